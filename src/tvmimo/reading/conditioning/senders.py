"""Packets of several senders in one series, told from the channel alone."""

from collections.abc import Iterator

import numpy as np

from tvmimo.core.record import Note
from tvmimo.reading.conditioning.gain import scale_to_level

_REACH = 8  # packets
_MIN_ENTRIES = 16  # fewer magnitudes resemble each other by chance
_MAX_SNAPSHOTS, _MAX_ENTRIES = 20_000, 512
_MIN_JUMP = 0.02  # as a squared distance between patterns of length 1
_CLOSER = 4
_MANY = 0.03  # of the packets
_FEW = 0.005
_MIN_RETURNS = 3
_JUDGED = 256  # packets
_CHANCE = 2


def several_senders(channel: np.ndarray, gain_per_chain: bool) -> Iterator[Note]:
    """One link is most like its last packet. Here, packets jump back to an earlier pattern.

    Only magnitudes count, each packet scaled to one length, so faults of phase and gain do not.
    """
    magnitudes = np.abs(channel[:_MAX_SNAPSHOTS])
    if gain_per_chain:
        magnitudes = scale_to_level(magnitudes, np.zeros(magnitudes.shape[::2]))
    entries = magnitudes.reshape(len(magnitudes), -1)
    if entries.shape[1] < _MIN_ENTRIES:
        return
    if entries.shape[1] > _MAX_ENTRIES:
        entries = entries[:, np.random.default_rng(0).permutation(entries.shape[1])[:_MAX_ENTRIES]]
    patterns = entries[:, np.isfinite(entries).mean(axis=0) > 0.9]
    patterns = patterns[np.isfinite(patterns).all(axis=1) & patterns.any(axis=1)]
    if len(patterns) < 4 * _REACH:
        return
    patterns /= patterns.max()
    patterns /= np.linalg.norm(patterns, axis=1, keepdims=True) + 1e-300
    if _alternate(patterns) or _take_long_turns(patterns) or _intrude(patterns):
        message = (
            "Snapshots keep jumping back to an earlier pattern, so the packets of several senders "
            "(or antenna settings) seem to be mixed, and the channel would seem to change at "
            "once. Capture one link, or log the senders' addresses."
        )
        yield Note("warning", "several_senders", message)


def _alternate(patterns: np.ndarray) -> bool:
    lags = range(1, _REACH + 1)
    distances = np.array([_distance(patterns[_REACH:], patterns[_REACH - n : -n]) for n in lags])
    jump = distances[0]
    # Two paths also beat back to an earlier pattern, but step by step.
    is_abrupt = (jump > _MIN_JUMP) & (jump > 0.8 * distances.max(axis=0))
    returns = is_abrupt & (jump > _CLOSER * distances[1:].min(axis=0))
    if returns.mean() <= _MANY or returns.sum() < _MIN_RETURNS:
        return False
    # Coarse snapshots of a few antennas meet by chance, and then a wider search finds closer ones.
    starts = np.unique(np.linspace(0, len(jump) - 1, _JUDGED).astype(int))
    others = np.unique(np.linspace(0, len(patterns) - 1, _JUDGED).astype(int))
    chance = 2 - 2 * patterns[starts + _REACH] @ patterns[others].T
    chance[np.abs(starts[:, None] + _REACH - others) <= _REACH] = np.inf
    recent = np.median(distances.min(axis=0))
    return bool(recent < _CHANCE * np.median(chance.min(axis=1)) + _MIN_JUMP / 100)


def _intrude(patterns: np.ndarray) -> bool:
    """Single packets that stand far out and, unlike spoilt ones, resemble each other."""
    steps = _distance(patterns[1:], patterns[:-1])
    jumps = np.minimum(steps[1:], steps[:-1])
    is_lone = jumps > _CLOSER * np.maximum(_distance(patterns[2:], patterns[:-2]), _MIN_JUMP)
    is_lone &= jumps > _CLOSER**2 * np.median(steps)
    lone = patterns[1:-1][is_lone]
    are_alike = _CLOSER * _distance(lone[1:], lone[:-1]) < jumps[is_lone][1:]
    return bool(are_alike.sum() >= max(_MIN_RETURNS, _FEW * len(patterns)))


def _take_long_turns(patterns: np.ndarray) -> bool:
    """Rare jumps, which must then stand far out, and last longer than a spoilt packet."""
    steps = _distance(patterns[1:], patterns[:-1])
    starts = np.flatnonzero(steps > max(_MIN_JUMP, _CLOSER**2 * np.median(steps))) + 1
    turns = [turn for turn in np.split(patterns, starts) if len(turn) >= _REACH]
    returns = 0
    for number in range(2, len(turns)):
        ends = np.array([turn[-1] for turn in turns[max(number - _REACH, 0) : number]])
        *earlier, last = _distance(ends, turns[number][0])
        returns += last > max(_MIN_JUMP, _CLOSER * min(earlier))
    return bool(returns >= _MIN_RETURNS)


def _distance(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    return 2 - 2 * np.vecdot(some, others)
