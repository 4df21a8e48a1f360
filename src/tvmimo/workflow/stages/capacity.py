"""Stage 5, for a batch of records: the data's own curves, refresh distances, and the floor."""

from tvmimo.core.record import Record
from tvmimo.core.settings import CapacitySettings
from tvmimo.science.metrics.capacity import stale_capacity
from tvmimo.science.metrics.checks import rms_correlation
from tvmimo.science.metrics.splits import fitted_tones, held_out_tones
from tvmimo.science.metrics.staleness import measure_staleness
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.tables import Tables
from tvmimo.workflow.stages.curves import add_checks, add_curves, add_refresh
from tvmimo.workflow.stages.job import for_each_record
from tvmimo.workflow.stages.wideband import add_selectivity


def measure_capacity(
    output: str, records: str, dataset: str, capacity: CapacitySettings, threads: int
) -> None:
    def measure(record: Record, tables: Tables) -> None:
        add_data_rows(record, capacity, tables)

    with atomic_path(output) as folder:
        for_each_record(dataset, records, threads, measure).write(folder)


def add_data_rows(record: Record, capacity: CapacitySettings, tables: Tables) -> None:
    found, power = measure_staleness(record, capacity), capacity.total_power
    add_curves(tables, record, "data", "fit", found.lags, found.curves[None])
    add_refresh(tables, record, "data", found.lags[-1], found.crossings, found.is_resolved)
    add_selectivity(tables, record, power)
    if not (fitted := fitted_tones(record).get("held_out")):
        add_checks(tables, record, "data", record._tones(), power)
        return
    scored = held_out_tones(record)
    for source, side in (("data", scored), ("floor", fitted)):
        curves = stale_capacity(side.channel, found.lags, power).mean(axis=0)
        add_curves(tables, record, source, "held_out", found.lags, curves[None])
        add_checks(tables, record, source, side._tones(), power)
    tables.add_for(
        record,
        "similarity",
        source="data",
        split="held_out",
        data_correlation=rms_correlation(scored._tones(), fitted._tones()),
        mutual_correlation=rms_correlation(scored._tones(), None),
    )
