"""How much of a recording's duration a grid keeps, and which step would keep more."""

import math

import numpy as np

from tvmimo.reading.conditioning.grid import MANY, is_usable, nearest_gaps, unbroken_stretches

_ROUND_NUMBERS = (1, 2, 5)


def extent(stamps: np.ndarray) -> float:
    """The time or distance that stamps cover as recorded, across any restart of their clock."""
    stamps = stamps[np.isfinite(stamps)]
    steps = np.diff(stamps)
    if abs(stamps[-1] - stamps[0]) >= 0.9 * np.ptp(stamps) and _is_mostly_onward(stamps):
        return float(np.ptp(stamps))
    return float(max(steps[steps > 0].sum(), -steps[steps < 0].sum(), np.ptp(stamps)))


def better_step(
    stamps: np.ndarray, step: float, kept: float, max_gap_snapshots: int
) -> tuple[float, float] | None:
    """The finest round step that keeps far more than `kept`, and how much it keeps."""
    decade = math.floor(math.log10(step))
    steps = [n * 10.0 ** (decade + power) for power in range(8) for n in _ROUND_NUMBERS]
    keeps = {own: own * _kept(stamps / own, max_gap_snapshots) for own in steps if own > step}
    most = max(well for _, well in keeps.values())
    for own, (in_all, well) in keeps.items():
        if well > 2 * kept and well >= most / 3:
            return own, in_all
    return None


def _kept(times: np.ndarray, max_gap_snapshots: int) -> np.ndarray:
    """In grid steps: all that is kept, and the part of it that is not mostly interpolated."""
    kept = np.zeros(2)
    for stretch in unbroken_stretches(times, max_gap_snapshots):
        if is_usable(own := times[stretch] - times[stretch.start]):
            kept += own[-1] * np.array([1, np.mean(nearest_gaps(own) > 0.5) <= 2 * MANY])
    return kept


def _is_mostly_onward(stamps: np.ndarray) -> bool:
    """False for a clock that restarts, and so passes through the same stamps again."""
    onward = stamps if stamps[-1] >= stamps[0] else -stamps
    return bool(np.mean(onward >= np.maximum.accumulate(onward)) > 0.8)
