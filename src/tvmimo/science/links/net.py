"""The rate that is left after pilots, at any speed. Times are in snapshots.

A training of length p comes every T, and its estimate dates from its middle. Data fills the rest.
The transmitter can use an estimate once that training has ended and the feedback has arrived.
"""

import numpy as np

from tvmimo.science.links.measuring import Rates
from tvmimo.science.links.terminal import LEAD_IN
from tvmimo.science.prediction.ageing import SHARES

INTERVALS_A_DECADE = 32
DATA_SYMBOLS = 64  # that stand for all those of an interval


def interval_grid(tried: list[float]) -> np.ndarray:
    count = 2 + int(INTERVALS_A_DECADE * np.log10(tried[-1] / tried[0]))
    return np.union1d(np.geomspace(tried[0], tried[-1], count), tried)


def net_rates(
    rates: list[Rates], intervals: np.ndarray, training: np.ndarray, delay: np.ndarray
) -> np.ndarray:
    """`[speed, interval]` where all trainings are alike. `training` and `delay` are `[speed]`."""
    data_bits = _between(rates, intervals, [_data_bits(each, training, delay) for each in rates])
    return data_bits * np.maximum(1 - training[:, None] / intervals, 0)


def rare_net_rates(
    rates: list[Rates],
    intervals: np.ndarray,
    trainings: tuple[np.ndarray, np.ndarray],
    delay: np.ndarray,
    reach: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The same where only one training of a period is of all antennas; and each interval's period.

    `trainings` are the lengths of that one, and of the others, whose pilots are precoded. Once a
    new precoder has arrived, LEAD_IN + 1 trainings carry its pilots beside those of the old one.
    The period counts intervals. It is the share `reach` of the longest that the record can test.
    """
    full, precoded = trainings
    periods = [max(LEAD_IN + 1, round(reach * (each.waits[-1] - LEAD_IN))) for each in rates]
    by_interval = []
    for each, period in zip(rates, periods, strict=True):
        first_wait = np.ceil((delay + full) / each.interval) + LEAD_IN
        by_wait = np.trapezoid(each.bits, SHARES)
        bits = np.interp(first_wait[:, None] + np.arange(period), each.waits, by_wait)
        by_interval.append(bits.mean(axis=1))
    period = np.floor(np.interp(intervals, [each.interval for each in rates], periods))
    pilots = (full[:, None] + (period + LEAD_IN) * precoded[:, None]) / (period * intervals)
    fits = np.maximum(full, 2 * precoded)[:, None] < intervals
    return _between(rates, intervals, by_interval) * np.where(fits, 1 - pilots, 0), period


def _between(rates: list[Rates], intervals: np.ndarray, bits: list[np.ndarray]) -> np.ndarray:
    """`[speed, interval]` from `bits[interval tried][speed]`; 0 beyond those tried."""
    tried = [each.interval for each in rates]
    return np.array([np.interp(intervals, tried, own, 0, 0) for own in np.transpose(bits)])


def _data_bits(rates: Rates, training: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """`[speed]`: the mean rate of the data symbols between two trainings."""
    half = np.minimum(training / rates.interval, 1)[:, None] / 2
    shares = half + (1 - 2 * half) * (np.arange(DATA_SYMBOLS) + 0.5) / DATA_SYMBOLS
    waits = np.ceil(delay[:, None] / rates.interval + half - shares)
    by_wait = np.array([np.interp(shares, SHARES, own) for own in rates.bits])
    weights = np.array([np.interp(waits, rates.waits, own) for own in np.eye(len(rates.waits))])
    return np.sum(weights * by_wait, axis=0).mean(axis=1)
