"""From an array or a file to a fitted model and capacity curves, with no Snakemake involved."""

import os
import warnings
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.config.dataset import NOT_FOR_READING, dataset_from_options
from tvmimo.config.study import section_from_options
from tvmimo.errors import InputError
from tvmimo.ingest import records as reading
from tvmimo.metrics.staleness import measure_staleness
from tvmimo.models import MODELS, model_class
from tvmimo.models.base import FitInput, Model
from tvmimo.record import Record
from tvmimo.stationarity.lengths import correlation_steps
from tvmimo.storage.objects import is_stored_record, load_stored_record

Source = np.ndarray | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class CapacityCurves:
    """Mean capacity in bit/s/Hz against the age of the CSI. Each array is `[lag]`.

    Distances are NaN in a unit that is unknown. `d_t_lag` and `d_r_lag` are in snapshots, and
    None where the threshold is not reached. `refresh_lags` has the age for each criterion, in
    snapshots and their fractions where the sampling allows, and NaN where it is not reached.
    """

    lag: np.ndarray
    distance_wl: np.ndarray
    distance_s: np.ndarray
    tcd_bits: np.ndarray
    rcd_bits: np.ndarray
    rcd_tracked_bits: np.ndarray
    uninformed_bits: float
    d_t_lag: int | None
    d_r_lag: int | None
    refresh_lags: dict[str, float] = field(default_factory=dict)


def load_records(source: Source, **options: Any) -> list[Record]:
    """The conditioned records of a file or an array, each scaled to a mean |H|² of 1.

    `options` are the keys of a dataset in a campaign file, such as `axes`, `carrier_hz`,
    `spacing_m` and `rx_array`. Gaps and `snapshots_per_record` cut a source into several records.
    """
    dataset = dataset_from_options(**options)
    if idle := sorted(options.keys() & NOT_FOR_READING):
        raise InputError(
            f"{idle[0]} has no effect on loading. Leave it out; fit takes the correlation length."
        )
    if not isinstance(source, str | os.PathLike):
        records = reading.record_from_array(source, dataset)
    elif is_stored_record(source) and not options:
        return [load_stored_record(Path(source).expanduser())]
    else:
        records = reading.load_records(Path(source).expanduser(), dataset)
    for record in records:
        for note in (note for note in record.notes if note.level == "warning"):
            warnings.warn(f"{record.name}: {note.message} [{note.code}]", stacklevel=2)
    return records


def load_record(source: Source, **options: Any) -> Record:
    """As `load_records`, for a source that holds one record."""
    record, *others = load_records(source, **options)
    if others:
        raise InputError(f"{record.name} is one of {len(others) + 1} records. Use load_records.")
    return record


def fit(
    record: Record | Source,
    model: str = "joint",
    *,
    correlation_length_wl: float | None = None,
    correlation_length_s: float | None = None,
    **settings: Any,
) -> Model:
    """Fit a model to all tones of a record.

    The correlation length sets the window of the MVCN and TVC models; by default it is 2λ, or 20
    snapshots where the motion is unknown. `settings` are the keys of the model's section in
    config.yaml: `clusters` for tvc, and `joint` for joint.
    """
    kind, record = model_class(model), _as_record(record)
    window = dataset_from_options(
        correlation_length_wl=correlation_length_wl, correlation_length_s=correlation_length_s
    )
    lengths = window.correlation_length_wl, window.correlation_length_s
    if any(lengths) and np.isnan(record.sounding.in_units(1))[[bool(x) for x in lengths]].all():
        raise InputError(
            f"{record.name}: its sampling is unknown in the unit of that correlation length. "
            "Load it with carrier_hz and spacing_m, or with interval_s."
        )
    section = MODELS[model].settings
    if settings and not section:
        raise InputError(f"The {model} model has no setting {next(iter(settings))}. Leave it out.")
    chosen = {section: asdict(section_from_options(section, settings))} if section else {}
    given = FitInput(record, correlation_steps(record.sounding, *lengths), chosen)
    if obstacle := kind._obstacle(given):
        raise InputError(f"{record.name}: {MODELS[model].label} cannot be fitted, as {obstacle}.")
    return kind._fit(given)


def capacity_curves(record: Record | Source, **settings: Any) -> CapacityCurves:
    """TCD and RCD, averaged over every start and every tone or realisation.

    `settings` are `total_power`, `max_lag_wl` and `max_lag_s`, as in config.yaml.
    """
    record, chosen = _as_record(record), section_from_options("capacity", settings)
    found = measure_staleness(record, chosen)
    distance_wl, distance_s = record.sounding.in_units(found.lags)
    return CapacityCurves(
        found.lags,
        distance_wl,
        distance_s,
        tcd_bits=found.curves[0],
        rcd_bits=found.curves[1],
        rcd_tracked_bits=found.curves[2],
        uninformed_bits=found.uninformed_bits,
        d_t_lag=found.crossings["d_t"].lag,
        d_r_lag=found.crossings["d_r"].lag,
        refresh_lags={name: each.fine_lag for name, each in found.crossings.items()},
    )


def _as_record(given: Record | Source) -> Record:
    if isinstance(given, Model):
        raise InputError(
            "This takes channels, not a model. Pass its realisations: model.sample(32)."
        )
    if not isinstance(given, Record):
        return load_record(given)
    channel = np.asarray(given.channel, np.complex64)
    if channel.ndim != 4 or len(channel) < 2 or not np.isfinite(channel).all() or not channel.any():
        raise InputError(
            f"{given.name}: its channel must be finite, not all zero, and [time, tone, rx, tx] "
            "with two or more snapshots. load_record brings other arrays to that form."
        )
    return replace(given, channel=channel)
