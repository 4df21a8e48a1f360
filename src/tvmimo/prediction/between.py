"""The channel between two trainings: as a predictor can guess it, and as it really is."""

from collections.abc import Iterator

import numpy as np

from tvmimo.metrics.fractional import HALF_TAPS, sinc_weights
from tvmimo.prediction.base import Link, Predictor, power, spread
from tvmimo.prediction.forecasting import forecasts

PAST_NODES, FUTURE_NODES = 5, 3
SPECTRUM_STEPS, SPECTRUM_ENTRIES = 64, 61
LOADING = 1e-3


def forecasts_between(
    kind: type[Predictor],
    link: Link,
    pilots: np.ndarray,
    blocks: list[np.ndarray],
    shares: np.ndarray,
) -> Iterator[np.ndarray]:
    """`[start, share, tone, rx, tx]`, at those `shares` of the way to the next training.

    A predictor never sees the channel between trainings, so it cannot learn it. It predicts the
    next few trainings, and the channel is interpolated between those and the last few.
    """
    each = forecasts(kind, link, pilots, blocks, np.arange(FUTURE_NODES + 1))
    for starts, ahead in zip(blocks, each, strict=True):
        earlier = pilots[np.maximum(starts[:, None] + np.arange(-PAST_NODES, 0), 0)]
        nodes = np.concatenate([earlier, ahead], axis=1)
        weights = _interpolator(pilots[: starts[0] + 1], shares)
        between = weights @ nodes.reshape(*nodes.shape[:2], -1)
        yield between.reshape(len(starts), len(shares), *pilots.shape[1:])


def truth_between(
    truth: np.ndarray, starts: np.ndarray, tones: np.ndarray, ages: np.ndarray
) -> np.ndarray:
    """`[pair, age, rx, tx]`, band-limited between snapshots. It looks ahead: for scoring only."""
    values = []
    for age in ages:
        taps = int(age) + (np.arange(1 - HALF_TAPS, HALF_TAPS + 1) if age % 1 else np.arange(1))
        weights = sinc_weights(taps - age)
        around = truth[np.clip(starts + taps[:, None], 0, len(truth) - 1), tones]
        values.append(np.tensordot(weights / weights.sum(), around, 1))
    return np.stack(values, axis=1)


def _interpolator(past: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """`[share, node]`, with the least error for the past's own Doppler spectrum."""
    rows = past[-SPECTRUM_STEPS:].reshape(-1, past[0].size)
    rows = rows[:, spread(0, rows.shape[1] - 1, SPECTRUM_ENTRIES)]
    window = np.hanning(len(rows) + 2)[1:-1, None]
    density = power(np.fft.fft(rows * window, 2 * SPECTRUM_STEPS, axis=0)).mean(axis=1)
    density += LOADING * density.mean() + 1e-20
    cycles = np.fft.fftfreq(len(density))
    at_nodes, at_shares = (
        np.exp(2j * np.pi * np.outer(cycles, times)) * np.sqrt(density)[:, None]
        for times in (np.arange(-PAST_NODES, FUTURE_NODES + 1), shares)
    )
    return np.linalg.lstsq(at_nodes, at_shares)[0].T.astype(np.complex64)
