"""Interpolation in time that keeps a record's power, noise and Doppler spectrum.

Straight lines between snapshots lose power and average the noise away, which then reads as
correlation. Here the nearest snapshot is moved along a smooth (Wiener) estimate of the channel, so
it keeps its own noise. Times count grid steps, and values are `[time, entry]`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_NEIGHBOURS = 10
_FITTED_LAGS = (1, 2, 3)
_MIN_NOISE_SHARE = 1e-4


@dataclass(frozen=True)
class Correlation:
    """A flat Doppler band that holds `signal_share` of the power; the rest is white."""

    signal_share: float
    centre_rad: float  # per grid step
    bandwidth: float  # in cycles per grid step

    @classmethod
    def fit(cls, times: np.ndarray, values: np.ndarray) -> Correlation:
        known = np.nan_to_num(values)
        norms = np.linalg.norm(known, axis=1, keepdims=True)
        unit = np.divide(known, norms, out=np.zeros_like(known), where=norms > 0)
        lags = np.concatenate([times[lag:] - times[:-lag] for lag in _FITTED_LAGS])
        measured = np.concatenate([np.vecdot(unit[:-lag], unit[lag:]) for lag in _FITTED_LAGS])
        is_near = lags <= 1.5 * np.median(np.diff(times))
        centre_rad = np.angle(measured[is_near].sum()) / lags[is_near].mean()
        envelope = (measured * np.exp(-1j * centre_rad * lags)).real

        def fit_share(bandwidth: float) -> tuple[float, float, float]:
            shape = np.sinc(bandwidth * lags)
            share = np.clip(shape @ envelope / (shape @ shape + 1e-12), 0, 1 - _MIN_NOISE_SHARE)
            return np.sum((envelope - share * shape) ** 2), share, bandwidth

        _, share, bandwidth = min(fit_share(width) for width in np.geomspace(0.005, 0.9, 100))
        return cls(share, centre_rad, bandwidth)

    def signal(self, lags: np.ndarray) -> np.ndarray:
        rotation = np.exp(1j * self.centre_rad * lags)
        return self.signal_share * np.sinc(self.bandwidth * lags) * rotation


def nearest_indices(times: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return np.searchsorted((times[1:] + times[:-1]) / 2, targets)


def interpolate(
    times: np.ndarray, values: np.ndarray, targets: np.ndarray, correlation: Correlation
) -> np.ndarray:
    """`[target, entry]`; exact wherever a target is one of `times`."""
    count = min(_NEIGHBOURS, len(times))
    first = np.clip(np.searchsorted(times, targets) - count // 2, 0, len(times) - count)
    neighbours = first[:, None] + np.arange(count)
    nearest = nearest_indices(times, targets)
    result = np.zeros((len(targets), values.shape[1]), complex)
    for block in np.array_split(np.arange(len(targets)), 1 + len(targets) // 4096):
        near = times[neighbours[block]]
        covariance = correlation.signal(near[:, None, :] - near[:, :, None])
        covariance += (1 - correlation.signal_share) * np.eye(count)
        shift = correlation.signal(targets[block, None] - near)
        shift -= correlation.signal(times[nearest[block], None] - near)
        weights = np.linalg.solve(covariance, shift[..., None])
        weights += (neighbours[block] == nearest[block, None])[..., None]
        weights /= np.sqrt((weights.conj().mT @ covariance @ weights).real)  # keeps the power
        for place in range(count):
            result[block] += weights[:, place] * values[neighbours[block, place]]
    return result


def resample(times: np.ndarray, values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Values at `targets`, from ones with a few NaNs."""
    correlation = Correlation.fit(times, values)
    is_nan = np.isnan(values)
    values = np.nan_to_num(values)
    for entry in np.flatnonzero(is_nan.any(axis=0) & ~is_nan.all(axis=0)):
        gaps = is_nan[:, entry]
        known = values[~gaps, entry, None]
        values[gaps, entry] = interpolate(times[~gaps], known, times[gaps], correlation)[:, 0]
    return interpolate(times, values, targets, correlation)
