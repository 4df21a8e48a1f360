"""Precoders `[..., tx, stream]`, whose columns' powers add up to the total power."""

import numpy as np
import scipy.linalg

from tvmimo.science.metrics.capacity import eigenmodes
from tvmimo.science.metrics.eigen import eigenpairs

TINY_AMPLITUDE = 1e-15


def water_filled(known: np.ndarray, total_power: float) -> np.ndarray:
    """For one user's `known[..., rx, tx]`: its eigenmodes, as TCD has them."""
    precoder = eigenmodes(known.reshape(-1, *known.shape[-2:]), total_power).precoder
    streams = max(1, int(precoder.any(axis=(0, 1)).sum()))
    return precoder[..., :streams].reshape(*known.shape[:-2], -1, streams)


def on_first_streams(precoder: np.ndarray, streams: int, total_power: float) -> np.ndarray:
    """With the power of any further streams shared out among those."""
    kept = precoder[..., :streams]
    size = np.maximum(np.linalg.norm(kept, axis=(-2, -1), keepdims=True), TINY_AMPLITUDE)
    return kept * (np.float32(np.sqrt(total_power)) / size)


def zero_forcing(known: np.ndarray, total_power: float) -> np.ndarray:
    """W = Ĥᴴ(ĤĤᴴ + (K/P)·I)⁻¹ for `known[user, ..., rx, tx]`, with equal powers.

    A user's row of Ĥ is its strongest eigenmode.
    """
    users = len(known)
    rows = np.moveaxis(_strongest_rows(known), 0, -2).astype(complex)
    gram = rows @ rows.conj().mT + users / total_power * np.eye(users)
    return _equal_powers(np.linalg.solve(gram, rows).conj().mT, total_power)


def strongest_directions(covariance: np.ndarray, streams: int, total_power: float) -> np.ndarray:
    """For one user, from E[HᴴH] alone."""
    return _equal_powers(np.linalg.eigh(covariance)[1][:, -streams:], total_power)


def least_leaking(covariances: np.ndarray, total_power: float) -> np.ndarray:
    """For several users, from each one's E[HᴴH] alone.

    Each beam has the best ratio of its user's power to the noise and all other users' power. Where
    the covariances have rank 1, these are the beams of `zero_forcing`.
    """
    users, tx, _ = covariances.shape
    everything = covariances.sum(axis=0) + users / total_power * np.eye(tx)
    beams = [scipy.linalg.eigh(own, everything)[1][:, -1] for own in covariances]
    return _equal_powers(np.stack(beams, axis=1), total_power)


def _strongest_rows(known: np.ndarray) -> np.ndarray:
    rx, tx = known.shape[-2:]
    if rx == 1:
        return known[..., 0, :]
    flat = known.reshape(-1, rx, tx)
    combiners = eigenpairs(flat @ flat.conj().mT)[1][..., :1]
    return (combiners.conj().mT @ flat).reshape(*known.shape[:-2], tx)


def _equal_powers(beams: np.ndarray, total_power: float) -> np.ndarray:
    lengths = np.maximum(np.linalg.norm(beams, axis=-2, keepdims=True), TINY_AMPLITUDE)
    return (beams * (np.sqrt(total_power / beams.shape[-1]) / lengths)).astype(np.complex64)
