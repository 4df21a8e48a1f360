"""Match the axes that a dataset names to the shape that a file has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from tvmimo.config.dataset import Dataset
from tvmimo.errors import InputError
from tvmimo.ingest.contents import Contents
from tvmimo.readers.limits import MAX_ANTENNAS, MIN_SNAPSHOTS
from tvmimo.readers.source import BadFileError

DEFAULT_AXES = ("time", "tone", "rx", "tx")
_STANDARD_ORDER = ("record", *DEFAULT_AXES, "re_im")
_LIKELIHOOD = {"record": 2, "time": 1}  # that a variable depends on an axis
_HINT = "Set `axes` to the file's order; `tvmimo inspect` shows the likely one."


@dataclass(frozen=True)
class Axes:
    """An array's axes in the file's order. Those that share a name count as one."""

    names: tuple[str, ...]
    shape: tuple[int, ...]
    origin: Literal["dataset", "file", "default"]  # of the names

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __str__(self) -> str:
        return " × ".join(f"{n} {name}" for name, n in zip(self.names, self.shape, strict=True))

    def length(self, name: str) -> int:
        """Delay taps and paths take the place of tones."""
        return math.prod(self.shape[place] for place in self._places(name))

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


def resolve_axes(contents: Contents, dataset: Dataset) -> Axes:
    source, channel = contents.source, contents.channel
    shape = channel.first.shape
    described = f"{channel.label} is {' × '.join(map(str, shape)) or 'one number'}"
    if 0 in shape:
        raise BadFileError(f"{described}, so it is empty. Export it again.")
    own = source.axes or (None if dataset.axes else channel.first.usual_axes)
    if own is None:
        axes = _fit(contents, dataset, described)
    elif len(shape) != len(own):
        raise InputError(f"{described}, which is no channel. Check `variable`.")
    elif "time" not in own or (source.format == "touchstone" and shape[0] == 1):
        raise BadFileError(
            "it is one sweep, and so one snapshot. Give all the sweeps of a track as `files`."
        )
    else:
        axes = Axes(own, shape, "file")
    read_as = f"{described}, read as {axes}"
    antennas = max(axes.length("rx"), axes.length("tx"))
    if "re_im" in axes and (axes.length("re_im") != 2 or channel.is_complex):
        raise InputError(f"{read_as}, but re_im is an axis of 2 in a real array. {_HINT}")
    if antennas > MAX_ANTENNAS:
        raise InputError(f"{read_as}: past the limit of {MAX_ANTENNAS} antennas an end. {_HINT}")
    if axes.length("time") < MIN_SNAPSHOTS:
        too_few = f"{read_as}: a record needs {MIN_SNAPSHOTS} snapshots or more."
        losses = [note.message for note in (*source.notes, *channel.first.notes)]
        is_certain = own or (channel.first.is_stack and axes.names[0] == "time")
        raise BadFileError(" ".join([too_few, *(losses if is_certain else [_HINT])]))
    if antennas > axes.length("time") and axes.origin == "default":
        raise InputError(f"{read_as}, which has more antennas than snapshots. {_HINT}")
    return axes


def _fit(contents: Contents, dataset: Dataset, described: str) -> Axes:
    shape, is_assumed = contents.channel.first.shape, dataset.axes is None
    names: Sequence[str] = dataset.axes or DEFAULT_AXES
    if dataset.each_file == "snapshot":
        names = ("time", *(name for name in names if name != "time"))

    def axes(names: Sequence[str], shape: tuple[int, ...]) -> Axes:
        return Axes(tuple(names), shape, "default" if is_assumed else "dataset")

    may_be_pairs = not contents.channel.is_complex and "re_im" not in names and shape[-1:] == (2,)
    if may_be_pairs and is_assumed and len(shape) <= len(names):
        raise InputError(
            f"{described} and real, so its last axis could be two antennas or the real and "
            "imaginary parts. Say which, as in `axes: [time, rx, tx, re_im]`."
        )
    if may_be_pairs and len(shape) > len(names):
        names = (*names, "re_im")
    if len(shape) > len(names) == sum(length > 1 for length in shape):
        shape = tuple(length for length in shape if length > 1)
    if len(shape) == len(names):
        return axes(names, shape)

    readings = []
    toneless = [name for name in names if name != "tone"]
    if len(shape) == len(toneless):
        readings.append(axes(toneless, shape))
    is_matlab = contents.source.drops_trailing_axes
    if is_matlab and dataset.axes and not {"time", "re_im"} & set(names[len(shape) :] or ["time"]):  # noqa: SIM102
        if not readings or names[-1] != "tone":
            readings.append(axes(names, shape + (1,) * (len(names) - len(shape))))
    if len(readings) == 2:
        readings = [reading for reading in readings if _suits_arrays(reading, dataset)] or readings
    if len(readings) == 1:
        return readings[0]
    if readings:
        raise InputError(
            f"{described}. MATLAB drops a trailing axis of 1, so it could be "
            f"{' or '.join(map(str, readings))}. Set `axes` to [{', '.join(toneless)}] "
            f"or [{', '.join(names[:-1])}]."
        )
    raise InputError(f"{described}, which does not fit the axes [{', '.join(names)}]. {_HINT}")


def _suits_arrays(axes: Axes, dataset: Dataset) -> bool:
    arrays = {"rx": dataset.rx_array, "tx": dataset.tx_array}
    return all(array is None or array.size == axes.length(end) for end, array in arrays.items())
