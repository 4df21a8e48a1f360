"""Rows that the data and the models report alike."""

from collections.abc import Sequence

import numpy as np

from tvmimo.metrics.capacity import METRICS
from tvmimo.metrics.checks import check_curves
from tvmimo.metrics.refresh import Crossing
from tvmimo.record import Record
from tvmimo.storage.tables import Tables


def add_curves(
    tables: Tables, record: Record, source: str, split: str, lags: np.ndarray, groups: np.ndarray
) -> None:
    """`groups[group, metric, lag]` are independent estimates; the data has just one."""
    count = len(groups)
    error = groups.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else groups[0] * np.nan
    tables.add_for(
        record,
        "curves",
        source=source,
        split=split,
        metric=np.repeat(METRICS, len(lags)),
        lag=np.tile(lags, len(METRICS)),
        capacity_bits=groups.mean(axis=0).ravel(),
        std_error_bits=error.ravel(),
        group_bits=groups.reshape(count, -1).T,
    )


def add_refresh(
    tables: Tables,
    record: Record,
    source: str,
    lags: np.ndarray,
    crossings: dict[str, Crossing],
) -> None:
    searched_wl, searched_s = record.sounding.in_units(lags[-1])
    tables.add_for(
        record,
        "refresh",
        source=source,
        metric=list(crossings),
        lag=[crossing.lag for crossing in crossings.values()],
        threshold_bits=[crossing.threshold_bits for crossing in crossings.values()],
        searched_wl=searched_wl,
        searched_s=searched_s,
    )


def add_checks(
    tables: Tables, record: Record, source: str, draws: Sequence[np.ndarray], total_power: float
) -> None:
    curves = check_curves(draws, total_power)
    x, y = zip(*curves.values(), strict=True)
    tables.add_for(record, "check_curves", source=source, check=list(curves), x=x, y=y)
