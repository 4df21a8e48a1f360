"""Touchstone files: one sweep of a network analyser, parsed by scikit-rf."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone

from tvmimo.reading.readers.names import plain_name
from tvmimo.reading.readers.source import BadFileError, Source, in_memory
from tvmimo.reading.readers.text import read_lines

_OPTION_WORDS = (
    ("ghz", "hz", "khz", "mhz"),  # the first of each is the standard's default
    ("s", "y", "z", "g", "h"),
    ("ma", "db", "ri"),
)


def scan(path: Path) -> Source:
    """`S[tone, i, j]` is the wave out of port i for one into port j, so it is `[tone, rx, tx]`."""
    lines = [_tidied(line, number) for number, line in _network_lines(read_lines(path))]
    if not any(line.startswith("#") for line in lines):
        raise BadFileError("it lacks Touchstone's option line. Add it, as in `# Hz S RI R 50`.")
    if not any(line.lower().startswith("[version]") for line in lines):
        # Version 1 holds Z, Y, G and H divided by the references, so that these drop out.
        lines = [re.sub(r"^(# \w+ \w \w+ r) .+", r"\1 1", line) for line in lines]
    else:
        # Older scikit-rf knows no 2.1, whose further forms have been rewritten or left out here.
        lines = [re.sub(r"(?i)^\[version\] 2\.1$", "[Version] 2.0", line) for line in lines]
        lines = _with_references(lines)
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


def _network_lines(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each with its number; without the block of information, and whatever follows [End]."""
    is_information = False
    for number, line in enumerate(lines, start=1):
        keyword = re.match(r"\s*\[(.*?)\]", line)
        name = plain_name(keyword[1]) if keyword else ""
        if name in ("begin_information", "end_information"):
            is_information = name == "begin_information"
        elif name == "end" and not is_information:
            return
        elif not is_information:
            yield number, line
    if is_information:
        raise BadFileError("its [Begin Information] has no [End Information]. Add that line.")


def _with_references(lines: list[str]) -> list[str]:
    """scikit-rf takes a resistance for each port from [Reference], not from the option line."""
    option_line = next(line for line in lines if line.startswith("#"))
    if len(resistances := option_line.split()[5:]) == 1:
        return lines
    keywords = [line.lower().partition("]")[0] for line in lines]
    if "[reference" in keywords or "[number of ports" not in keywords:
        return lines
    place = keywords.index("[number of ports") + 1
    return [*lines[:place], f"[Reference] {' '.join(resistances)}", *lines[place:]]


def _tidied(line: str, number: int) -> str:
    """Without its comment, in which scikit-rf would look for a simulator's keywords."""
    line = " ".join(line.partition("!")[0].replace("−", "-").replace("\x1a", "").split())
    if line.startswith("#"):
        return _option_line(line, number)
    if line.startswith("["):
        return " ".join(line.replace("]", "] ", 1).split())
    if not line:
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
    resistances = ["50"]
    if "r" in words[:-1]:  # one for all ports, or one for each
        start = words.index("r")
        resistances = list(takewhile(lambda word: not word.isalpha(), words[start + 1 :]))
        del words[start : start + 1 + len(resistances)]
    chosen = [next((w for w in words if w in options), options[0]) for options in _OPTION_WORDS]
    if set(words) - set(chosen) or not resistances:
        raise BadFileError(f"line {number} is no option line. Write it as in `# Hz S RI R 50`.")
    return f"# {' '.join(chosen)} r {' '.join(resistances)}"
