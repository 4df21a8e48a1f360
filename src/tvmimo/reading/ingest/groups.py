"""Whether a dataset's files can be served as `users`, found before any job starts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.config.files import Files
from tvmimo.reading.config.load import Campaign
from tvmimo.reading.ingest.layout import find_layout
from tvmimo.reading.ingest.records import load_records, opened
from tvmimo.reading.readers.source import BadFileError
from tvmimo.science.links.groups import Traits, grouping_obstacle


def validate_groups(campaign: Campaign) -> None:
    """Raise an InputError for the first dataset whose records cannot be grouped."""
    for name, sources in campaign.files.items():
        dataset = campaign.study.datasets[name]
        if not (dataset.users and sources):
            continue
        traits: list[Traits] = []
        for record, files in sources.items():
            with suppress(BadFileError):  # the study names such a file, and goes on without it
                traits += _traits(record, files, dataset)
        if obstacle := grouping_obstacle(traits, dataset.users):
            raise InputError(f"{campaign.path}: datasets.{name}.users: {obstacle}")


def _traits(name: str, files: Files, dataset: Dataset) -> Iterator[Traits]:
    """From the header, unless it takes the data to know the sampling or the number of records."""
    with opened(files, dataset) as source:
        layout = find_layout(source, dataset)
    timing, counts = layout.timing, {axis: len(own) for axis, own in layout.selected.items()}
    if timing.stamps is not None or source.is_capture or dataset.snapshots_per_record:
        yield from map(Traits.of, load_records(files, dataset, name))
        return
    sounding = replace(layout.sounding, spacing_m=timing.spacing_m, interval_s=timing.interval_s)
    offsets_hz = layout.tones.offsets if layout.tones.are_in_hz else None
    shape = counts["tone"], counts["rx"], counts["tx"]
    yield from [Traits(name, shape, sounding, offsets_hz)] * counts["record"]
