"""Packets of several senders in one series, told from the channel alone."""

from collections.abc import Iterator

import numpy as np

from tvmimo.conditioning.gain import scale_to_level
from tvmimo.record import Note

_REACH = 8  # packets
_MIN_ENTRIES = 16  # fewer magnitudes resemble each other by chance
_MAX_SNAPSHOTS, _MAX_ENTRIES = 20_000, 512
_MIN_JUMP = 0.02  # as a squared distance between patterns of length 1
_CLOSER = 4
_MANY = 0.03  # of the packets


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
    distances = np.array(
        [
            2 - 2 * np.vecdot(patterns[_REACH:], patterns[_REACH - lag : -lag])
            for lag in range(1, _REACH + 1)
        ]
    )
    jump = distances[0]
    # Two paths also beat back to an earlier pattern, but step by step.
    is_abrupt = (jump > _MIN_JUMP) & (jump > 0.8 * distances.max(axis=0))
    share = np.mean(is_abrupt & (jump > _CLOSER * distances[1:].min(axis=0)))
    if share > _MANY:
        message = (
            f"{share:.0%} of the snapshots are far more like an earlier one than the last, so "
            "packets of several senders (or antenna settings) seem to be mixed, and the channel "
            "would seem to change at once. Capture one link, or log the senders' addresses."
        )
        yield Note("warning", "several_senders", message)
