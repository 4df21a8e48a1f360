"""The two ways to serve users: one with all its streams, or several with one stream each."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from tvmimo.science.links.decoding import decoded_bits
from tvmimo.science.links.precoding import (
    least_leaking,
    strongest_directions,
    water_filled,
    zero_forcing,
)
from tvmimo.science.prediction.base import power

STREAM_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
STREAMS_FOR_DIVERSITY = 16  # more than the receiver has antennas, which still steady the rate


@dataclass(frozen=True)
class Scheme(ABC):
    """Channels are `[user, pair, share, rx, tx]`, and precoders `[pair, share, tx, stream]`."""

    total_power: float

    @abstractmethod
    def precoder(self, known: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def stream_counts(self, users: int, rx: int, tx: int) -> list[int]:
        """Those worth trying for a long-term precoder, in rising order."""

    @abstractmethod
    def long_term_precoder(self, covariances: np.ndarray, streams: int) -> np.ndarray:
        """`[tx, stream]`, from `covariances[user, tx, tx]`."""

    def bits(self, actual: np.ndarray, estimated: np.ndarray, precoder: np.ndarray) -> np.ndarray:
        """All users' rate at each share, as a mean over the pairs."""
        streams_each = precoder.shape[-1] // len(actual)
        total = np.zeros(actual.shape[2])
        for user, (own, guess) in enumerate(
            zip(actual @ precoder, estimated @ precoder, strict=True)
        ):
            doubt = power(guess - own).sum(axis=3).mean(axis=(0, 2))
            wanted = slice(user * streams_each, (user + 1) * streams_each)
            total += np.maximum(decoded_bits(own, guess, wanted, doubt).mean(axis=0), 0)
        return total


class SingleUser(Scheme):
    def precoder(self, known: np.ndarray) -> np.ndarray:
        return water_filled(known[0], self.total_power)

    def stream_counts(self, users: int, rx: int, tx: int) -> list[int]:
        most = min(tx, max(rx, STREAMS_FOR_DIVERSITY))
        return [count for count in STREAM_COUNTS if count < most] + [most]

    def long_term_precoder(self, covariances: np.ndarray, streams: int) -> np.ndarray:
        return strongest_directions(covariances[0], streams, self.total_power)


class MultiUser(Scheme):
    def precoder(self, known: np.ndarray) -> np.ndarray:
        return zero_forcing(known, self.total_power)

    def stream_counts(self, users: int, rx: int, tx: int) -> list[int]:
        return [users]

    def long_term_precoder(self, covariances: np.ndarray, streams: int) -> np.ndarray:
        return least_leaking(covariances, self.total_power)
