"""The lags at which curves are evaluated, and the lags at which CSI has gone stale."""

import numpy as np

from tvmimo.metrics.capacity import METRICS, stale_capacity
from tvmimo.record import Sounding

DENSE_LAGS = 20
# The step from 2λ on is no divisor of λ, or it would strobe RCD's swing of one wavelength.
FINE_STEP_WL, FINE_UNTIL_WL, COARSE_STEP_WL = 0.1, 2.0, 0.3


def lag_grid(
    steps: int, sounding: Sounding, max_lag_wl: float, max_lag_s: float | None
) -> np.ndarray:
    """Every lag up to 20 snapshots, then thinner; never beyond half the record."""
    if spacing_wl := sounding.spacing_wl:
        limit = round(max_lag_wl / spacing_wl)
        coarse_wl = np.arange(FINE_UNTIL_WL, min(max_lag_wl, steps * spacing_wl), COARSE_STEP_WL)
        lags = np.r_[np.arange(0, FINE_UNTIL_WL, FINE_STEP_WL), coarse_wl, max_lag_wl] / spacing_wl
    else:
        interval_s = sounding.interval_s
        limit = round(max_lag_s / interval_s) if max_lag_s and interval_s else steps // 4
        lags = DENSE_LAGS * 1.25 ** np.arange(40)
    lags = np.union1d(np.arange(DENSE_LAGS + 1), np.rint(lags).astype(int))
    return lags[lags <= max(1, min(limit, steps // 2))]


def thresholds_bits(curves: np.ndarray, uninformed_bits: float) -> dict[str, float]:
    """What TCD must fall below for d_T, and RCD for d_R, given `curves[metric, lag]`."""
    return {"tcd": uninformed_bits, "rcd": float(curves[METRICS.index("rcd"), 0]) / 2}


def first_lag_below(lags: np.ndarray, curve: np.ndarray, threshold_bits: float) -> int | None:
    # The margin keeps rounding from deciding, as where one transmit antenna makes TCD flat.
    below = np.flatnonzero(curve < threshold_bits * (1 - 1e-5))
    return int(lags[below[0]]) if len(below) else None


def stale_lags(
    channel: np.ndarray,
    lags: np.ndarray,
    curves: np.ndarray,
    thresholds: dict[str, float],
    total_power: float,
) -> dict[str, int | None]:
    """d_T and d_R in snapshots, or None where not reached. Bisects the gaps in `lags`."""
    found = {}
    for metric, threshold_bits in thresholds.items():
        row = METRICS.index(metric)
        lag = first_lag_below(lags, curves[row], threshold_bits)
        above = int(lags[lags < lag].max()) if lag else 0
        while lag and lag - above > 1:
            between = np.unique(np.linspace(above + 1, lag - 1, 16).astype(int))
            curve = stale_capacity(channel, between, total_power)[:, row].mean(axis=0)
            lag = first_lag_below(between, curve, threshold_bits) or lag
            above = int(between[between < lag].max(initial=above))
        found[metric] = lag
    return found
