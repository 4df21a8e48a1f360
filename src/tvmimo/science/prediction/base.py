"""What a predictor is told, and what it must do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

LOST_ERROR = 0.5  # of the channel's power: an estimate that misses more than it catches


@dataclass(frozen=True)
class Link:
    """All that a predictor knows besides its estimates. There is no array geometry in it."""

    noise_power: float  # of one entry of an estimate
    spacing_wl: float | None = None  # between estimates
    moving: Literal["rx", "tx"] = "rx"


class Predictor(ABC):
    """Follows one track of estimates `[time, tone, rx, tx]`, and looks `lags` (≥ 1) ahead."""

    def __init__(self, link: Link, lags: np.ndarray) -> None:
        self.link, self.lags = link, lags

    @abstractmethod
    def refit(self, past: np.ndarray) -> None:
        """Learn from the estimates so far. Each call brings a longer past than the last."""

    @abstractmethod
    def predict(self, estimates: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """`[start, lag, tone, rx, tx]`, each from the estimates up to its own start."""

    def present(self, latest: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """The channel now, from its estimate and the prediction of it, both `[start, ...]`.

        James and Stein's rule: lean on the prediction as far as noise explains the surprise.
        """
        surprise = latest - expected
        energy = np.sum(power(surprise), axis=(1, 2, 3), keepdims=True)
        explained = (latest[0].size - 1) * self.link.noise_power
        return latest - surprise * np.minimum(explained / np.maximum(energy, 1e-20), 1)


def power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def spread(first: int, last: int, most: int) -> np.ndarray:
    """At most so many whole numbers, evenly from `first` to `last`."""
    count = max(0, min(most, last - first + 1))
    gaps = max(count - 1, 1)
    return last - (np.arange(count)[::-1] * (last - first) + gaps // 2) // gaps
