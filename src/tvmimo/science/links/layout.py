"""Which intervals and delays a record can test, and where along it. Times are in snapshots."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.science.autocorrelation import apparent_spacing_wl
from tvmimo.science.links.terminal import LEAD_IN, Sample
from tvmimo.science.metrics.fractional import HALF_TAPS
from tvmimo.science.prediction.base import spread
from tvmimo.science.prediction.trial import scored_pairs

SHORTEST_WL = 1 / 128  # no channel ages over less
PREDICTED_FROM_WL = 0.07  # at shorter intervals, holding the estimate loses next to nothing
LONGEST_WAIT_WL = 8.0
RENEWED_WL = 32.0  # between two learnings of a long-term precoder
FEWEST_TRAININGS = 10  # before the first that is scored
WAIT_GROWTH, RARE_WAITS = 1.4, 4
BLOCKS, SMALL_BLOCKS, SMALL_ENTRIES = 4, 8, 128
FEWEST_STARTS, MOST_STARTS, STARTS_ENTRIES = 6, 48, 2048  # in a block
BLOCK_WL = 0.5  # for each of its starts, at most
FEWEST_PAIRS, MOST_PAIRS, PAIRS_ENTRIES = 72, 1024, 4608


@dataclass(frozen=True, eq=False)
class Layout:
    """The later half of a track is scored, and the earlier is the link's past."""

    shape: tuple[int, ...]  # (time, tone, rx, tx)
    spacing_wl: float  # without known motion, that of a Jakes channel that ages as fast

    @classmethod
    def of(cls, channels: list[np.ndarray], spacing_wl: float | None) -> Self:
        return cls(channels[0].shape, spacing_wl or max(map(apparent_spacing_wl, channels)))

    @property
    def first(self) -> int:
        return self.shape[0] // 2

    @property
    def intervals(self) -> list[float]:
        """Powers of two, and from where the channel ages, also the steps half way between."""
        longest = self.first / FEWEST_TRAININGS
        shortest = min(SHORTEST_WL / self.spacing_wl, longest / 4)
        powers = 2.0 ** np.arange(np.floor(np.log2(shortest)), np.floor(np.log2(longest)) + 1)
        between = [1.5 * each for each in powers if each * self.spacing_wl > 2 * PREDICTED_FROM_WL]
        return sorted(float(each) for each in (*powers, *between) if each <= longest)

    def is_predicted(self, interval: float) -> bool:
        is_long = interval * self.spacing_wl >= PREDICTED_FROM_WL or interval == self.intervals[-1]
        return is_long and self.shape[-1] > 1

    def waits(self, interval: float, most: int) -> np.ndarray:
        """Whole intervals by which the transmitter's CSI may lag, as far as covers `most`."""
        longest = self._longest_wait(interval)
        count = 2 + int(np.log(longest) / np.log(WAIT_GROWTH))
        waits = np.union1d([0], np.rint(np.geomspace(1, longest, count))).astype(int)
        return waits[: np.searchsorted(waits, most) + 1]

    def rare_waits(self, interval: float) -> np.ndarray:
        """The same for a precoder that is refreshed rarely; none where there is no room for it."""
        longest = self._longest_wait(interval)
        if not self.is_predicted(interval) or longest <= 2 * LEAD_IN:
            return np.zeros(0, int)
        return np.unique(np.rint(np.geomspace(LEAD_IN + 1, longest, RARE_WAITS))).astype(int)

    def sample(self, interval: float) -> Sample:
        """Every interval is scored at nearly the same places, so that chance favours none."""
        latest = int((self.shape[0] - 1) / interval) - 1
        blocks, taken = [], -1
        for steps in self._places():
            numbers = np.unique(np.minimum(np.rint(steps / interval), latest)).astype(int)
            if (numbers := numbers[numbers > taken]).size:
                blocks.append(numbers)
                taken = numbers[-1]
        _, tones, rx, tx = self.shape
        pairs = int(np.clip(PAIRS_ENTRIES // (rx * tx), FEWEST_PAIRS, MOST_PAIRS))
        return Sample(interval, blocks, *scored_pairs(sum(map(len, blocks)), tones, pairs))

    def learning(self, step: float) -> tuple[int, int]:
        """The first and last snapshots that the long-term precoder at `step` was learnt from."""
        span = max(1, round(RENEWED_WL / self.spacing_wl))
        last = self.first - 1 + max(0, int(step - self.first)) // span * span
        return max(0, last - span), last

    def _longest_wait(self, interval: float) -> int:
        return int(max(1, min(LONGEST_WAIT_WL / self.spacing_wl, self.first / 3) // interval))

    def _places(self) -> list[np.ndarray]:
        steps, entries = self.shape[0], int(np.prod(self.shape[1:]))
        last = steps - 1 - min(HALF_TAPS, steps // 8)
        count = min(SMALL_BLOCKS if entries <= SMALL_ENTRIES else BLOCKS, last + 1 - self.first)
        each = int(np.clip(STARTS_ENTRIES // entries, FEWEST_STARTS, MOST_STARTS))
        room = (last + 1 - self.first) // count
        span = min(room * (each - 1) // each, int(each * BLOCK_WL / self.spacing_wl))
        return [begin + spread(0, span, each) for begin in spread(self.first, last - span, count)]
