"""Stationary look-alikes of a channel, which show what chance alone would give an estimate."""

from collections.abc import Iterator

import numpy as np
from scipy import fft


def surrogates(values: np.ndarray, count: int) -> Iterator[np.ndarray]:
    """`values[step, ...]` with each Doppler bin turned at random, alike on all other axes.

    That keeps every spectrum and correlation, and loses whatever changes along the track.
    """
    rng, spectrum = np.random.default_rng(0), fft.fft(values, axis=0)
    for _ in range(count):
        turns = np.exp(2j * np.pi * rng.random((len(values), *[1] * (values.ndim - 1))))
        yield fft.ifft(spectrum * turns.astype(spectrum.dtype), axis=0)
