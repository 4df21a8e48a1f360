"""The sum rate of users who are served together, against the age of the station's CSI."""

import math
from collections.abc import Iterator

import numpy as np

from tvmimo.science.links.decoding import one_stream_bits
from tvmimo.science.links.precoding import zero_forcing
from tvmimo.science.metrics.capacity import paired_capacity

BLOCK_ENTRIES = 2**20
RATED_ENTRIES, FEWEST_RATED = 2**18, 512  # at one lag: of all users' matrices, and starts


def sum_rates(
    channels: np.ndarray, lags: np.ndarray, total_power: float, most: int = 0, offset: int = 0
) -> np.ndarray:
    """`[lag]` in bit/s/Hz from `channels[user, time, tone, rx, tx]`. Each user knows its own.

    It is the mean over all starts and tones, or over an even sample of about `most` of them.
    Samples with another `offset` take other starts.
    """
    total, count = np.zeros((2, len(lags)))
    for known, actual, is_valid in _in_blocks(channels, lags, most, offset):
        precoder = zero_forcing(known, total_power)
        users, pairs, _, rx, tx = actual.shape
        precoded = actual.reshape(users, pairs, -1, tx) @ precoder
        bits = one_stream_bits(precoded.reshape(users, pairs, -1, rx, users))
        total += np.sum(bits, axis=0, where=is_valid)
        count += is_valid.sum(axis=0)
    return total / count


def one_user_rates(channels: np.ndarray, lags: np.ndarray, total_power: float) -> np.ndarray:
    """`[lag]`: the same users served in turn, which is the mean of their TCD on the same starts."""
    total, count = np.zeros((2, len(lags)))
    for known, actual, is_valid in _in_blocks(channels, lags, 0, 0):
        each = [paired_capacity(*own, total_power)[0] for own in zip(known, actual, strict=True)]
        total += np.sum(np.mean(each, axis=0), axis=0, where=is_valid)
        count += is_valid.sum(axis=0)
    return total / count


def _in_blocks(
    channels: np.ndarray, lags: np.ndarray, most: int, offset: int
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Ĥ as `[user, pair, rx, tx]`, H as `[user, pair, lag, rx, tx]`, and which lags exist."""
    users, steps, tones, rx, tx = channels.shape
    most = most or max(FEWEST_RATED, RATED_ENTRIES // (users * rx * tx))
    # A stride with no divisor in common with the tones visits them all.
    stride = max(1, min(steps * tones // most, (steps - lags[-1]) * tones))
    while math.gcd(stride, tones) > 1:
        stride -= 1
    start, tone = np.divmod(np.arange(offset % stride, steps * tones, stride), tones)
    block = max(1, BLOCK_ENTRIES // (users * len(lags) * rx * tx))
    for first in range(0, len(start), block):
        own_start, own_tone = start[first : first + block], tone[first : first + block]
        later = own_start[:, None] + lags
        actual = channels[:, np.minimum(later, steps - 1), own_tone[:, None]]
        yield channels[:, own_start, own_tone], actual, later < steps
