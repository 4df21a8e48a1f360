"""Remove white noise from a channel, and keep the clean channel's second-order statistics.

In overlapping blocks, the channel is expanded in the eigenvectors of its covariance in time, and
then band by band in those across tones and antennas. Components that noise explains are dropped,
and each band keeps the power that it has above the noise. A Wiener filter would keep less, and
leave the channel smoother than it is. A channel that fills the Doppler band is taken as
one band.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.core.record import Record
from tvmimo.science.autocorrelation import toeplitz_mean
from tvmimo.science.noise.estimation import Noise

NEGLIGIBLE_SNR_DB = 45.0
IN_TIME_ONLY_SNR_DB = 28.0  # from here on, the noise within the Doppler band hardly matters
# Short blocks follow a channel that changes, and long ones keep a steady path's line narrow.
BLOCK_STEPS, STEADY_BLOCK_STEPS = 32, 128
BAND_MODES = 3  # temporal eigenvectors that share their spatial ones


def without_noise(
    record: Record, noise: Noise, block_steps: int = BLOCK_STEPS
) -> tuple[Record, np.ndarray | None]:
    """The record at its own power, and the share of that which was each link's noise.

    A record whose noise is unknown, negligible, or all that it holds comes back as it is.
    """
    if not noise.snr_db < NEGLIGIBLE_SNR_DB:
        return record, None
    if noise.shows_in_time:
        clean = partial(_by_doppler, in_space=noise.snr_db < IN_TIME_ONLY_SNR_DB)
        channel = _in_blocks(record.channel, noise.link_power, clean, block_steps)
    else:
        channel = _in_blocks(record.channel, noise.link_power, _above_noise, STEADY_BLOCK_STEPS)
    if not (power := np.mean(np.abs(channel) ** 2)) > 0.01 * noise.record_power:
        return record, None
    channel *= np.sqrt(noise.record_power / power)
    return replace(record, channel=channel), noise.link_power / noise.record_power


def _in_blocks(
    channel: np.ndarray,
    link_noise: np.ndarray,
    clean: Callable[[np.ndarray], np.ndarray],
    block_steps: int,
) -> np.ndarray:
    """`link_noise[rx, tx]` is the noise power of one entry. `clean` gets noise of unit power."""
    steps, length = len(channel), min(block_steps, len(channel))
    unit = np.sqrt(np.maximum(link_noise, 1e-10 * np.mean(np.abs(channel) ** 2)), dtype=np.float32)
    window = np.hanning(length + 2)[1:-1].astype(np.float32)
    cleaned, weight = np.zeros(channel.shape, np.complex64), np.zeros(steps)
    for start in np.linspace(0, steps - length, 1 + -(-2 * (steps - length) // length)).astype(int):
        block = slice(start, start + length)
        cleaned[block] += window[:, None, None, None] * clean(channel[block] / unit) * unit
        weight[block] += window
    return cleaned / weight[:, None, None, None].astype(np.float32)


def _by_doppler(block: np.ndarray, in_space: bool) -> np.ndarray:
    steps, rows = len(block), block.reshape(len(block), -1)
    basis = np.linalg.eigh(toeplitz_mean((rows @ rows.conj().T).astype(complex)))[1].astype(
        rows.dtype
    )
    modes = basis.conj().T @ rows
    # Noise alone seldom gives any of the modes this much power.
    is_kept = (
        np.mean(np.abs(modes) ** 2, axis=1) > (1 + np.sqrt(np.log(steps) / rows.shape[1])) ** 2
    )
    modes, basis = modes[is_kept].reshape(-1, *block.shape[1:]), basis[:, is_kept]
    if not in_space:
        return np.tensordot(basis, modes, 1)
    by_doppler = np.argsort(np.angle(np.vecdot(basis[:-1].T, basis[1:].T)))
    for band in filter(len, np.array_split(by_doppler, max(1, len(modes) // BAND_MODES))):
        modes[band] = _above_noise(modes[band])
    return np.tensordot(basis, modes, 1)


def _above_noise(values: np.ndarray) -> np.ndarray:
    """Along each axis, drop the directions that noise explains, by Marchenko and Pastur's law."""
    kept = values
    for axis, size in enumerate(values.shape):
        rows = np.moveaxis(values, axis, 0).reshape(size, -1)
        vectors, singular, _ = np.linalg.svd(rows, full_matrices=False)
        vectors = vectors[:, singular > np.sqrt(rows.shape).sum()]
        inside = np.tensordot(vectors.conj().T, kept, (1, axis))
        kept = np.moveaxis(np.tensordot(vectors, inside, 1), 0, axis)
    clean_energy = max(np.vdot(values, values).real - values.size, 0)
    return kept * np.sqrt(clean_energy / max(np.vdot(kept, kept).real, TINY))
