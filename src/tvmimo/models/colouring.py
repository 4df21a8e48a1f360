"""Gaussian sequences with a given temporal correlation, (5), by FFT.

The Toeplitz matrix R'_T is embedded in a circulant one, whose Hermitian root the FFT applies.
"""

import numpy as np

from tvmimo.moments import clip_keeping_sum


def fast_length(minimum: int) -> int:
    """The least 2^k, 3·2^k or 5·2^k that is at least `minimum`."""
    return min(odd << max(0, int(np.ceil(np.log2(minimum / odd)))) for odd in (1, 3, 5))


def doppler_spectrum(correlation: np.ndarray, steps: int) -> tuple[np.ndarray, float]:
    """The power in each FFT bin for R_T at lags 0, 1, ..., and the share that was clipped.

    R_T(m) = E[z(n) z*(n+m)], so a tone at +ω has R_T = exp(−jωm).
    """
    one_sided = np.zeros(fast_length(steps + len(correlation)), complex)
    one_sided[: len(correlation)] = correlation
    one_sided[0] /= 2
    power, clipped = clip_keeping_sum(2 * np.fft.ifft(one_sided).real)
    return power, float(clipped)


def lag_taper(lags: int) -> np.ndarray:
    """1 over the first half of the lags, then a cosine to 0: a hard cut would ring."""
    return np.sin(np.pi * np.minimum(1 - np.arange(lags) / lags, 0.5)) ** 2


def complex_normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Independent CN(0, 1), in single precision."""
    parts = rng.standard_normal((*shape, 2), np.float32)
    parts *= np.sqrt(np.float32(0.5))
    return parts.view(np.complex64)[..., 0]


def coloured(rng: np.random.Generator, power: np.ndarray, steps: int, count: int) -> np.ndarray:
    """`count` independent sequences, `[time, count]`, with `power[bin]` or `power[bin, count]`."""
    power = power.reshape(len(power), -1)
    bins = np.flatnonzero(power.any(axis=1))
    spectrum = np.zeros((len(power), count), np.complex64)
    amplitude = np.sqrt(power[bins], dtype=np.float32)
    spectrum[bins] = amplitude * complex_normal(rng, len(bins), count)
    return to_time(spectrum)[:steps]


def to_time(spectrum: np.ndarray) -> np.ndarray:
    """The sum of the FFT bins on the first axis, at each step."""
    # NumPy keeps single precision only where it scales the transform itself.
    return np.fft.ifft(spectrum, axis=0) * np.float32(len(spectrum))
