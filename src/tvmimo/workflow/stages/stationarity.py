"""Stage 1, for a batch of records: regions, normality tests and correlation matrix distances."""

from typing import Any

import numpy as np

from tvmimo.core.record import Record
from tvmimo.core.seeds import derive_seed
from tvmimo.core.settings import StationaritySettings
from tvmimo.science.noise.estimation import estimate_noise
from tvmimo.science.stationarity.lengths import correlation_steps, tested_lengths, thinning_steps
from tvmimo.science.stationarity.matrix_distance import matrix_distances
from tvmimo.science.stationarity.normality import TESTS
from tvmimo.science.stationarity.regions import find_regions
from tvmimo.science.stationarity.rejection import count_rejections
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.tables import Tables
from tvmimo.workflow.stages.job import for_each_record

MATRIX_WINDOW_WL = 2.0


def measure_stationarity(
    output: str, records: str, dataset: str, seed: int, settings: StationaritySettings, threads: int
) -> None:
    def measure(record: Record, tables: Tables) -> None:
        def rng(purpose: str) -> np.random.Generator:
            return np.random.default_rng(derive_seed(seed, dataset, record.name, purpose))

        add_regions(record, rng("regions"), tables)
        add_rejections(record, settings, rng("stationarity"), tables)
        _add_matrix_distances(record, tables)

    with atomic_path(output) as folder:
        for_each_record(dataset, records, threads, measure).write(folder)


def add_regions(record: Record, rng: np.random.Generator, tables: Tables) -> None:
    found = find_regions(record, estimate_noise(record).known_power, rng)
    for demand, edges in found.edges.items():
        columns: dict[str, Any] = {
            "region": np.arange(1, len(edges)),
            "step": edges[:-1],
            "level_range_db": found.level_range_db[demand],
        }
        spans = {
            "length": np.diff(edges),
            "resolution": found.resolution_steps,
            "shortest": found.shortest_steps,
        }
        for stem, steps in spans.items():
            columns[f"{stem}_wl"], columns[f"{stem}_s"] = record.sounding.in_units(steps)
        tables.add_for(record, "regions_by_demand", demand=demand, **columns)
        if demand == "best":
            tables.add_for(record, "regions", **columns)
    if len(found.step):
        tables.add_for(record, "collinearity", step=found.step, collinearity=found.collinearity)


def add_rejections(
    record: Record, settings: StationaritySettings, rng: np.random.Generator, tables: Tables
) -> None:
    lengths = tested_lengths(record, settings.lengths_wl)
    found = count_rejections(
        record.channel,
        list(lengths.values()),
        thinning_steps(record),
        settings.significance,
        settings.max_subsets,
        rng,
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


def _add_matrix_distances(record: Record, tables: Tables) -> None:
    window = round(correlation_steps(record.sounding, MATRIX_WINDOW_WL, None))
    for side, channel in (("rx", record.channel.mT), ("tx", record.channel)):
        if channel.shape[-1] > 1 and len(distance := matrix_distances(channel, window)):
            lag = window * np.arange(1, len(distance) + 1)
            tables.add_for(record, "matrix_distance", side=side, lag=lag, matrix_distance=distance)
