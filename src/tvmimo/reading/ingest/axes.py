"""The names and lengths of an array's axes, and the way to the standard order."""

import math
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from tvmimo.reading.readers.source import Variable

DEFAULT_AXES = ("time", "tone", "rx", "tx")
_STANDARD_ORDER = ("record", *DEFAULT_AXES, "re_im")
_LIKELIHOOD = {"record": 2, "time": 1}  # that a variable depends on an axis


@dataclass(frozen=True)
class Axes:
    """An array's axes in the file's order. Those that share a name count as one."""

    names: tuple[str, ...]
    shape: tuple[int, ...]
    origin: Literal["dataset", "file", "default"]  # of the names
    doubt: str = ""  # about a choice that was made for the user, with the way to settle it
    is_unfolded: bool = False  # the first axes are those of a matrix of cells

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __str__(self) -> str:
        return " × ".join(f"{n} {name}" for name, n in zip(self.names, self.shape, strict=True))

    def length(self, name: str) -> int:
        """Delay taps and paths take the place of tones."""
        return math.prod(self.shape[place] for place in self._places(name))

    def unfolded(self, variable: Variable) -> Variable:
        """A stack from the same matrix of cells as the channel, with the matrix's axes."""
        if not (self.is_unfolded and variable.grid):
            return variable
        shape = (*variable.grid, *variable.shape[1:])
        return replace(variable, shape=shape, load=lambda: variable.load().reshape(shape))

    def in_standard_order(self, values: np.ndarray) -> np.ndarray:
        """As `[record, time, tone, rx, tx, re_im]`, from any shape that broadcasts to this."""
        groups = [self._places(name) for name in _STANDARD_ORDER]
        shape = list(values.shape)
        for group in groups:
            if any(shape[place] > 1 for place in group):
                for place in group:
                    shape[place] = self.shape[place]
        values = np.broadcast_to(values, shape).transpose([p for group in groups for p in group])
        return values.reshape([math.prod(shape[place] for place in group) for group in groups])

    def aligned(self, shape: tuple[int, ...], needed: str) -> tuple[int, ...] | None:
        """`shape` with axes of 1 put in so that it broadcasts, if its axes are some of these.

        Where several ways fit, records and time are the likelier ones. None if that leaves doubt.
        """
        pairs = zip(shape, self.shape, strict=False)
        is_whole = len(shape) == len(self.shape) and all(own in (1, n) for own, n in pairs)
        if is_whole and shape[self.names.index(needed)] == self.shape[self.names.index(needed)]:
            return shape
        lengths = [length for length in shape if length > 1]
        ways = [
            places
            for places in combinations(range(len(self.shape)), len(lengths))
            if [self.shape[place] for place in places] == lengths
            and (self.names.index(needed) in places or self.shape[self.names.index(needed)] == 1)
        ]
        ranks = [sum(_LIKELIHOOD.get(self.names[place], 0) for place in way) for way in ways]
        if not ways or ranks.count(max(ranks)) > 1:
            return None
        best = ways[ranks.index(max(ranks))]
        return tuple(n if place in best else 1 for place, n in enumerate(self.shape))

    def _places(self, name: str) -> list[int]:
        alike = ("tone", "delay", "path") if name == "tone" else (name,)
        return [place for place, own in enumerate(self.names) if own in alike]
