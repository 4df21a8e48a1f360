"""The channel between two trainings: as a predictor can guess it, and as it really is."""

from collections.abc import Iterator

import numpy as np

from tvmimo.science.metrics.fractional import HALF_TAPS, sinc_weights
from tvmimo.science.prediction.base import Link, Predictor, power, spread
from tvmimo.science.prediction.forecasting import forecasts

NODES = np.arange(-5, 4)  # trainings, counted from the last
SPECTRUM_STEPS, SPECTRUM_ENTRIES = 64, 61
LOADING = 1e-3


def forecasts_between(
    kind: type[Predictor],
    link: Link,
    pilots: np.ndarray,
    blocks: list[np.ndarray],
    shares: np.ndarray,
    wait: int = 0,
) -> Iterator[np.ndarray]:
    """`[start, share, tone, rx, tx]`, at `wait` intervals and those `shares` of one after a start.

    A predictor never sees the channel between trainings, so it cannot learn it. It predicts the
    next few trainings, and the channel is interpolated between those and the last few.
    """
    wanted = wait + NODES
    lags = np.union1d([0, 1], wanted[wanted >= 0])
    for starts, ahead in zip(blocks, forecasts(kind, link, pilots, blocks, lags), strict=True):
        earlier = pilots[np.maximum(starts[:, None] + wanted[wanted < 0], 0)]
        nodes = np.concatenate([earlier, ahead[:, lags >= wanted[0]]], axis=1)
        weights = interpolator(doppler_density(pilots[: starts[0] + 1]), NODES, shares)
        between = weights @ nodes.reshape(*nodes.shape[:2], -1)
        yield between.reshape(len(starts), len(shares), *pilots.shape[1:])


def channel_at(channel: np.ndarray, steps: np.ndarray, tones: np.ndarray) -> np.ndarray:
    """`[pair, instant, rx, tx]` at `steps[pair, instant]`, each pair on its one of `tones`.

    The channel is taken as band-limited between snapshots. That looks ahead, so this stands for the
    true channel, and is never part of a predictor.
    """
    found = []
    for own in steps.T:
        before = np.floor(own).astype(int)
        parts, part_of = np.unique(own - before, return_inverse=True)
        taps = np.arange(1 - HALF_TAPS, HALF_TAPS + 1) if parts.any() else np.arange(1)
        weights = sinc_weights(taps - parts[:, None])
        weights /= weights.sum(axis=1, keepdims=True)
        around = channel[np.clip(before[:, None] + taps, 0, len(channel) - 1), tones[:, None]]
        found.append(weights[part_of, None] @ around.reshape(len(own), len(taps), -1))
    return np.concatenate(found, axis=1).reshape(*steps.shape, *channel.shape[2:])


def doppler_density(past: np.ndarray) -> np.ndarray:
    """The latest estimates' Doppler spectrum, in FFT order. It adds up to their mean power."""
    rows = past[-SPECTRUM_STEPS:].reshape(-1, past[0].size)
    rows = rows[:, spread(0, rows.shape[1] - 1, SPECTRUM_ENTRIES)]
    window = np.hanning(len(rows) + 2)[1:-1, None]
    density = power(np.fft.fft(rows * window, 2 * SPECTRUM_STEPS, axis=0)).mean(axis=1)
    return density / (len(density) * np.sum(window**2))


def interpolator(
    density: np.ndarray, nodes: np.ndarray, shares: np.ndarray, noise_power: float = 0.0
) -> np.ndarray:
    """Wiener's weights `[share, node]`, for a channel of that Doppler `density` in white noise."""
    amplitude = np.sqrt(density + LOADING * density.mean() + 1e-20)[:, None]
    cycles = np.fft.fftfreq(len(density))
    at_nodes, at_shares = (
        amplitude * np.exp(2j * np.pi * np.outer(cycles, times)) for times in (nodes, shares)
    )
    covariance = at_nodes.conj().T @ at_nodes + noise_power * np.eye(len(nodes))
    return np.linalg.solve(covariance, at_nodes.conj().T @ at_shares).T.astype(np.complex64)
