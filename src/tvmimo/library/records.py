"""Records from files and arrays."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.core.record import Record
from tvmimo.reading.config.dataset import NOT_FOR_READING, Dataset, dataset_from_options
from tvmimo.reading.config.files import find_files, holds_snapshots, name_sources
from tvmimo.reading.ingest import records as reading
from tvmimo.reading.readers.names import natural_key
from tvmimo.storage.objects import is_stored_record, load_stored_record

Source = np.ndarray | str | os.PathLike[str]
Paths = Iterable[str | os.PathLike[str]]


def load_records(source: Source | Paths, **options: Any) -> list[Record]:
    """The conditioned records of a source, each with a mean |H|² of 1.

    A source holds several if it has a `record` axis or several senders. Gaps and
    `snapshots_per_record` also cut it up. Faults in the data come as Python warnings.

    Parameters:
        source: a file, a folder, a pattern or a list of files; or a complex array.
        options: the keys of a dataset in a campaign file, such as `axes`, `carrier_hz`,
            `spacing_m` and `rx_array`. The default order of axes is `[time, tone, rx, tx]`.

    Example:
        >>> parts = tvmimo.load_records(array, interval_s="2 ms", snapshots_per_record=60)
        >>> [part.channel.shape for part in parts]
        [(60, 4, 2, 3), (60, 4, 2, 3)]
    """
    dataset = dataset_from_options(**options)
    if idle := sorted(options.keys() & NOT_FOR_READING):
        raise InputError(
            f"{idle[0]} has no effect on loading. Leave it out; fit takes the correlation length."
        )
    given: Any = list(source) if isinstance(source, Iterator | set) else source
    if _are_paths(given):
        paths = sorted(given, key=str) if isinstance(source, set) else given
        records = _records_of_paths(paths, dataset, may_be_stored=not options)
    elif not isinstance(source, str | os.PathLike):
        records = reading.record_from_array(given, dataset)
    elif is_stored_record(source) and not options:
        return [load_stored_record(Path(source).expanduser())]
    else:
        records = reading.load_records(Path(source).expanduser(), dataset)
    for record in records:
        for note in (note for note in record.notes if note.level == "warning"):
            warnings.warn(f"{record.name}: {note.message} [{note.code}]", stacklevel=2)
    return records


def load_record(source: Source | Paths, **options: Any) -> Record:
    """The one record of a source, as `channel[time, tone, rx, tx]` with a mean |H|² of 1.

    Parameters:
        source, options: as for `load_records`.

    Example:
        >>> loaded = tvmimo.load_record(
        ...     array.transpose(2, 3, 1, 0),
        ...     axes=["rx", "tx", "tone", "time"],
        ...     carrier_hz="3 GHz",
        ...     spacing_m="10 mm",
        ... )
        >>> loaded.channel.shape, round(loaded.sounding.spacing_wl, 2)
        ((120, 4, 2, 3), 0.1)
    """
    record, *others = load_records(source, **options)
    if others:
        raise InputError(f"{record.name} is one of {len(others) + 1} records. Use load_records.")
    return record


def _are_paths(given: object) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(p, str | os.PathLike) for p in given)


def _records_of_paths(given: Paths, dataset: Dataset, may_be_stored: bool) -> list[Record]:
    """In the order given; files that each hold a snapshot go by the numbers in their names."""
    found = (path for place in given for path in find_files([os.fspath(place)], Path.cwd()))
    if not (paths := list(dict.fromkeys(found))):
        raise InputError("The list of files is empty. Check the pattern that made it.")
    if holds_snapshots(paths, dataset):
        paths.sort(key=lambda path: natural_key(str(path)))
        return reading.records_of_tracks(name_sources(paths, dataset), dataset)
    records = []
    for name, path in zip(name_sources(paths, dataset), paths, strict=True):
        is_stored = may_be_stored and is_stored_record(path)
        records += (
            [load_stored_record(path)] if is_stored else reading.load_records(path, dataset, name)
        )
    return records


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
