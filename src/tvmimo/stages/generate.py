"""Stage 4: draw realisations, and reduce them to curves as they stream past.

All of them would fill gigabytes, so only the first few are stored. The rest can be drawn again
from the stored model and its seed.
"""

from pathlib import Path

import numpy as np

from tvmimo.metrics.capacity import METRICS, fresh_capacities, stale_capacity
from tvmimo.metrics.checks import rms_correlation
from tvmimo.metrics.fractional import is_oversampled
from tvmimo.metrics.lags import lag_grid
from tvmimo.metrics.refresh import crossings, thresholds_bits
from tvmimo.metrics.splits import splits_of
from tvmimo.models.base import Model
from tvmimo.progress import tracked
from tvmimo.record import Record
from tvmimo.seeds import derive_seed
from tvmimo.settings import CapacitySettings, GenerationSettings
from tvmimo.stages.curves import add_checks, add_curves, add_refresh
from tvmimo.stages.job import for_each_record
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.models import load_model
from tvmimo.storage.objects import RECORD_SUFFIX, save_record
from tvmimo.storage.tables import Tables, gather

CHECKED_REALISATIONS = 8
GROUPS = 8  # of realisations, whose spread shows their noise
MAX_STRIDE, FEWEST_STARTS = 10, 40  # neighbouring starts add almost nothing to a mean curve


def generate_channels(
    output: str,
    records: str,
    models: str,
    dataset: str,
    seed: int,
    generation: GenerationSettings,
    capacity: CapacitySettings,
    threads: int,
) -> None:
    listed = gather("fitted", [models]).to_pylist()

    def generate(record: Record, tables: Tables) -> None:
        model = None
        for row in (row for row in listed if row["record"] == record.name):
            # The last model lives until this one has drawn, so that the two can share their work.
            _last, model = model, load_model(row["file"])
            own_seed = derive_seed(seed, dataset, record.name, model.name, row["split"]) % 2**53
            tables.add("models", seed=own_seed, **row)
            first = reduce_realisations(
                model, own_seed, record, row["split"], generation, capacity, tables
            )
            if row["split"] == "fit" and (count := generation.stored_realisations):
                drawn = Record(np.stack(first[:count], axis=1), record.sounding, model.name)
                save_record(folder / (Path(row["file"]).stem + RECORD_SUFFIX), drawn)

    with atomic_path(output) as folder:
        for_each_record(dataset, records, threads, generate).write(folder)


def reduce_realisations(
    model: Model,
    seed: int,
    record: Record,
    split: str,
    generation: GenerationSettings,
    capacity: CapacitySettings,
    tables: Tables,
) -> list[np.ndarray]:
    """Add the model's rows to `tables`, and return its first realisations."""
    steps, count, power = len(record.channel), generation.realisations, capacity.total_power
    lags = lag_grid(steps, record.sounding, capacity.max_lag_wl, capacity.max_lag_s)
    stride = int(np.clip(steps // FEWEST_STARTS, 1, MAX_STRIDE))
    curves, first = [], []
    fresh, visits = np.zeros((2, steps)), np.zeros(steps)
    for number, drawn in enumerate(tracked(model.name, model.stream(count, seed), count)):
        curves.append(stale_capacity(drawn[:, None], lags, power, stride, number)[0])
        if split == "fit":
            starts = slice(number % stride, None, stride)
            fresh[:, starts] += fresh_capacities(drawn[starts, None], power)
            visits[starts] += 1
        if number < max(CHECKED_REALISATIONS, generation.stored_realisations):
            first.append(drawn.copy())

    # Groups must be equal; a count that eight does not divide keeps each realisation apart.
    groups = GROUPS if count % GROUPS == 0 else count
    grouped = np.reshape(curves, (groups, -1, len(METRICS), len(lags))).mean(axis=1)
    add_curves(tables, record, model.name, split, lags, grouped)

    splits, checked = splits_of(record), first[:CHECKED_REALISATIONS]
    fitted_tones = splits[split].fitted._tones()
    tables.add_for(
        record,
        "similarity",
        source=model.name,
        split=split,
        data_correlation=rms_correlation(checked, fitted_tones),
        mutual_correlation=rms_correlation(checked, None),
    )
    if split == list(splits)[-1]:
        add_checks(tables, record, model.name, checked, power)
    if split == "fit":
        mean = grouped.mean(axis=0)
        informed, uninformed = fresh / np.where(visits, visits, np.nan)
        thresholds = thresholds_bits(mean[0, 0], informed, uninformed, model.shape[2])
        is_resolved = is_oversampled(record)
        between = np.stack(checked, axis=1) if is_resolved else None
        found = crossings(lags, mean, thresholds, power, between)
        add_refresh(tables, record, model.name, lags[-1], found, is_resolved)
        tables.add_notes(record.name, model._notes())
    return first
