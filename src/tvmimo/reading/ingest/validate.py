"""The check that runs before any job starts. It reads headers only, where a format has them."""

from pathlib import Path

from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.config.files import Files
from tvmimo.reading.config.load import Campaign
from tvmimo.reading.ingest.layout import find_layout
from tvmimo.reading.ingest.records import label_of, opened
from tvmimo.reading.readers.source import BadFileError


def validate_campaign(campaign: Campaign) -> None:
    """Raise one InputError that holds each dataset's first problem.

    A bad file among good ones is no such problem: the study names it, and goes on without it.
    """
    problems = []
    for name, files in campaign.files.items():
        try:
            _validate_dataset(campaign.study.datasets[name], list(files.values()))
        except InputError as error:
            problems.append(f"dataset {name!r}: {error}")
    if problems:
        raise InputError(f"{campaign.path}: " + "\n  ".join(problems))


def require_one_kind_of_lag(is_distance_based: dict[Path, bool]) -> None:
    examples = {kind: path for path, kind in is_distance_based.items()}
    if len(examples) > 1:
        raise InputError(
            f"{examples[True]} is sampled in distance, but {examples[False]} only in time. Give "
            "the dataset spacing_m (or speed_mps) and carrier_hz, or make two datasets."
        )


def _validate_dataset(dataset: Dataset, sources: list[Files]) -> None:
    is_distance_based, failures = {}, []
    for files in sources:
        try:
            with opened(files, dataset) as source:
                layout = find_layout(source, dataset)
                layout.require_timing()
            is_distance_based[label_of(files)] = layout.is_distance_based
        except BadFileError as error:
            failures.append(str(error))
    if failures and not is_distance_based:
        count = f"none of its {len(sources)} files can be used. " if len(sources) > 1 else ""
        raise InputError(count + failures[0])
    require_one_kind_of_lag(is_distance_based)
