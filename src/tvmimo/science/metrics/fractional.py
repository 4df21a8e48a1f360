"""Capacity at CSI ages between snapshots. A band-limited channel is known there too."""

import numpy as np

from tvmimo.core.record import Record
from tvmimo.science.metrics.capacity import paired_capacity
from tvmimo.science.noise.estimation import estimate_noise

FINE_LAGS = np.r_[0, 2.0 ** np.arange(-7, -2), np.arange(2, 8) / 8, np.arange(4, 13) / 4]
COARSEST_WL = 0.4
HALF_TAPS = 10
MOST_STARTS = 512


def is_oversampled(record: Record) -> bool:
    """Whether the Doppler spectrum leaves part of the sampled band empty."""
    if len(record.channel) < 4 * HALF_TAPS:
        return False
    if spacing_wl := record.sounding.spacing_wl:
        return spacing_wl <= COARSEST_WL * 1.001
    return estimate_noise(record).shows_in_time


def fractional_curves(channel: np.ndarray, total_power: float) -> np.ndarray:
    """`[metric, lag]` at FINE_LAGS, from a sample of starts spread over the track and the tones."""
    steps, tones = channel.shape[:2]
    taps = np.arange(1 - HALF_TAPS, HALF_TAPS + int(FINE_LAGS[-1]))
    weights = sinc_weights(taps - FINE_LAGS[:, None])
    count = min(MOST_STARTS, steps * tones)
    starts = np.linspace(-taps[0], steps - 1 - taps[-1], count).astype(int)
    around = channel[starts[:, None] + taps, np.arange(count)[:, None] % tones]
    later = (weights @ around.reshape(count, len(taps), -1)).reshape(count, -1, *channel.shape[2:])
    return paired_capacity(later[:, 0], later, total_power).mean(axis=1)


def between_snapshots(channel: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The channel at fractional steps. Within a few snapshots of its ends, this is less exact."""
    taps = np.floor(places).astype(int)[:, None] + np.arange(1 - HALF_TAPS, HALF_TAPS + 1)
    weights = sinc_weights(taps - places[:, None])
    found = np.zeros((len(places), *channel.shape[1:]), channel.dtype)
    for tap, weight in zip(taps.T, weights.T, strict=True):
        found += weight[:, None, None, None] * channel.take(tap, axis=0, mode="clip")
    return found


def sinc_weights(apart: np.ndarray) -> np.ndarray:
    taper = np.i0(6 * np.sqrt(np.maximum(1 - (apart / HALF_TAPS) ** 2, 0))) / np.i0(6)
    return (np.sinc(apart) * taper * (np.abs(apart) < HALF_TAPS)).astype(np.float32)
