"""Abrupt steps of receiver gain, told from fading.

Under fading, power is a smooth function of time, even through a null. So a step is a change of
level that stands out from its neighbours, and without which the power would be smooth.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvmimo.reading.conditioning.series import power

MIN_STEP_DB = 0.75
_ORDERS = (1, 2, 4)  # of the differences that measure smoothness: low for noise, high for fading
_SUSPECT_RATIO = 3  # to the median change nearby
_CERTAIN_RATIO = 8  # to the median error of a step's estimate


def find_gain_steps_db(channel: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The step between each snapshot and the next, `[time - 1]`; zero where there is none.

    `channel[time, ...]` may hold NaNs, and `times` counts grid steps.
    """
    change_db = _level_changes_db(channel)
    intervals = np.diff(times)
    usual_db = np.median(_neighbours(np.abs(change_db), 8), axis=1) * np.sqrt(intervals)
    stands_out = np.abs(change_db) > np.maximum(MIN_STEP_DB, _SUSPECT_RATIO * usual_db)
    if not stands_out.any():
        return np.zeros_like(change_db)
    suspects = np.flatnonzero(stands_out & _keeps_its_pattern(channel, intervals))

    error_db, order = min((_typical_error_db(change_db, order), order) for order in _ORDERS)
    error_db *= 1 + 8 / channel[0].size  # few entries fade together, and their errors have tails
    level_db = np.concatenate([[0], np.cumsum(change_db)])
    steps_db = np.zeros_like(change_db)
    for group in np.split(suspects, np.flatnonzero(np.diff(suspects) > order) + 1):
        while group.size:
            sizes_db = _smoothest_steps_db(level_db, times, group, order)
            floor_db = np.maximum(MIN_STEP_DB, _CERTAIN_RATIO * error_db * intervals[group])
            is_step = np.abs(sizes_db) > floor_db
            is_step &= np.abs(sizes_db - change_db[group]) < np.abs(sizes_db) / 2
            if is_step.all():
                steps_db[group] = sizes_db
                break
            group = group[is_step]
    return steps_db


def remove_gain_steps(channel: np.ndarray, steps_db: np.ndarray) -> np.ndarray:
    gain_db = np.concatenate([[0], np.cumsum(steps_db)])
    return channel * 10 ** (-gain_db / 20)[:, None, None, None]


def _level_changes_db(channel: np.ndarray) -> np.ndarray:
    powers = power(channel).reshape(len(channel), -1)
    is_known = ~np.isnan(powers[1:] + powers[:-1])
    later = np.sum(powers[1:], axis=1, where=is_known)
    earlier = np.sum(powers[:-1], axis=1, where=is_known)
    later, earlier = np.where((later > 0) & (earlier > 0), [later, earlier], 1)
    return 10 * (np.log10(later) - np.log10(earlier))


def _keeps_its_pattern(channel: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """Gain scales all entries alike, whereas a deep fade also reshuffles their magnitudes."""
    magnitudes = np.abs(channel).reshape(len(channel), -1)
    is_known = ~np.isnan(magnitudes[1:] + magnitudes[:-1])
    later, earlier = (np.where(is_known, side, 0) for side in (magnitudes[1:], magnitudes[:-1]))
    norms = np.linalg.norm(later, axis=1) * np.linalg.norm(earlier, axis=1)
    cosine = np.divide(np.vecdot(later, earlier), norms, out=np.ones_like(norms), where=norms > 0)
    turn_rad = np.arccos(np.minimum(cosine, 1)) / np.maximum(intervals, 1)
    return turn_rad < 2 * np.median(turn_rad) + 0.01


def _typical_error_db(change_db: np.ndarray, order: int) -> float:
    """The median size that `_smoothest_steps_db` finds where there is no step."""
    differences = np.diff(change_db, 2 * order - 2)
    return float(np.median(np.abs(differences))) / math.comb(2 * order - 2, order - 1)


def _smoothest_steps_db(
    level_db: np.ndarray, times: np.ndarray, places: np.ndarray, order: int
) -> np.ndarray:
    """The steps after `places` whose removal minimises the power's divided differences."""
    window = np.arange(max(places[0] + 1 - order, 0), min(places[-1] + 1 + order, len(times)))
    powers = 10 ** ((level_db[window] - level_db[window[0]]) / 10)
    stretch = np.searchsorted(places, window)
    rough = powers[:, None] * (stretch[:, None] == np.arange(len(places) + 1))
    for span in range(1, order + 1):
        spans = times[window[span:]] - times[window[:-span]]
        rough = np.diff(rough, axis=0) / spans[:, None]
    scales = np.linalg.lstsq(rough[:, 1:], -rough[:, 0])[0]
    if np.any(scales <= 0):
        return np.zeros(len(places))
    return -np.diff(10 * np.log10(scales), prepend=0)


def _neighbours(values: np.ndarray, reach: int) -> np.ndarray:
    """`[time, 2·reach]`: the values on either side of each, without itself."""
    windows = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.delete(windows, reach, axis=1)
