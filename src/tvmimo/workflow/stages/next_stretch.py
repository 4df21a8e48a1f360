"""For a batch of records: fit each model to a track's first half, and score it on the second."""

import numpy as np

from tvmimo.core.record import Record
from tvmimo.core.seeds import derive_seed
from tvmimo.core.settings import CapacitySettings, ModelSettings
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS
from tvmimo.science.metrics.capacity import stale_capacity
from tvmimo.science.metrics.lags import lag_grid
from tvmimo.science.metrics.realisations import (
    MOST_REALISATIONS,
    cheap_realisations,
    reduce_realisations,
)
from tvmimo.science.models.base import FitInput
from tvmimo.science.noise.adding import ReceiverNoise
from tvmimo.science.stationarity.lengths import correlation_steps
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.tables import Tables
from tvmimo.workflow.stages.curves import add_curves
from tvmimo.workflow.stages.fit import fitted_or_why_not, stored_lengths
from tvmimo.workflow.stages.job import for_each_record

SPLIT = "next_stretch"


def foretell_stretches(
    output: str,
    records: str,
    window: str,
    dataset: str,
    seed: int,
    models: list[str],
    settings: ModelSettings,
    realisations: int | None,
    capacity: CapacitySettings,
    threads: int,
) -> None:
    lengths, power = stored_lengths(window), capacity.total_power

    def foretell(record: Record, tables: Tables) -> None:
        steps, half = len(record.channel), len(record.channel) // 2
        first, second = record._stretch(0, half), record._stretch(steps - half, steps)
        if half < MIN_SNAPSHOTS or not (first.channel.any() and second.channel.any()):
            return
        lags = lag_grid(half, record.sounding, capacity.max_lag_wl, capacity.max_lag_s)
        floor_bits, data_bits = (
            stale_capacity(each.channel, lags, power).mean(axis=0) for each in (first, second)
        )
        curves = {"data": data_bits[None], "floor": floor_bits[None]}
        given = FitInput(first, correlation_steps(record.sounding, *lengths), settings)
        # With one tone, this test is the one that ranks the models, and so must be the surer.
        cheap = cheap_realisations(first.channel.size) if first.channel.shape[1] == 1 else 0
        model = None
        for name in models:
            if isinstance(fitted := fitted_or_why_not(name, given), str):
                continue
            model = fitted._sharing_work_with(model)
            own_seed = derive_seed(seed, dataset, record.name, name, SPLIT) % 2**53
            noise = ReceiverNoise(model._noise_share, np.random.default_rng(own_seed))
            drawn = model.stream(realisations or max(MOST_REALISATIONS, cheap), own_seed)
            until_sure_of = None if realisations else data_bits
            curves[name] = reduce_realisations(
                map(noise.added_to, drawn), lags, power, until_sure_of, False, cheap
            ).groups
        for source, groups in curves.items():
            add_curves(tables, record, source, SPLIT, lags, groups, "stretch_curves")

    with atomic_path(output) as folder:
        for_each_record(dataset, records, threads, foretell).write(folder)
