"""Setting each snapshot's power. All functions take `channel[time, tone, rx, tx]`, NaNs allowed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvmimo.reading.conditioning.series import power

RSSI_AVERAGED_PACKETS = 5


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
