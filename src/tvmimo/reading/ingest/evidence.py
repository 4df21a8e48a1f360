"""What an array's data, and the file's other variables, say about each of its axes."""

import math
from dataclasses import dataclass

import numpy as np

from tvmimo.core.record import SPEED_OF_LIGHT_MPS
from tvmimo.reading.conditioning.health import correlation, lag_one_coherence
from tvmimo.reading.conditioning.series import power
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.ingest.contents import Contents
from tvmimo.reading.ingest.timing import stated_timing
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS

Known = dict[str, tuple[int, str]]  # axis -> its length, and what says so

_FINEST_JUDGED_WL = 0.03  # closer snapshots differ too little for a judgement


@dataclass(frozen=True)
class Axis:
    length: int
    coherence: float  # of neighbours
    likeness: float  # of neighbours' magnitudes, which faults of phase leave alone
    peak_share: float  # of the power, in the strongest quarter of the axis
    pace: float | None  # of its change, against that of snapshots at the known spacing

    @property
    def is_uncorrelated(self) -> bool:
        return max(self.coherence, self.likeness) < 0.3

    @property
    def is_impulse_response(self) -> bool:
        return self.length >= 8 and self.peak_share > 0.8 and self.coherence < 0.97


def without_constants(values: np.ndarray) -> np.ndarray:
    """Zero for a minority that repeats itself along a long axis, as unused tones do in time."""
    for place in np.flatnonzero(np.array(values.shape) >= MIN_SNAPSHOTS):
        is_constant = np.mean(np.diff(values, axis=place) == 0, axis=place, keepdims=True) > 0.5
        if is_constant.mean() < 0.5:
            values = np.where(is_constant, 0, values)
    return values


def pace_of_change(slices: np.ndarray, spacing_wl: float | None) -> float | None:
    """How fast `slices[step, ...]` change, as a share of what motion by `spacing_wl` would cause.

    Scattering from all sides gives 1, as does a single path from ahead. None if nothing follows.
    """
    if spacing_wl is None or spacing_wl < _FINEST_JUDGED_WL or len(slices) < 3:
        return None
    near, far = correlation(slices, 1), correlation(slices, 2)
    if abs(near) < 0.5:
        return None
    turn_rad = 2 * np.pi * spacing_wl
    # From lag 1 to lag 2, as noise lowers both alike. The Jakes correlation falls by about this.
    expected = min(0.75 * turn_rad**2, 0.8)
    return max((1 - abs(far / near)) / expected, (np.angle(near) / turn_rad) ** 2, 1e-6)


def measure(values: np.ndarray, place: int, spacing_wl: float | None) -> Axis:
    slices = np.moveaxis(values, place, 0).reshape(values.shape[place], -1)
    powers = np.sort(power(slices).sum(axis=1))[::-1]
    peak_share = powers[: math.ceil(len(powers) / 4)].sum() / (powers.sum() or 1)
    magnitudes = np.abs(slices)
    # A few huge values would decide every correlation.
    if ceiling := 4 * np.quantile(magnitudes, 0.75):
        slices = slices * (ceiling / np.maximum(magnitudes, ceiling))
        magnitudes = np.minimum(magnitudes, ceiling)
    likeness = lag_one_coherence(magnitudes - magnitudes.mean(axis=1, keepdims=True))
    pace = pace_of_change(slices, spacing_wl)
    return Axis(len(slices), lag_one_coherence(slices), likeness, peak_share, pace)


def spacing_in_wavelengths(contents: Contents, dataset: Dataset) -> float | None:
    spacing_m = stated_timing(contents, dataset).spacing_m
    carrier_hz = dataset.carrier_hz or contents.number("carrier_hz")
    return spacing_m * carrier_hz / SPEED_OF_LIGHT_MPS if spacing_m and carrier_hz else None


def known_lengths(contents: Contents, dataset: Dataset, shape: tuple[int, ...]) -> Known:
    known = {}
    if contents.stamps:
        variable = contents.stamps[0].variable
        known["time"] = max(variable.shape, default=1), repr(variable.name)
    if contents.frequencies and math.prod((variable := contents.frequencies.variable).shape) > 1:
        known["tone"] = max(variable.shape), repr(variable.name)
    for end in ("rx", "tx"):
        if (array := getattr(dataset, f"{end}_array")) and not dataset.rx_ports:
            known[end] = array.size, f"the {end} array"
        elif positions := contents.plain.get(f"{end}_xy_m"):
            known[end] = math.prod(positions.shape) // 2, repr(positions.name)
    if dataset.tone_offsets_hz and len(dataset.tone_offsets_hz) in shape:
        known["tone"] = len(dataset.tone_offsets_hz), "tone_offsets_hz"
    return known


def delay_lengths(contents: Contents, shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of the file's delays, if they can belong to a channel of `shape`."""
    if contents.delays is None:
        return ()
    has_tones = contents.frequencies and math.prod(contents.frequencies.variable.shape) in shape
    lengths = tuple(length for length in contents.delays.variable.shape if length > 1)
    return lengths if set(lengths) <= set(shape) and not has_tones else ()
