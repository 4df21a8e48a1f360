"""A record's own capacity curves, and the ages at which they cross each threshold."""

from dataclasses import dataclass

import numpy as np

from tvmimo.metrics.capacity import fresh_capacities, stale_capacity
from tvmimo.metrics.fractional import is_oversampled
from tvmimo.metrics.lags import lag_grid
from tvmimo.metrics.refresh import (
    Crossing,
    crossings,
    thresholds_bits,
    with_every_lag_near_crossings,
)
from tvmimo.record import Record
from tvmimo.settings import CapacitySettings


@dataclass(frozen=True)
class Staleness:
    lags: np.ndarray
    curves: np.ndarray  # [metric, lag]
    uninformed_bits: float
    crossings: dict[str, Crossing]  # by criterion
    is_resolved: bool  # whether crossings are known between snapshots


def measure_staleness(record: Record, settings: CapacitySettings) -> Staleness:
    channel, power = record.channel, settings.total_power
    lags = lag_grid(len(channel), record.sounding, settings.max_lag_wl, settings.max_lag_s)
    curves = stale_capacity(channel, lags, power).mean(axis=0)
    informed, uninformed = fresh_capacities(channel, power)
    thresholds = thresholds_bits(curves[0, 0], informed, uninformed, channel.shape[3])
    every = with_every_lag_near_crossings(channel, lags, curves, thresholds, power)
    is_resolved = is_oversampled(record)
    found = crossings(*every, thresholds, power, channel if is_resolved else None)
    return Staleness(lags, curves, float(uninformed.mean()), found, is_resolved)
