"""How much of a recording's duration a grid keeps, and which step would keep more."""

import math

import numpy as np

from tvmimo.conditioning.grid import MANY, is_usable, nearest_gaps, unbroken_stretches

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
    """A round step that keeps over twice as much, and what it keeps: the finest of the best."""
    decade = math.floor(math.log10(step))
    steps = [n * 10.0 ** (decade + power) for power in range(8) for n in _ROUND_NUMBERS]
    keeps = {own: _kept(stamps / own, max_gap_snapshots) * own for own in steps if own > step}
    most = max(keeps.values())
    if most <= 2 * kept:
        return None
    return next((own, keep) for own, keep in keeps.items() if keep >= most / 2 and keep > 2 * kept)


def _kept(times: np.ndarray, max_gap_snapshots: int) -> float:
    """In grid steps. Stretches that would mostly be interpolated do not count."""
    stretches = (times[stretch] for stretch in unbroken_stretches(times, max_gap_snapshots))
    return sum(
        float(np.ptp(own))
        for own in stretches
        if is_usable(own) and np.mean(nearest_gaps(own - own[0]) > 0.5) <= 2 * MANY
    )


def _is_mostly_onward(stamps: np.ndarray) -> bool:
    """False for a clock that restarts, and so passes through the same stamps again."""
    onward = stamps if stamps[-1] >= stamps[0] else -stamps
    return bool(np.mean(onward >= np.maximum.accumulate(onward)) > 0.8)
