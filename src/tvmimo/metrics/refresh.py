"""d_T and d_R: the lags at which CSI has gone stale."""

from typing import NamedTuple

import numpy as np

from tvmimo.metrics.capacity import METRICS, stale_capacity


class Crossing(NamedTuple):
    lag: int | None  # None where the curve stays above its threshold
    threshold_bits: float  # at that lag, or at the last; NaN where there is none


def thresholds_bits(curves: np.ndarray, uninformed: np.ndarray, tx: int) -> dict[str, np.ndarray]:
    """What each curve must fall below, at every lag, given `uninformed[step]` (NaN if unknown).

    TCD at lag m is a mean over the steps from m on, and so is its threshold: else a power that
    falls along the track would pass for stale CSI. One antenna has nothing to precode.
    """
    known = ~np.isnan(uninformed)
    total, count = (np.cumsum(values[::-1])[::-1] for values in (np.nan_to_num(uninformed), known))
    return {
        "tcd": total / np.where((count > 0) & (tx > 1), count, np.nan),
        "rcd": np.full(len(uninformed), curves[METRICS.index("rcd"), 0] / 2),
    }


def crossings(
    lags: np.ndarray, curves: np.ndarray, thresholds: dict[str, np.ndarray]
) -> dict[str, Crossing]:
    """The first of `lags` at which each of `curves[metric, lag]` is below its threshold."""
    found = {}
    for metric, threshold in thresholds.items():
        lag = _first_below(lags, curves[METRICS.index(metric)], threshold)
        found[metric] = Crossing(lag, float(threshold[lags[-1] if lag is None else lag]))
    return found


def exact_crossings(
    channel: np.ndarray,
    lags: np.ndarray,
    curves: np.ndarray,
    thresholds: dict[str, np.ndarray],
    total_power: float,
) -> dict[str, Crossing]:
    """As `crossings`, refined to the snapshot where `lags` has a gap."""
    found = crossings(lags, curves, thresholds)
    for metric, (lag, _) in found.items():
        above = int(lags[lags < lag].max()) if lag else 0
        while lag and lag - above > 1:
            between = np.unique(np.linspace(above + 1, lag - 1, 16).astype(int))
            curve = stale_capacity(channel, between, total_power).mean(axis=0)[
                METRICS.index(metric)
            ]
            lag = _first_below(between, curve, thresholds[metric]) or lag
            above = int(between[between < lag].max(initial=above))
            found[metric] = Crossing(lag, float(thresholds[metric][lag]))
    return found


def _first_below(lags: np.ndarray, curve: np.ndarray, threshold: np.ndarray) -> int | None:
    # The margin keeps rounding from deciding where precoding gains nothing.
    below = np.flatnonzero(curve < threshold[lags] * (1 - 1e-5))
    return int(lags[below[0]]) if len(below) else None
