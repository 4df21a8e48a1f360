"""The rate that is left after pilots, at any speed. Times are in snapshots.

A training of length p comes every T, and its estimate dates from its middle. Data fills the rest.
The transmitter can use an estimate once that training has ended and the feedback has arrived.
"""

import numpy as np

from tvmimo.links.measuring import Rates
from tvmimo.prediction.ageing import SHARES

INTERVALS_A_DECADE = 32
DATA_SYMBOLS = 64  # that stand for all those of an interval


def net_rates(
    rates: list[Rates], training: np.ndarray, delay: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Intervals, and `[speed, interval]` net rates, given each speed's `training` and `delay`."""
    tried = np.array([each.interval for each in rates])
    count = 2 + int(INTERVALS_A_DECADE * np.log10(tried[-1] / tried[0]))
    intervals = np.union1d(np.geomspace(tried[0], tried[-1], count), tried)
    by_speed = np.array([_data_bits(each, training, delay) for each in rates]).T
    data_bits = np.array([np.interp(intervals, tried, own) for own in by_speed])
    return intervals, data_bits * np.maximum(1 - training[:, None] / intervals, 0)


def _data_bits(rates: Rates, training: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """`[speed]`: the mean rate of the data symbols between two trainings."""
    half = np.minimum(training / rates.interval, 1)[:, None] / 2
    shares = half + (1 - 2 * half) * (np.arange(DATA_SYMBOLS) + 0.5) / DATA_SYMBOLS
    waits = np.ceil(delay[:, None] / rates.interval + half - shares)
    by_wait = np.array([np.interp(shares, SHARES, own) for own in rates.bits])
    weights = np.array([np.interp(waits, rates.waits, own) for own in np.eye(len(rates.waits))])
    return np.sum(weights * by_wait, axis=0).mean(axis=1)
