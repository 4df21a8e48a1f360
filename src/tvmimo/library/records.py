"""Records from files and arrays."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.config.dataset import NOT_FOR_READING, dataset_from_options
from tvmimo.errors import InputError
from tvmimo.ingest import records as reading
from tvmimo.record import Record
from tvmimo.storage.objects import is_stored_record, load_stored_record

Source = np.ndarray | str | os.PathLike[str]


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


def as_record(given: Record | Source) -> Record:
    if hasattr(given, "stream"):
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
