"""From a file, or an array, to records: read, select, condition, cut and check."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tvmimo.conditioning.health import health_warnings
from tvmimo.conditioning.noise import with_noise_step
from tvmimo.conditioning.pipeline import condition
from tvmimo.config.dataset import Dataset
from tvmimo.errors import InputError
from tvmimo.ingest.extract import extract_series, knows_tones
from tvmimo.ingest.layout import Plan, make_plan
from tvmimo.readers.opening import naming, scan_file
from tvmimo.readers.source import Source, in_memory
from tvmimo.record import Note, Record


def load_records(path: Path, dataset: Dataset, name: str | None = None) -> list[Record]:
    """The records of one file: one, unless it is cut. `name` defaults to the file's stem."""
    path = Path(path)
    with naming(path):
        plan = make_plan(scan_file(path, dataset.format), dataset)
        plan.require_timing()
        return records_of(plan, dataset, name or path.stem)


def record_from_array(channel: np.ndarray, dataset: Dataset, name: str = "record") -> list[Record]:
    """As `load_records`. Without timing, lags count snapshots. Masked values count as missing."""
    with naming(name):
        try:
            if np.ma.is_masked(channel):
                channel = np.ma.filled(channel * 1.0, np.nan)
            variable = in_memory("channel", channel)
        except ValueError:
            raise InputError("the channel's rows differ in length. Pass one array.") from None
        dataset = dataset.model_copy(update={"variable": variable.name})
        return records_of(make_plan(Source([variable]), dataset), dataset, name)


def records_of(plan: Plan, dataset: Dataset, name: str) -> list[Record]:
    notes = [*plan.source.notes, *_doubts_about_axes(plan, dataset)]
    series = extract_series(plan, notes)
    step = plan.timing.grid_step if plan.timing.stamps else None
    pieces, step = condition(series, plan.conditioning, step, dataset.snapshots_per_record)
    spacing_m, interval_s = plan.timing.on_grid(step)
    sounding = replace(plan.sounding, spacing_m=spacing_m, interval_s=interval_s)
    records = []
    for number, piece in enumerate(pieces, start=1):
        suffix = f"-part{number:0{len(str(len(pieces)))}}" if len(pieces) > 1 else ""
        offsets_hz = piece.tone_offsets if knows_tones(plan) else None
        record = Record(piece.channel, sounding, name + suffix, tone_offsets_hz=offsets_hz)
        all_notes = (*notes, *piece.notes, *health_warnings(record, plan.selected))
        records.append(with_noise_step(replace(record, notes=all_notes), plan.conditioning.denoise))
    return records


def _doubts_about_axes(plan: Plan, dataset: Dataset) -> list[Note]:
    is_assumed = not (dataset.axes or plan.source.axes or dataset.simulate)
    if is_assumed and plan.lengths.get("tone", 0) > plan.lengths["time"]:
        message = "The default axes give more tones than snapshots. Set `axes` to confirm them."
        return [Note("warning", "assumed_axes", message)]
    return []
