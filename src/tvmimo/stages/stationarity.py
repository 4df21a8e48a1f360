"""Stage 1: the normality tests and the correlation matrix distance, for a batch of records."""

from typing import Any

import numpy as np

from tvmimo.record import Record
from tvmimo.seeds import derive_seed
from tvmimo.stages.job import for_each_record
from tvmimo.stationarity.lengths import correlation_steps, tested_lengths, thinning_steps
from tvmimo.stationarity.matrix_distance import matrix_distances
from tvmimo.stationarity.normality import TESTS
from tvmimo.stationarity.rejection import count_rejections
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.tables import Tables

MATRIX_WINDOW_WL = 2.0


def measure_stationarity(
    output: str, records: str, dataset: str, seed: int, settings: dict[str, Any], threads: int
) -> None:
    def measure(record: Record, tables: Tables) -> None:
        lengths = tested_lengths(record, settings["lengths_wl"])
        found = count_rejections(
            record.channel,
            list(lengths.values()),
            thinning_steps(record),
            settings["significance"],
            settings["max_subsets"],
            np.random.default_rng(derive_seed(seed, dataset, record.name, "stationarity")),
        )
        unit = "length_wl" if record.sounding.spacing_wl else "length_s"
        for (length, steps), counts in zip(lengths.items(), found, strict=True):
            tables.add_for(
                record,
                "rejections",
                test=TESTS,
                rejected=counts.rejected,
                windows=counts.tested,
                samples=counts.samples,
                **{"length_s": record.sounding.in_units(steps)[1]} | {unit: length},
            )

        window = round(correlation_steps(record.sounding, MATRIX_WINDOW_WL, None))
        for side, channel in (("rx", record.channel.mT), ("tx", record.channel)):
            if channel.shape[-1] > 1 and len(distance := matrix_distances(channel, window)):
                lag = window * np.arange(1, len(distance) + 1)
                tables.add_for(
                    record, "matrix_distance", side=side, lag=lag, matrix_distance=distance
                )

    with atomic_path(output) as folder:
        for_each_record(dataset, records, threads, measure).write(folder)
