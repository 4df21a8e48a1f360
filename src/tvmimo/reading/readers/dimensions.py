"""Which axis a dimension is, by the name that a file gives it."""

import re

from tvmimo.reading.readers.names import plain_name

_WORDS = {
    "re_im": "complex cplx cmplx reim ri iq realimag part",
    "rx": "rx receiver receive receiving recv nr",
    "tx": "tx transmitter transmit transmitting nt",
    "tone": "tone subcarrier sc frequency frequencie freq f",
    "path": "path ray mpc",
    "delay": "delay tap tau",
    "record": "record run trial batch realisation realization repetition drop",
    "time": "time t timestamp datetime snapshot snap packet frame slot symbol sweep",
    "position": "position pos distance track location x",
}
_AXIS_OF_WORD = {word: axis for axis, words in _WORDS.items() for word in words.split()}
_JOINED = (("re_im", "reim"), ("real_imag", "reim"), ("i_q", "iq"), ("sub_carrier", "subcarrier"))
_AFFIXES = re.compile(r"(?:num|n)?(.+?)(?:ant|antenna|idx|index)?s?")


def axis_named(name: str) -> str:
    """One of the names of `axes`, or `position`; empty if the name does not tell.

    In a name of several words the antennas' end counts first, so `rx_x` is `rx`.
    """
    words = plain_name(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name))
    for apart, joined in _JOINED:
        words = re.sub(rf"(?<![a-z]){apart}", joined, words)
    found = {_axis_of_word(word) for word in words.split("_")}
    if found >= {"rx", "tx"}:  # as in rx_tx_pair
        return ""
    return next((axis for axis in _WORDS if axis in found), "")


def _axis_of_word(word: str) -> str:
    bare = _AFFIXES.fullmatch(word)
    return _AXIS_OF_WORD.get(word) or _AXIS_OF_WORD.get(bare[1] if bare else "", "")
