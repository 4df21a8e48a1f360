"""How often the normality tests reject, with thresholds calibrated on the record itself.

The tests assume independent samples, which a channel never gives. So samples are thinned, and
the thresholds come from surrogates: the record with a random phase at each Doppler frequency,
the same for all antennas and tones. A surrogate is stationary, near-Gaussian, and has the
record's own correlation in time, space and frequency.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from tvmimo.progress import Progress
from tvmimo.stationarity.normality import TESTS, normality_statistics

MAX_TONES = 8
MAX_SAMPLES = 128  # a window; the Henze-Zirkler cost grows with its square
MIN_SAMPLES_PER_DIMENSION = 3  # with fewer, the tests have no power
SURROGATES = 192
WINDOWS_PER_SURROGATE = 8


@dataclass(frozen=True)
class Rejections:
    """Counts for one window length, over windows and subsets. Untestable ones are not counted."""

    rejected: np.ndarray  # [test]
    tested: int
    samples: int  # in one window


def count_rejections(
    channel: np.ndarray,
    lengths: list[int],
    thinning: int,
    significance: float,
    max_subsets: int,
    rng: np.random.Generator,
) -> list[Rejections]:
    """Test windows of each of `lengths` steps, from samples at least `thinning` steps apart."""
    steps, _, rx, tx = channel.shape
    subsets = antenna_subsets(rx, tx, max_subsets, rng)
    channel = channel[:, :: math.ceil(channel.shape[1] / MAX_TONES)]
    tones = channel.shape[1]
    entries = np.ascontiguousarray(channel.reshape(steps, tones, -1).transpose(2, 1, 0))

    # Removing each tone's own mean costs one sample a tone.
    needed = MIN_SAMPLES_PER_DIMENSION * 2 * subsets.shape[1] + tones
    windows = {}
    for length in lengths:
        per_tone = min(MAX_SAMPLES // tones, round(length / thinning))
        if length <= steps and per_tone * tones >= needed:
            starts = np.linspace(0, steps - length, max(1, round(steps / length))).astype(int)
            windows[length] = starts[:, None] + np.arange(per_tone) * length // per_tone

    null = _null_statistics(entries, subsets, windows, rng)
    progress = Progress("stationarity windows", sum(map(len, windows.values())))
    counts = dict.fromkeys(lengths, Rejections(np.zeros(len(TESTS), int), 0, 0))
    for length, indices in windows.items():
        reference = null[length][:, np.isfinite(null[length][0])]
        if reference.shape[1] < 5 / significance:
            continue
        low, high = _thresholds(reference, significance)
        rejected, tested = np.zeros(len(TESTS), int), 0
        for window in indices:
            samples = _as_samples(entries[..., window])[subsets]
            statistics = normality_statistics(samples.reshape(len(subsets), -1, samples.shape[-1]))
            progress.advance()
            rejected += np.sum((statistics < low) | (statistics > high), axis=1)
            tested += int(np.isfinite(statistics[0]).sum())
        counts[length] = Rejections(rejected, tested, indices.shape[1] * tones)
    return [counts[length] for length in lengths]


def antenna_subsets(rx: int, tx: int, limit: int, rng: np.random.Generator) -> np.ndarray:
    """Stacked indices of each 2×2 subset (1×2 for a 1×N link), or of `limit` random ones."""
    rx_pairs = np.array(list(itertools.combinations(range(rx), min(rx, 2))))
    tx_pairs = np.array(list(itertools.combinations(range(tx), min(tx, 2))))
    total = len(rx_pairs) * len(tx_pairs)
    chosen = np.arange(total) if total <= limit else rng.choice(total, limit, replace=False)
    rx_index, tx_index = np.divmod(chosen, len(tx_pairs))
    stacked = rx_pairs[rx_index][:, :, None] * tx + tx_pairs[tx_index][:, None]
    return stacked.reshape(len(chosen), -1)


def _null_statistics(
    entries: np.ndarray,
    subsets: np.ndarray,
    windows: dict[int, np.ndarray],
    rng: np.random.Generator,
) -> dict[int, np.ndarray]:
    steps = entries.shape[2]
    spectrum = np.fft.fft(entries - entries.mean(axis=2, keepdims=True))
    drawn: dict[int, list[np.ndarray]] = {length: [] for length in windows}
    for _ in range(SURROGATES if windows else 0):
        phases = np.exp(2j * np.pi * rng.random(steps)).astype(entries.dtype)
        surrogate = np.fft.ifft(spectrum[rng.choice(subsets)] * phases)
        for length, indices in windows.items():
            shifted = (rng.integers(steps, size=(WINDOWS_PER_SURROGATE, 1)) + indices[0]) % steps
            samples = _as_samples(surrogate[..., shifted].transpose(2, 0, 1, 3))
            drawn[length].append(samples.reshape(WINDOWS_PER_SURROGATE, -1, samples.shape[-1]))
    return {length: normality_statistics(np.concatenate(some)) for length, some in drawn.items()}


def _as_samples(window: np.ndarray) -> np.ndarray:
    """Complex `[..., tone, step]` to real `[..., part, sample]`, less each tone's own mean."""
    pooled = (window - window.mean(axis=-1, keepdims=True)).reshape(*window.shape[:-2], -1)
    return np.stack([pooled.real, pooled.imag], axis=-2)


def _thresholds(null: np.ndarray, significance: float) -> tuple[np.ndarray, np.ndarray]:
    """Kurtosis is tested on both sides, the other two on the upper side."""
    low, high = np.full(len(TESTS), -np.inf), np.quantile(null, 1 - significance, axis=1)
    kurtosis = TESTS.index("mardia_kurtosis")
    tails = [significance / 2, 1 - significance / 2]
    low[kurtosis], high[kurtosis] = np.quantile(null[kurtosis], tails)
    return low[:, None], high[:, None]
