"""Stationary stand-ins for one short window, which keep its correlation in time and frequency.

A random phase at each frequency would do for a long record, but a short window leaks between its
frequencies. So the random phases go on the eigenvectors of its temporal covariance instead.

Where all directions share one Doppler spectrum, one covariance for the window is right. Where each
has its own, the window must be split into streams with a covariance each. Half the surrogates are
made each way, which keeps a test near its level in both cases.
"""

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.autocorrelation import toeplitz_mean


def window_surrogates(windows: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` of each of `windows[subset, entry, tone, sample]`, whose covariances are regular.

    Entries come back mixed and less their means, which changes no test of normality.
    """
    streams = _streams(windows - windows.mean(axis=-1, keepdims=True))
    samples = windows.shape[-1]
    toeplitz = toeplitz_mean(streams.mT @ streams.conj())
    toeplitz[::2] = toeplitz.mean(axis=(0, 1))
    centring = np.eye(samples) - 1 / samples
    basis = np.linalg.eigh(centring @ toeplitz @ centring)[1].astype(windows.dtype)
    turns = np.exp(2j * np.pi * rng.random((count, *streams.shape[:2], 1, samples)))
    turns[:, ::2] = turns[:, ::2, :1]
    coefficients = (streams @ basis.conj() * turns).astype(windows.dtype)
    return (coefficients @ basis.mT).reshape(-1, *windows.shape[1:])


def _streams(windows: np.ndarray) -> np.ndarray:
    """Combinations of the entries that do not correlate, and that differ most in Doppler."""
    rows = windows.reshape(*windows.shape[:2], -1).astype(complex)
    power, vectors = np.linalg.eigh(rows @ rows.conj().mT)
    white = vectors.conj().mT @ rows / np.sqrt(np.maximum(power, TINY))[..., None]
    by_tone = white.reshape(windows.shape)
    advance = np.einsum("sefn,sgfn->seg", by_tone[..., 1:], by_tone[..., :-1].conj())
    # The Hermitian part of this has the streams' Dopplers, about their mean, as eigenvalues.
    advance *= 1j * np.exp(-1j * np.angle(np.linalg.trace(advance)))[:, None, None]
    vectors = np.linalg.eigh(advance + advance.conj().mT)[1]
    return (vectors.conj().mT @ white).reshape(windows.shape)
