"""Fractional RMS errors over a dataset's records, with confidence intervals."""

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from tvmimo.core.precision import TINY

FEWEST_RECORDS = 3  # for an interval; that of two would span a factor of 40
# One record often holds most of the error, and a few records seldom show that. So their spread is
# pooled with a wide one, and most of the 5% that an interval may miss is not spent on its top.
ASSUMED_VARIATION, ASSUMED_RECORDS = 3.0, 3
ABOVE, BELOW = 0.003, 0.035


def rms_errors(relative: np.ndarray, bands: np.ndarray) -> dict[str, np.ndarray]:
    """Errors over each of `bands[band, lag]`, a mask, from `relative[record, group, lag]`.

    `relative` is (C_model − C_data) / C_data for equal groups of realisations, and NaN at lags
    that a record lacks.
    """
    return pooled_errors(*band_squares(relative, bands))


def pooled_errors(
    squares: np.ndarray, noise: np.ndarray, counts: np.ndarray
) -> dict[str, np.ndarray]:
    """From the `[record, band]` arrays of `band_squares`.

    The interval is for the error over all records of which these are a sample.
    """
    weights = counts / np.maximum(counts.sum(axis=0), 1)
    records = (counts > 0).sum(axis=0)
    mean, noise = (np.where(records, np.sum(weights * x, axis=0), np.nan) for x in (squares, noise))

    # The mean square is taken as gamma distributed, with a shape from the records' spread.
    spread = records * np.sum(weights * (squares / np.maximum(mean, TINY) - 1) ** 2, axis=0)
    freedom = records - 1 + ASSUMED_RECORDS
    variation = (spread + ASSUMED_RECORDS * ASSUMED_VARIATION) / freedom
    doubt = (stdtrit(freedom + 4, 0.975) / ndtri(0.975)) ** 2
    shape = np.where(records >= FEWEST_RECORDS, records, np.nan) / (variation * doubt)
    low, high = (mean * shape / gammaincinv(shape, tail) for tail in (1 - BELOW, ABOVE))
    return {
        "rms_error": np.sqrt(mean),
        "rms_error_low": np.sqrt(np.maximum(low - noise, 0)),
        "rms_error_high": np.sqrt(high),
        "realisation_noise": np.sqrt(noise),
        "records": records,
    }


def band_squares(
    relative: np.ndarray, bands: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`[record, band]`: the mean square error, the realisations' part in it, and the lags."""
    counts = ~np.isnan(relative[:, 0]) @ bands.T.astype(float)
    relative = np.nan_to_num(relative)
    noise = relative.var(axis=1) / max(relative.shape[1] - 1, 1)
    squares, noise = (
        x @ bands.T / np.maximum(counts, 1) for x in (relative.mean(axis=1) ** 2, noise)
    )
    return squares, noise, counts


def told_apart(better: np.ndarray, worse: np.ndarray, noise: float) -> bool:
    """Whether two models' errors on the same records differ by more than chance would make them.

    They do if a paired t-test says so at 5%, or if every record shows a factor of 1.5.
    """
    if np.sqrt(np.mean(worse**2)) - np.sqrt(np.mean(better**2)) <= noise:
        return False
    gaps = np.log((worse + 1e-12) / (better + 1e-12))
    if gaps.min() > np.log(1.5):
        return True
    count = len(gaps)
    return count > 2 and gaps.mean() > stdtrit(count - 1, 0.975) * gaps.std(ddof=1) / np.sqrt(count)
