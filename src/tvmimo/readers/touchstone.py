"""Touchstone files: one sweep of a network analyser, parsed by scikit-rf."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone

from tvmimo.readers.source import BadFileError, Source, in_memory
from tvmimo.readers.text import read_lines

_OPTION_WORDS = (
    ("ghz", "hz", "khz", "mhz"),  # the first of each is the standard's default
    ("s", "y", "z", "g", "h"),
    ("ma", "db", "ri"),
)


def scan(path: Path) -> Source:
    """`S[tone, i, j]` is the wave out of port i for one into port j, so it is `[tone, rx, tx]`."""
    lines = [_tidied(line, number) for number, line in enumerate(read_lines(path), start=1)]
    if not any(line.startswith("#") for line in lines):
        raise BadFileError("it lacks Touchstone's option line. Add it, as in `# Hz S RI R 50`.")
    if not any(line.lower().startswith("[version]") for line in lines):
        # Version 1 holds Z, Y, G and H divided by the reference, which scikit-rf undoes only for Z.
        lines = [re.sub(r"^(# \w+ [ygh] \w+ r) \S+", r"\1 1", line) for line in lines]
    text = io.StringIO("\n".join([*filter(None, lines), ""]))
    text.name = path.name  # its ending gives the number of ports
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frequency_hz, waves = Touchstone(text).get_sparameter_arrays()
    except (ValueError, IndexError, TypeError):
        raise BadFileError(
            "its numbers do not fill the matrices of the ports that its ending names, as .s4p "
            "names four. Correct the ending or, if it is cut short, copy it again."
        ) from None
    if not len(frequency_hz):
        raise BadFileError("it holds no frequency. Export it again.")
    if np.any(np.diff(frequency_hz) < 0):
        raise BadFileError("its frequencies do not rise. Check that its ending counts its ports.")
    variables = [in_memory("S", waves), in_memory("frequency_hz", frequency_hz)]
    return Source(variables, ("tone", "rx", "tx"))


def _tidied(line: str, number: int) -> str:
    """Without its comment, in which scikit-rf would look for a simulator's keywords."""
    line = " ".join(line.partition("!")[0].replace("−", "-").replace("\x1a", "").split())
    if line.startswith("#"):
        return _option_line(line, number)
    if line.startswith("[") or not line:
        return line
    if re.fullmatch(r"(?:[+-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?(?: |$))+", line):
        line = line.replace(",", ".")  # as analysers write under a European locale
    try:
        np.array(line.split(), float)
    except ValueError:
        raise BadFileError(
            f"line {number}, {line!r:.60}, is no row of numbers. Correct it, or put ! in front."
        ) from None
    return line


def _option_line(line: str, number: int) -> str:
    """The standard allows the words in any order, or none, and scikit-rf only in one."""
    words = line[1:].lower().split()
    resistance = "50"
    if "r" in words[:-1]:
        resistance = words.pop(words.index("r") + 1)
        words.remove("r")
    chosen = [next((w for w in words if w in options), options[0]) for options in _OPTION_WORDS]
    if set(words) - set(chosen):
        raise BadFileError(f"line {number} is no option line. Write it as in `# Hz S RI R 50`.")
    return f"# {' '.join(chosen)} r {resistance}"
