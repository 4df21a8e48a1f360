"""Capacity with stale transmit CSI (TCD), and with both ends stale (RCD). Noise variance is 1.

The definitions are this project's own; see docs/method.md.
"""

from dataclasses import dataclass

import numpy as np

METRICS = ("tcd", "rcd", "rcd_tracked")
BLOCK_ELEMENTS = 2**17  # of the gathered channel matrices: about the size of a level-2 cache


@dataclass(frozen=True)
class _Modes:
    """The water-filled eigenmodes of stale matrices, strongest first."""

    precoder: np.ndarray  # V diag(p)^½, [matrix, tx, mode]
    combiner: np.ndarray  # Uᴴ, [matrix, mode, rx]
    gain: np.ndarray  # S p^½, [matrix, mode]


def water_filling(gains: np.ndarray, total_power: float) -> np.ndarray:
    """Powers for the modes on the last axis, whose power gains are in falling order."""
    floors = 1 / np.maximum(gains, 1e-12 / total_power)
    levels = (total_power + np.cumsum(floors, axis=-1)) / np.arange(1, gains.shape[-1] + 1)
    return np.maximum(levels.min(axis=-1, keepdims=True) - floors, 0)


def eigenvalues(channel: np.ndarray) -> np.ndarray:
    """Squared singular values of the matrices on the last two axes, in falling order."""
    tall = channel if channel.shape[-2] >= channel.shape[-1] else channel.mT
    return np.maximum(np.linalg.eigvalsh(tall.conj().mT @ tall)[..., ::-1], 0)


def informed_capacity(gains: np.ndarray, total_power: float) -> np.ndarray:
    return np.log2(1 + water_filling(gains.astype(float), total_power) * gains).sum(axis=-1)


def fresh_capacities(channel: np.ndarray, total_power: float) -> np.ndarray:
    """With and without transmit CSI, as means over the tones: `[(informed, uninformed), step]`."""
    block, tx = max(1, BLOCK_ELEMENTS // channel[0].size), channel.shape[-1]
    bits = []
    for start in range(0, len(channel), block):
        gains = eigenvalues(channel[start : start + block]).astype(float)
        uninformed = np.log2(1 + total_power / tx * gains).sum(axis=-1)
        bits.append(np.mean([informed_capacity(gains, total_power), uninformed], axis=2))
    return np.concatenate(bits, axis=1)


def paired_capacity(known: np.ndarray, actual: np.ndarray, total_power: float) -> np.ndarray:
    """METRICS as `[metric, pair, case]`, with `known[pair]` as Ĥ and `actual[pair, case]` as H."""
    block = max(1, BLOCK_ELEMENTS // actual[0].size)
    rates = []
    for first in range(0, len(known), block):
        modes = _eigenmodes(known[first : first + block], total_power)
        rates.append(
            _rates(actual[first : first + block], modes.precoder, modes.combiner, modes.gain)
        )
    return np.concatenate(rates, axis=1, dtype=float)


def stale_capacity(
    channel: np.ndarray, lags: np.ndarray, total_power: float, stride: int = 1, offset: int = 0
) -> np.ndarray:
    """The curves of METRICS for each tone of `channel`, in bits: `[tone, metric, lag]`.

    Each is the mean over every valid start n. With a `stride`, tone k takes only the starts
    n ≡ `offset` + k, so that a run of realisations shares the starts evenly.
    """
    steps, tones, rx, tx = channel.shape
    block = max(1, BLOCK_ELEMENTS // (len(lags) * rx * tx))
    curves = np.zeros((tones, len(METRICS), len(lags)))
    for tone in range(tones):
        track = np.ascontiguousarray(channel[:, tone])
        starts = np.arange((offset + tone) % stride, steps, stride)
        for first in range(0, len(starts), 32 * block):
            some = starts[first : first + 32 * block]
            curves[tone] += _summed_rates(track, some, lags, total_power, block)
        curves[tone] /= np.searchsorted(starts, steps - lags)
    return curves


def _summed_rates(
    track: np.ndarray, starts: np.ndarray, lags: np.ndarray, total_power: float, block: int
) -> np.ndarray:
    modes = _eigenmodes(track[starts], total_power)
    active = np.maximum(np.count_nonzero(modes.gain, axis=1), 1)
    # Modes without power add nothing, so blocks of equal rank do the least work.
    order = np.argsort(active, kind="stable")
    total = np.zeros((len(METRICS), len(lags)))
    for first in range(0, len(order), block):
        chosen = order[first : first + block]
        rank = active[chosen[-1]]
        later = starts[chosen, None] + lags
        rates = _rates(
            track.take(later, axis=0, mode="clip"),
            modes.precoder[chosen, :, :rank],
            modes.combiner[chosen, :rank],
            modes.gain[chosen, :rank],
        )
        total += np.sum(rates, axis=1, where=later < len(track), dtype=float)
    return total


def _eigenmodes(stale: np.ndarray, total_power: float) -> _Modes:
    wide = stale.shape[1] < stale.shape[2]
    tall = (stale.conj().mT if wide else stale).astype(complex)
    gains, short_side = np.linalg.eigh(tall.conj().mT @ tall)
    gains, short_side = np.maximum(gains[:, ::-1], 0), short_side[..., ::-1].copy()
    singular = np.sqrt(gains)
    long_side = tall @ short_side * (1 / np.where(singular > 0, singular, np.inf))[:, None]
    left, right = (short_side, long_side) if wide else (long_side, short_side)
    amplitude = np.sqrt(water_filling(gains, total_power))
    return _Modes(
        precoder=(right * amplitude[:, None]).astype(stale.dtype),
        combiner=left.conj().mT.astype(stale.dtype, order="C"),
        gain=(singular * amplitude).astype(stale.real.dtype),
    )


def _rates(
    later: np.ndarray, precoder: np.ndarray, combiner: np.ndarray, gain: np.ndarray
) -> np.ndarray:
    """METRICS as `[metric, start, lag]`, for the matrices `later[start, lag]`."""
    starts, lags, rx, tx = later.shape
    rank = gain.shape[1]
    # One product a start covers all its lags: [start, sent mode, lag, rx].
    sent = (precoder.mT @ later.reshape(starts, -1, tx).mT).reshape(starts, rank, lags, rx)
    tcd = _log2_det(sent.transpose(0, 2, 3, 1))

    received = (combiner @ sent.reshape(starts, -1, rx).mT).reshape(starts, rank, rank, lags)
    mode = np.arange(rank)
    wanted = received[:, mode, mode]
    received[:, mode, mode] = 0
    noise = 1 + _power(received).sum(axis=2)
    expected = gain[:, :, None]
    common_phase = np.sign((expected * wanted).sum(axis=1, keepdims=True))
    rcd = [
        np.log2(1 + expected**2 / (noise + _power(wanted - expected * phase))).sum(axis=1)
        for phase in (1, np.where(common_phase == 0, 1, common_phase))
    ]
    return np.stack([tcd, *rcd])


def _log2_det(matrices: np.ndarray) -> np.ndarray:
    """log2 det(I + GᴴG), by elimination with the batch innermost: LAPACK is slow at this size."""
    size = matrices.shape[-1]
    gram = matrices.conj().mT @ matrices
    rest = gram.reshape(-1, size, size).transpose(1, 2, 0).copy()
    total = np.zeros(rest.shape[-1], rest.real.dtype)
    for row in range(size):
        pivot = 1 + np.maximum(rest[row, row].real, 0)
        total += np.log2(pivot)
        scaled = rest[row, row + 1 :].conj() * (1 / pivot)
        for below in range(row + 1, size):
            rest[below, below:] -= scaled[below - row - 1] * rest[row, below:]
    return total.reshape(gram.shape[:-2])


def _power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2
