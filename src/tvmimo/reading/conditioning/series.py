"""Snapshots as they were taken, before they become evenly sampled records."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Series:
    channel: np.ndarray  # complex128 [time, tone, rx, tx]; NaN where missing
    stamps: np.ndarray  # [time]: times, positions or snapshot numbers
    tone_offsets: np.ndarray  # [tone], in any unit
    rssi_db: np.ndarray | None = None  # [time, rx], or [time, 1] for all receivers together

    def take(self, snapshots: np.ndarray | slice) -> Series:
        rssi_db = None if self.rssi_db is None else self.rssi_db[snapshots]
        return replace(
            self, channel=self.channel[snapshots], stamps=self.stamps[snapshots], rssi_db=rssi_db
        )


def power(channel: np.ndarray) -> np.ndarray:
    return channel.real**2 + channel.imag**2


def list_indices(indices: np.ndarray, most: int = 12) -> str:
    return ", ".join(map(str, indices[:most])) + (", ..." if len(indices) > most else "")
