"""Stage 5, for a batch of records: the data's own curves, d_T and d_R, and the floor."""

from typing import Any

import numpy as np

from tvmimo.metrics.capacity import stale_capacity, uninformed_capacity
from tvmimo.metrics.checks import rms_correlation
from tvmimo.metrics.lags import lag_grid
from tvmimo.metrics.refresh import exact_crossings, thresholds_bits
from tvmimo.progress import tracked
from tvmimo.record import Record
from tvmimo.stages.curves import add_checks, add_curves, add_refresh
from tvmimo.stages.job import for_each_record, splits_of
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.tables import Tables


def measure_capacity(
    output: str, records: str, dataset: str, capacity: dict[str, Any], threads: int
) -> None:
    power = capacity["total_power"]

    def measure(record: Record, tables: Tables) -> None:
        channel, splits = record.channel, splits_of(record)
        tones = list(channel.swapaxes(0, 1))
        lags = lag_grid(
            len(channel), record.sounding, capacity["max_lag_wl"], capacity["max_lag_s"]
        )
        by_tone = np.concatenate(
            [stale_capacity(t[:, None], lags, power) for t in tracked("tones", tones, len(tones))]
        )
        for split, (_, scored) in splits.items():
            add_curves(tables, record, "data", split, lags, by_tone[scored].mean(axis=0)[None])
        mean = by_tone.mean(axis=0)
        thresholds = thresholds_bits(mean, uninformed_capacity(channel, power), channel.shape[3])
        stale = exact_crossings(channel, lags, mean, thresholds, power)
        add_refresh(tables, record, "data", lags, stale)

        fitted, scored = list(splits.values())[-1]
        add_checks(tables, record, "data", tones[scored], power)
        if "held_out" in splits:
            floor = by_tone[fitted].mean(axis=0)[None]
            add_curves(tables, record, "floor", "held_out", lags, floor)
            add_checks(tables, record, "floor", tones[fitted], power)
            tables.add_for(
                record,
                "similarity",
                source="data",
                split="held_out",
                data_correlation=rms_correlation(tones[scored], tones[fitted]),
                mutual_correlation=rms_correlation(tones[scored], None),
            )

    with atomic_path(output) as folder:
        for_each_record(dataset, records, threads, measure).write(folder)
