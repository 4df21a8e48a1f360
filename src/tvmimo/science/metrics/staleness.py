"""A record's own capacity curves, and the ages at which they cross each threshold."""

from dataclasses import dataclass

import numpy as np

from tvmimo.core.record import Record
from tvmimo.core.settings import CapacitySettings
from tvmimo.science.metrics.capacity import fresh_capacities, stale_capacity
from tvmimo.science.metrics.fractional import is_oversampled
from tvmimo.science.metrics.lags import lag_grid
from tvmimo.science.metrics.refresh import (
    Crossing,
    crossings,
    thresholds_bits,
    with_every_lag_near_crossings,
)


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
