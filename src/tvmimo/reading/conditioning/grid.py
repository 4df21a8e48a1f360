"""From stamps as recorded to an even grid: order, step, gaps and resampling."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tvmimo.core.record import Note
from tvmimo.reading.conditioning.interpolation import nearest_indices, resample
from tvmimo.reading.conditioning.series import Series
from tvmimo.reading.conditioning.stamps import falls
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS, check_size
from tvmimo.reading.readers.source import BadFileError

_JITTER = 0.02  # of a step: less than this is rounding in the stamps
MANY = 0.2  # of a record's snapshots


def advancing(series: Series, max_gap_snapshots: int, is_clock: bool, notes: list[Note]) -> Series:
    """The snapshots whose stamps move on. A clock that restarts leaves a gap that cuts."""
    count = len(series.stamps)
    series = series.take(np.isfinite(series.stamps))
    steps = np.diff(series.stamps)
    if not steps.any():
        raise BadFileError("its time stamps or positions never change. Check `stamps`.")
    if falls(series.stamps):  # a track that is driven towards zero
        steps = -steps
    restarts = steps < -(max_gap_snapshots + 1.5) * np.median(np.abs(steps[steps != 0]))
    stamps = np.concatenate([[0], np.cumsum(np.where(restarts, np.abs(steps).sum(), steps))])
    moves_on = np.concatenate([[True], stamps[1:] > np.maximum.accumulate(stamps)[:-1]])
    series = replace(series, stamps=stamps)
    if dropped := count - moves_on.sum():
        message = (
            f"Dropped {dropped} of {count} snapshots whose stamp is missing, repeats or goes back."
        )
        if is_clock and np.mean(steps == 0) > MANY:
            message += " If the clock is only too coarse, set interval_s."
        notes.append(Note("warning" if dropped > MANY * count else "step", "stalled", message))
    return series if moves_on.all() else series.take(moves_on)


def typical_step(stamps: np.ndarray) -> float:
    """The nominal distance between stamps, whatever their jitter and gaps."""
    steps = np.diff(stamps)
    median = np.quantile(steps, 0.5, method="lower")
    is_single = np.abs(steps / median - 1) < 0.499  # half a step is none, however it rounds
    return float(f"{steps[is_single].mean():.9g}")


def unbroken_stretches(times: np.ndarray, max_gap_snapshots: int) -> list[slice]:
    """`times` counts grid steps."""
    cuts = np.flatnonzero(np.diff(times) > max_gap_snapshots + 1.5) + 1
    return [slice(start, stop) for start, stop in pairwise([0, *cuts, len(times)])]


def is_usable(times: np.ndarray) -> bool:
    return len(times) >= MIN_SNAPSHOTS and np.ptp(times) > MIN_SNAPSHOTS - 1.01


def nearest_gaps(times: np.ndarray) -> np.ndarray:
    """How far each point of the grid is from a snapshot, for `times` that start at 0."""
    grid = _grid(times)
    return np.abs(times[nearest_indices(times, grid)] - grid)


def _grid(times: np.ndarray) -> np.ndarray:
    return np.arange(int(times[-1] + _JITTER) + 1, dtype=float)


def on_even_grid(channel: np.ndarray, times: np.ndarray, notes: list[Note]) -> np.ndarray:
    """The channel at the whole numbers of `times`, counted from the first."""
    times = times - times[0]
    if np.abs(times - np.rint(times)).max() < _JITTER and np.diff(np.rint(times)).all():
        times = np.rint(times)
    grid = _grid(times)
    is_even = np.array_equal(times, grid)
    if nans := np.isnan(channel).sum():
        message = f"Interpolated {nans} NaNs among {channel.size} values along time."
        notes.append(Note("step", "filled_nans", message))
    elif is_even:
        return channel
    check_size("the even grid", (len(grid), *channel.shape[1:]))
    if not is_even:
        filled = int(np.sum(nearest_gaps(times) > 0.5))
        message = (
            f"Put {len(times)} snapshots on an even grid of {len(grid)}; "
            f"{filled} of those lie in gaps and are interpolated."
        )
        notes.append(Note("step", "even_grid", message))
        if filled > MANY * len(grid):
            message = (
                f"{filled / len(grid):.0%} of the snapshots are interpolated, which flatters short "
                "lags. Set a coarser interval_s or spacing_m, or lower max_gap_snapshots."
            )
            notes.append(Note("warning", "many_interpolated", message))
    values = resample(times, channel.reshape(len(channel), -1), grid)
    return values.reshape(len(grid), *channel.shape[1:])
