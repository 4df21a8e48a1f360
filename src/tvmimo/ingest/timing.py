"""How far apart a file's snapshots are: from the campaign first, then from the file."""

import math
from dataclasses import dataclass

import numpy as np

from tvmimo.config.dataset import Dataset
from tvmimo.config.quantities import UNITS
from tvmimo.errors import InputError
from tvmimo.ingest.variables import ChannelVariable, held, named
from tvmimo.readers.names import STAMP_UNITS, path_parts
from tvmimo.readers.source import BadFileError, Source, Variable


@dataclass(frozen=True)
class Timing:
    spacing_m: float | None
    interval_s: float | None
    speed_mps: float | None
    stamps: Variable | None = None
    stamp_unit: str = ""

    @property
    def has_positions(self) -> bool:
        return self.stamp_unit in UNITS["m"]

    @property
    def knows_distance(self) -> bool:
        return bool(self.spacing_m or self.has_positions or (self.stamps and self.speed_mps))

    @property
    def knows_time(self) -> bool:
        return bool(self.interval_s or (self.stamps and (self.speed_mps or not self.has_positions)))

    @property
    def grid_step(self) -> float | None:
        """The stated distance between snapshots, in the stamps' own quantity."""
        return self.spacing_m if self.has_positions else self.interval_s

    def on_grid(self, step: float) -> tuple[float | None, float | None]:
        """spacing_m and interval_s, given the step of the grid that the stamps were put on."""
        if self.stamps is None:
            return self.spacing_m, self.interval_s
        if self.has_positions:
            return _completed(step, self.interval_s, self.speed_mps)
        return _completed(self.spacing_m, step, self.speed_mps)

    def read_stamps(self, snapshots: int) -> np.ndarray:
        """Seconds or metres, `[time]`."""
        assert self.stamps is not None
        values = self.stamps.read()
        if values.dtype.kind in "iu":  # clock ticks since 1970 outgrow a float's precision
            values = values - values.min() if values.dtype.itemsize == 8 else values
        values = np.moveaxis(values, values.shape.index(snapshots), 0).reshape(snapshots, -1)
        values = values.astype(float)
        if self.has_positions and len(self.stamps.shape) == 2 and values.shape[1] in (2, 3):
            values = _path_length(values)
        else:  # a table repeats the stamp in every row of a snapshot
            values = np.fmin.reduce(values, axis=1)
        return values * float((UNITS["m"] | UNITS["s"])[self.stamp_unit])


def find_timing(
    source: Source, channel: ChannelVariable, dataset: Dataset, snapshots: int
) -> Timing:
    speed_mps = dataset.speed_mps
    if not (speed_mps or (dataset.spacing_m and dataset.interval_s)):
        speed_mps = held_number(source, channel, "speed_mps")
    spacing_m, interval_s = _completed(dataset.spacing_m, dataset.interval_s, dataset.speed_mps)
    spacing_m = spacing_m or held_number(source, channel, "spacing_m")
    interval_s = interval_s or held_number(source, channel, "interval_s")
    spacing_m, interval_s = _completed(spacing_m, interval_s, speed_mps)

    if dataset.stamps is not None:
        stamps, unit = named(source, dataset.stamps.variable), str(dataset.stamps.unit)
    else:
        # A positioner that stops at each point has even spacing, whatever the clock says.
        ignores_clock = spacing_m and not (interval_s or source.is_capture)
        names = [n for n, u in STAMP_UNITS.items() if u in UNITS["m"] or not ignores_clock]
        found = held(source, channel, names)
        stated = spacing_m or interval_s
        if found is None or (stated and not _fits(found, source, snapshots)):
            return _thinned(Timing(spacing_m, interval_s, speed_mps), dataset)
        stamps, unit = found, STAMP_UNITS[path_parts(found.name)[-1]]
    if not _fits(stamps, source, snapshots):
        raise InputError(
            f"{stamps.name!r} has the shape {stamps.shape}, not one real stamp for each of the "
            f"{snapshots} snapshots. Check `axes` and `stamps`."
        )
    return _thinned(Timing(spacing_m, interval_s, speed_mps, stamps, unit), dataset)


def held_number(source: Source, channel: ChannelVariable, name: str) -> float | None:
    variable = held(source, channel, [name])
    if variable is None or 0 in variable.shape:
        return None
    values = np.unique(variable.read())
    if len(values) != 1 or not 0 <= values[0] < math.inf:
        raise BadFileError(
            f"its {variable.name!r} is not one positive number. Set {name} in the campaign file."
        )
    return float(values[0]) or None


def _fits(stamps: Variable, source: Source, snapshots: int) -> bool:
    most_values = math.inf if source.axes else 3 * snapshots
    return (
        stamps.kind == "real"
        and snapshots in stamps.shape
        and math.prod(stamps.shape) <= most_values
    )


def _completed(
    spacing_m: float | None, interval_s: float | None, speed_mps: float | None
) -> tuple[float | None, float | None]:
    if speed_mps and interval_s and not spacing_m:
        return interval_s * speed_mps, interval_s
    if speed_mps and spacing_m and not interval_s:
        return spacing_m, spacing_m / speed_mps
    return spacing_m, interval_s


def _thinned(timing: Timing, dataset: Dataset) -> Timing:
    step = dataset.select.time.step if dataset.select.time else 1
    spacing_m, interval_s = (gap and gap * step for gap in (timing.spacing_m, timing.interval_s))
    return Timing(spacing_m, interval_s, timing.speed_mps, timing.stamps, timing.stamp_unit)


def _path_length(points: np.ndarray) -> np.ndarray:
    is_known = np.isfinite(points).all(axis=1)
    known = points[is_known]
    lengths = np.full(len(points), np.nan)
    lengths[is_known] = np.cumsum(np.linalg.norm(np.diff(known, axis=0, prepend=known[:1]), axis=1))
    return lengths
