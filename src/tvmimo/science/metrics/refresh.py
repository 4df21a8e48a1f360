"""The ages at which CSI has gone stale, by each of several criteria."""

from dataclasses import dataclass

import numpy as np

from tvmimo.science.metrics.capacity import METRICS, stale_capacity
from tvmimo.science.metrics.fractional import FINE_LAGS, fractional_curves

# The curve that each criterion watches.
CRITERIA = {
    "d_t": "tcd",
    "half_gain": "tcd",
    "tcd_tenth": "tcd",
    "d_r": "rcd",
    "rcd_tenth": "rcd",
    "d_r_tracked": "rcd_tracked",
}
LEAST_GAIN = 1e-3  # of the capacity: below this, precoding has no gain to lose


@dataclass(frozen=True)
class Crossing:
    lag: int | None  # the first whole snapshot below the threshold; None where there is none
    fine_lag: float  # in snapshots, between two where the sampling allows; NaN where not reached
    threshold_bits: float  # at that lag, or at the last; NaN where the criterion has no meaning


def thresholds_bits(
    fresh_bits: float, informed: np.ndarray, uninformed: np.ndarray, tx: int
) -> dict[str, np.ndarray]:
    """What each criterion's curve must fall below at every lag, from capacities at each step.

    TCD at lag m is a mean over the steps from m on, and so are its thresholds: else a power that
    falls along the track would pass for stale CSI. One antenna has nothing to precode.
    """
    known = ~np.isnan(uninformed)
    with_csi, without, count = (
        np.cumsum(np.nan_to_num(values)[::-1])[::-1] for values in (informed, uninformed, known)
    )
    count = np.where((count > 0) & (tx > 1), count, np.nan)
    has_gain = with_csi[0] > (1 + LEAST_GAIN) * without[0]
    fresh = np.full(len(known), fresh_bits)
    return {
        "d_t": without / count,
        "half_gain": (with_csi + without) / 2 / count * (1 if has_gain else np.nan),
        "tcd_tenth": 0.9 * with_csi / count,
        "d_r": fresh / 2,
        "rcd_tenth": 0.9 * fresh,
        "d_r_tracked": fresh / 2,
    }


def with_every_lag_near_crossings(
    channel: np.ndarray,
    lags: np.ndarray,
    curves: np.ndarray,
    thresholds: dict[str, np.ndarray],
    total_power: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The lags and `curves[metric, lag]`, with no snapshot missing before a crossing."""
    while True:
        below = (_first_below(lags, curves, name, thresholds[name]) for name in CRITERIA)
        gaps = [np.linspace(lags[at - 1], lags[at], 16).astype(int) for at in below if at]
        if not len(missing := np.setdiff1d(gaps, lags).astype(int)):
            return lags, curves
        order = np.argsort(np.r_[lags, missing])
        added = stale_capacity(channel, missing, total_power).mean(axis=0)
        lags, curves = np.r_[lags, missing][order], np.c_[curves, added][:, order]


def crossings(
    lags: np.ndarray,
    curves: np.ndarray,
    thresholds: dict[str, np.ndarray],
    total_power: float,
    oversampled: np.ndarray | None,
) -> dict[str, Crossing]:
    """Where `curves[metric, lag]` first fall below each threshold.

    `oversampled` is the channel, if it is sampled finely enough to be known between snapshots.
    """
    found, fine = {}, None
    for name, metric in CRITERIA.items():
        threshold = thresholds[name]
        if (at := _first_below(lags, curves, name, threshold)) is None:
            found[name] = Crossing(None, np.nan, float(threshold[lags[-1]]))
            continue
        lag = fine_lag = int(lags[at])
        if oversampled is not None and at:
            ends = lags[at - 1 : at + 1]
            above, below = curves[METRICS.index(metric), at - 1 : at + 1] - threshold[ends]
            places, shape = ends, np.array([0.0, 1.0])
            if lag <= FINE_LAGS[-1]:  # where the curves bend sharply within one snapshot
                fine = fractional_curves(oversampled, total_power) if fine is None else fine
                within = (ends[0] <= FINE_LAGS) & (ends[1] >= FINE_LAGS)
                if np.ptp((fall := fine[METRICS.index(metric), within])[[0, -1]]) > 0:
                    places, shape = FINE_LAGS[within], (fall - fall[0]) / (fall[-1] - fall[0])
            fine_lag = np.interp(above / (above - below), np.maximum.accumulate(shape), places)
        found[name] = Crossing(lag, float(fine_lag), float(threshold[lag]))
    return found


def _first_below(
    lags: np.ndarray, curves: np.ndarray, criterion: str, threshold: np.ndarray
) -> int | None:
    # The margin keeps rounding from deciding where precoding gains nothing.
    curve = curves[METRICS.index(CRITERIA[criterion])]
    below = np.flatnonzero(curve < threshold[lags] * (1 - 1e-5))
    return int(below[0]) if len(below) else None
