"""Rows that the data and the models report alike."""

from collections.abc import Sequence

import numpy as np

from tvmimo.core.record import Record
from tvmimo.science.metrics.capacity import METRICS
from tvmimo.science.metrics.checks import check_curves
from tvmimo.science.metrics.refresh import Crossing
from tvmimo.storage.tables import Tables


def add_curves(
    tables: Tables,
    record: Record,
    source: str,
    split: str,
    lags: np.ndarray,
    groups: np.ndarray,
    table: str = "curves",
    metrics: Sequence[str] = METRICS,
) -> None:
    """`groups[group, metric, lag]` are independent estimates; the data has just one."""
    count = len(groups)
    error = groups.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else groups[0] * np.nan
    tables.add_for(
        record,
        table,
        source=source,
        split=split,
        metric=np.repeat(metrics, len(lags)),
        lag=np.tile(lags, len(metrics)),
        capacity_bits=groups.mean(axis=0).ravel(),
        std_error_bits=error.ravel(),
        group_bits=groups.reshape(count, -1).T,
    )


def add_refresh(
    tables: Tables,
    record: Record,
    source: str,
    last_lag: int,
    crossings: dict[str, Crossing],
    is_resolved: bool,
) -> None:
    searched_wl, searched_s = record.sounding.in_units(last_lag)
    for criterion, crossing in crossings.items():
        distance_wl, distance_s = record.sounding.in_units(crossing.fine_lag)
        outcome = "resolved" if is_resolved else "at most"
        if crossing.lag is None:
            outcome = "no meaning" if np.isnan(crossing.threshold_bits) else "not reached"
        row = {
            "record": record.name,
            "source": source,
            "lag": crossing.lag,
            "distance_wl": distance_wl,
            "distance_s": distance_s,
            "threshold_bits": crossing.threshold_bits,
            "searched_wl": searched_wl,
            "searched_s": searched_s,
        }
        tables.add("refresh_distances", criterion=criterion, outcome=outcome, **row)
        if metric := {"d_t": "tcd", "d_r": "rcd"}.get(criterion):
            tables.add("refresh", metric=metric, **row)


def add_checks(
    tables: Tables, record: Record, source: str, draws: Sequence[np.ndarray], total_power: float
) -> None:
    curves = check_curves(draws, total_power)
    x, y = zip(*curves.values(), strict=True)
    tables.add_for(record, "check_curves", source=source, check=list(curves), x=x, y=y)
