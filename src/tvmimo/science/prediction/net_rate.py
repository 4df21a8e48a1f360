"""The rate that is left after training. All lengths here are in snapshots.

An interval T begins with a training of length p, whose estimate dates from its middle. Data follows
at ages from p/2 to T − p/2, so the net rate is the integral of the capacity over those, over T.
"""

from dataclasses import dataclass

import numpy as np

INTERVALS_A_DECADE = 48


@dataclass(frozen=True, eq=False)
class Ageing:
    """Capacity against the age of the last training, straight between the ages given."""

    ages: np.ndarray
    bits: np.ndarray
    fresh_error: float = 0.0  # the share of the channel's power that the estimate misses at age 0

    def share_left(self, age: float) -> float:
        return float(np.interp(age, self.ages, self.bits) / max(self.bits[0], 1e-20))

    def net_bits(self, intervals: np.ndarray, training: float) -> np.ndarray:
        sent = self._integral(intervals - training / 2) - self._integral(np.array(training / 2))
        return np.where(intervals > training, sent / intervals, 0)

    def _integral(self, until: np.ndarray) -> np.ndarray:
        areas = np.r_[0, np.cumsum(np.diff(self.ages) * (self.bits[1:] + self.bits[:-1]) / 2)]
        last = np.maximum(np.searchsorted(self.ages, until, "right") - 1, 0)
        height = (self.bits[last] + np.interp(until, self.ages, self.bits)) / 2
        return areas[last] + (until - self.ages[last]) * height


def net_rates(
    held: Ageing, predicted: list[Ageing], training: float
) -> tuple[np.ndarray, np.ndarray]:
    """Intervals from `training` to the longest age, and the net rate at each.

    An interval borrows the `predicted` curve of the next longer one that was tried: more trainings
    would not make a predictor worse. Where holding the estimate is better, the link does that.
    """
    longest = held.ages[-1]
    shortest = min(training, longest)
    count = 2 + int(INTERVALS_A_DECADE * np.log10(longest / shortest))
    tried = [curve.ages[-1] for curve in predicted if curve.ages[-1] > shortest]
    intervals = np.union1d(np.geomspace(shortest, longest, count), tried)
    bits, shorter = held.net_bits(intervals, training), 0
    for curve in predicted:
        own = (intervals > shorter) & (intervals <= curve.ages[-1])
        bits[own] = np.maximum(bits[own], curve.net_bits(intervals[own], training))
        shorter = curve.ages[-1]
    return intervals, bits


def longest_paying_training(
    held: Ageing, predicted: list[Ageing], rival_bits: float, limit: float
) -> float:
    """The training, up to `limit`, at which the best net rate falls to `rival_bits`; or 0."""

    def pays(training: float) -> bool:
        return bool(net_rates(held, predicted, training)[1].max() > rival_bits)

    low, high = 1e-6 * limit, limit
    if pays(high) or not pays(low):
        return high if pays(high) else 0.0
    while high > 1.002 * low:
        middle = np.sqrt(low * high)
        low, high = (middle, high) if pays(middle) else (low, middle)
    return float(low)
