"""Changes of receiver gain. All functions take `channel[time, tone, rx, tx]`, NaNs allowed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvmimo.conditioning.series import power

MIN_STEP_DB = 0.75
RSSI_AVERAGED_PACKETS = 5


def find_gain_steps_db(channel: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The abrupt part of each change of level, `[time - 1]`; zero where there is none.

    Fading moves the level smoothly, so a step is a change far from the trend of its neighbours.
    `times` counts typical snapshot intervals.
    """
    powers = power(channel).reshape(len(channel), -1)
    is_known = ~np.isnan(powers[1:] + powers[:-1])
    later = np.sum(powers[1:], axis=1, where=is_known)
    earlier = np.sum(powers[:-1], axis=1, where=is_known)
    ratio = np.divide(later, earlier, out=np.ones_like(later), where=(later > 0) & (earlier > 0))
    change_db = 10 * np.log10(ratio)
    intervals = np.diff(times)
    trend_db = np.median(_neighbours(change_db / intervals, 2), axis=1) * intervals
    excess_db = change_db - trend_db
    usual_db = np.median(_neighbours(np.abs(excess_db), 8), axis=1)
    threshold_db = np.maximum(MIN_STEP_DB, 10 * usual_db) * np.maximum(1, intervals)
    is_step = (np.abs(excess_db) > threshold_db) & (np.abs(change_db) > MIN_STEP_DB)
    return np.where(is_step, excess_db, 0.0)


def remove_gain_steps(channel: np.ndarray, steps_db: np.ndarray) -> np.ndarray:
    gain_db = np.concatenate([[0], np.cumsum(steps_db)])
    return channel * 10 ** (-gain_db / 20)[:, None, None, None]


def flatten_gain(channel: np.ndarray) -> np.ndarray:
    return scale_to_level(channel, np.zeros((len(channel), 1)))


def smoothed_rssi_db(rssi_db: np.ndarray) -> np.ndarray | None:
    """The RSSI `[time, chain]` with its 1 dB rounding averaged out; None if it tells nothing."""
    is_known = np.isfinite(rssi_db)
    if np.any(is_known.mean(axis=0) < 0.5) or np.nanmax(rssi_db) == np.nanmin(rssi_db):
        return None
    packets = np.arange(len(rssi_db))
    filled = [
        np.interp(packets, packets[known], chain[known])
        for chain, known in zip(rssi_db.T, is_known.T, strict=True)
    ]
    padded = np.pad(filled, ((0, 0), (RSSI_AVERAGED_PACKETS // 2,) * 2), mode="edge")
    return sliding_window_view(padded, RSSI_AVERAGED_PACKETS, axis=1).mean(axis=2).T


def scale_to_level(channel: np.ndarray, level_db: np.ndarray) -> np.ndarray:
    """Give each snapshot the power `level_db[time, 1]`, or each receiver `level_db[time, rx]`."""
    axes = (1, 2, 3) if level_db.shape[1] == 1 else (1, 3)
    total = np.nansum(power(channel), axis=axes, keepdims=True)
    count = np.sum(~np.isnan(channel), axis=axes, keepdims=True)
    wanted = 10 ** (level_db[:, None, :, None] / 10) * count
    return channel * np.sqrt(np.divide(wanted, total, out=np.ones_like(total), where=total > 0))


def _neighbours(values: np.ndarray, reach: int) -> np.ndarray:
    """`[time, 2·reach]`: the values on either side of each, without itself."""
    windows = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.delete(windows, reach, axis=1)
