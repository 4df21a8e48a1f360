"""The lags at which curves are evaluated."""

import numpy as np

from tvmimo.core.record import Sounding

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
        lags = np.r_[DENSE_LAGS * 1.25 ** np.arange(40), min(limit, steps // 2)]
    lags = np.union1d(np.arange(DENSE_LAGS + 1), np.rint(lags).astype(int))
    return lags[lags <= max(1, min(limit, steps // 2))]
