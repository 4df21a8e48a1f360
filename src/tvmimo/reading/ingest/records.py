"""From a file, or an array, to records: layout, series, conditioning and checks, in that order."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.core.record import Note, Record
from tvmimo.reading.conditioning.health import health_warnings
from tvmimo.reading.conditioning.noise import with_noise_step
from tvmimo.reading.conditioning.pipeline import Grid, condition
from tvmimo.reading.conditioning.senders import several_senders
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.config.files import Files, find_files, name_sources, paths_of
from tvmimo.reading.ingest.doubts import doubts_about_axes
from tvmimo.reading.ingest.layout import Layout, find_layout
from tvmimo.reading.ingest.port_order import doubts_about_ports
from tvmimo.reading.ingest.series import Link, read_links
from tvmimo.reading.readers.arrays import CHANNEL_NAME, source_of_array
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS
from tvmimo.reading.readers.numbering import track_folder
from tvmimo.reading.readers.opening import naming, scan_file
from tvmimo.reading.readers.snapshots import scan_snapshots
from tvmimo.reading.readers.source import BadFileError, Source

_COARSE_WL = 0.15  # further apart, one link's snapshots return to a pattern by chance


def load_records(files: Files, dataset: Dataset, name: str | None = None) -> list[Record]:
    """The records of one file, or of a track's files that each hold a snapshot.

    A folder or a pattern stands for such files. `name` defaults to the file's stem.
    """
    if name is None and (tracks := tracks_at(files, dataset)):
        return records_of_tracks(tracks, dataset)
    with opened(files, dataset) as source:
        layout = find_layout(source, dataset)
        layout.require_timing()
        return records_of(layout, dataset, name or label_of(files).stem)


def records_of_tracks(tracks: dict[str, Files], dataset: Dataset) -> list[Record]:
    """A stray file among a track's, as of a calibration, is left out with a warning."""
    long = {name: files for name, files in tracks.items() if len(paths_of(files)) >= MIN_SNAPSHOTS}
    strays = [path.name for name in tracks if name not in long for path in paths_of(tracks[name])]
    records = [
        r for own, files in (long or tracks).items() for r in load_records(files, dataset, own)
    ]
    if not strays:
        return records
    message = f"Left out {len(strays)} files whose names fit no track, such as {strays[0]}."
    note = Note("warning", "skipped_snapshots", message)
    return [replace(record, notes=(*record.notes, note)) for record in records]


def record_from_array(channel: np.ndarray, dataset: Dataset, name: str = "record") -> list[Record]:
    """As `load_records`. Without timing, lags count snapshots. Masked values count as missing."""
    with naming(name):
        if dataset.each_file == "snapshot":
            raise InputError("each_file is for files. Pass their folder, or a pattern, as text.")
        dataset = dataset.model_copy(update={"variable": CHANNEL_NAME})
        return records_of(find_layout(source_of_array(channel), dataset), dataset, name)


def tracks_at(place: Files, dataset: Dataset) -> dict[str, Files]:
    """By name, if `place` is a folder or a pattern of files that each hold a snapshot."""
    if isinstance(place, tuple) or Path(place).is_file():
        return {}
    with suppress(InputError):
        sources = name_sources(find_files([str(place)], Path.cwd()), dataset)
        if all(isinstance(files, tuple) for files in sources.values()):
            return sources
    return {}


@contextmanager
def opened(files: Files, dataset: Dataset) -> Iterator[Source]:
    """The variables of the files, whose name is put in front of any complaint."""
    with naming(label_of(files)):
        if isinstance(files, tuple):
            yield scan_snapshots(files, dataset.format)
        elif dataset.each_file == "snapshot":
            yield scan_snapshots([Path(files)], dataset.format)
        else:
            yield scan_file(Path(files), dataset.format)


def label_of(files: Files) -> Path:
    """The file, or the folder of a track's files."""
    if not isinstance(files, tuple):
        return Path(files)
    return files[0] if len(files) == 1 else track_folder(files)


def records_of(layout: Layout, dataset: Dataset, name: str) -> list[Record]:
    """One unusable link among several is left out, with a warning on the others."""
    records: list[Record] = []
    failures = {}
    for link in read_links(layout):
        try:
            records += _records_of_link(link, layout, dataset, name + link.suffix)
        except BadFileError as error:
            failures[name + link.suffix] = error
    if not failures:
        return records
    first, cause = next(iter(failures.items()))
    if not records:
        raise cause
    others = f" and {len(failures) - 1} more" if len(failures) > 1 else ""
    note = Note("warning", "skipped_records", f"Left out {first}{others}: {cause}")
    return [replace(record, notes=(*record.notes, note)) for record in records]


def _records_of_link(link: Link, layout: Layout, dataset: Dataset, name: str) -> Iterator[Record]:
    timing, notes, source = layout.timing, link.notes, layout.contents.source
    mixing = []
    if source.is_capture or timing.grid_key == "interval_s" or not timing.knows_distance:
        mixing = list(several_senders(link.series.channel, source.card == "atheros"))
    grid = Grid(timing.grid_key, getattr(timing, timing.grid_key, None))
    pieces, step = condition(link.series, layout.conditioning, grid, dataset.snapshots_per_record)
    spacing_m, interval_s = timing.on_grid(step)
    sounding = replace(layout.sounding, spacing_m=spacing_m, interval_s=interval_s)
    if source.is_capture or (sounding.spacing_wl or 0) < _COARSE_WL:
        notes = [*notes, *mixing]
    if dataset.interpolated:
        notes = [*notes, Note("step", "interpolated", "It was interpolated before it was saved.")]
    for number, piece in enumerate(pieces, start=1):
        suffix = f"-part{number:0{len(str(len(pieces)))}}" if len(pieces) > 1 else ""
        offsets_hz = piece.tone_offsets if layout.tones.are_in_hz else None
        record = Record(piece.channel, sounding, name + suffix, tone_offsets_hz=offsets_hz)
        doubts = (*doubts_about_axes(layout, record, dataset), *doubts_about_ports(record, dataset))
        found = (*doubts, *health_warnings(record, layout.selected))
        record = replace(record, notes=(*notes, *piece.notes, *found))
        yield with_noise_step(record, layout.conditioning.denoise)
