"""Time-variant mean and covariances, (3), (4), (7) and (8), in time linear in the record.

The window w_s = exp(-|s| / correlation_steps) is one recursion forwards and one backwards, and
is normalised at every step. Antennas are stacked row by row: index = rx · N_tx + tx.
"""

from collections.abc import Iterator

import numpy as np

BLOCK_ELEMENTS = 2**18
LAGS_A_PASS = 64


def window_mean(values: np.ndarray, correlation_steps: float) -> np.ndarray:
    """(3), along the first axis."""
    decay = float(np.exp(-1 / correlation_steps))
    total = _window_sum(values, decay)
    total /= _window_sum(np.ones(len(values)), decay).reshape(-1, *[1] * (values.ndim - 1))
    return total


def fading_part(channel: np.ndarray, correlation_steps: float) -> np.ndarray:
    """Z of (4): each tone less its own local mean."""
    return channel - window_mean(channel, correlation_steps)


def local_powers(
    channel: np.ndarray, fading: np.ndarray, correlation_steps: float
) -> tuple[np.ndarray, np.ndarray]:
    """At each step, the power of the local mean (3), and that of the fading about it (4)."""
    of_mean, of_fading = (
        np.mean(np.abs(x) ** 2, axis=(1, 2, 3)) for x in (channel - fading, fading)
    )
    return of_mean, window_mean(of_fading, correlation_steps)


def spatial_covariances(fading: np.ndarray, correlation_steps: float) -> Iterator[np.ndarray]:
    """(4) at lag 0, pooled over tones: `[step, rx·tx, rx·tx]` in consecutive blocks of steps."""
    steps, tones = fading.shape[:2]
    vectors = fading.reshape(steps, tones, -1)
    size = vectors.shape[2]
    decay = float(np.exp(-1 / correlation_steps))
    weight = tones * _window_sum(np.ones(steps), decay)
    block = max(16, BLOCK_ELEMENTS // size**2)
    starts = range(0, steps, block)

    # What the window sees beyond each block's end, as seen from the first step after it.
    beyond = [np.zeros((size, size), complex)]
    for start in reversed(starts[1:]):
        chunk = vectors[start : start + block]
        rows = (chunk * decay ** (np.arange(len(chunk)) / 2)[:, None, None]).reshape(-1, size)
        beyond.append(rows.T @ rows.conj() + decay ** len(chunk) * beyond[-1])

    before = np.zeros((size, size), complex)
    for start in starts:
        chunk = vectors[start : start + block].astype(complex)
        outer = chunk.swapaxes(1, 2) @ chunk.conj()
        total = np.empty_like(outer)
        after = beyond.pop()
        for step in reversed(range(len(chunk))):
            total[step] = decay * after
            after = total[step] + outer[step]
        for step in range(len(chunk)):
            before = decay * before + outer[step]
            total[step] += before
        total *= 1 / weight[start : start + block, None, None]
        yield total


def local_temporal_covariance(
    fading: np.ndarray, correlation_steps: float, lags: range
) -> np.ndarray:
    """(4) averaged over antennas and tones, `[step, lag]`. The later sample is conjugated."""
    steps = len(fading)
    vectors = fading.reshape(steps, -1)
    # Each product sits at the midpoint of its two samples, rounded down; beside it, its weight.
    placed = np.zeros((steps, 2, len(lags)), complex)
    for column, lag in enumerate(lags):
        midpoints = slice(lag // 2, lag // 2 + steps - lag)
        placed[midpoints, 0, column] = np.vecdot(vectors[lag:], vectors[: steps - lag])
        placed[midpoints, 1, column] = vectors.shape[1]
    decay = float(np.exp(-1 / correlation_steps))
    total = _decayed_sum(placed[::-1], decay)[::-1]
    # At odd lags the midpoints lie half a step later, as far behind each step as ahead of it.
    total[1:] += _decayed_sum(placed, decay)[:-1] * np.where(np.array(lags) % 2, 1, decay)
    return total[:, 0] / np.maximum(total[:, 1].real, np.finfo(float).tiny)


def temporal_correlations(
    fading: np.ndarray, correlation_steps: float, max_lag: int
) -> tuple[np.ndarray, np.ndarray]:
    """The coherent average (7) and the incoherent one (8) at lags 0 to `max_lag`, 1 at lag 0."""
    coherent, incoherent = [], []
    for first in range(0, max_lag + 1, LAGS_A_PASS):
        lags = range(first, min(first + LAGS_A_PASS, max_lag + 1))
        local = local_temporal_covariance(fading, correlation_steps, lags)
        coherent.append(local.mean(axis=0))
        incoherent.append(np.abs(local).mean(axis=0))
    power = incoherent[0][0]
    if power == 0:
        return np.ones(max_lag + 1, complex), np.ones(max_lag + 1)
    return np.concatenate(coherent) / power, np.concatenate(incoherent) / power


def effective_rank(covariance: np.ndarray) -> np.ndarray:
    """How many independent draws of equal power the variables are worth."""
    return np.linalg.trace(covariance).real ** 2 / np.sum(np.abs(covariance) ** 2, axis=(-2, -1))


def hermitian_root(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Hermitian square roots, with the share of eigenvalue mass that was clipped."""
    eigenvalues, vectors = np.linalg.eigh(covariance)
    kept, clipped = clip_keeping_sum(eigenvalues)
    return (vectors * np.sqrt(kept)[..., None, :]) @ vectors.conj().swapaxes(-1, -2), clipped


def clip_keeping_sum(eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Zero the negative values along the last axis and rescale the rest to the same sum."""
    tiny = np.finfo(float).tiny
    kept = np.maximum(eigenvalues, 0)
    positive, total = kept.sum(axis=-1), np.maximum(eigenvalues.sum(axis=-1), 0)
    scale = total / np.maximum(positive, tiny)
    return kept * scale[..., None], (positive - total) / np.maximum(2 * positive - total, tiny)


def _window_sum(values: np.ndarray, decay: float) -> np.ndarray:
    total = _decayed_sum(values, decay)
    total += _decayed_sum(values[::-1], decay)[::-1]
    total -= values
    return total


def _decayed_sum(values: np.ndarray, decay: float) -> np.ndarray:
    total = values.copy()
    for step in range(1, len(total)):
        total[step] += decay * total[step - 1]
    return total
