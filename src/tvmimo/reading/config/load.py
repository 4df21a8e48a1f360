"""Load a campaign file. This runs at every parse of the workflow, so it opens no data file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tvmimo.core.errors import InputError
from tvmimo.reading.config.document import parse_document, read_text
from tvmimo.reading.config.files import Files, find_files, name_sources
from tvmimo.reading.config.problems import describe_problems
from tvmimo.reading.config.quantities import with_parsed_quantities
from tvmimo.reading.config.study import Study


@dataclass(frozen=True)
class Campaign:
    path: Path
    study: Study
    files: dict[str, dict[str, Files]]  # by dataset, then by record name; empty where simulated


def load_campaign(
    path: Path, *overrides: dict[str, Any] | None, without: tuple[str, ...] = ()
) -> Campaign:
    """Read and validate `path`, with each of `overrides` merged over it key by key.

    The top-level keys in `without` are the caller's own, and are left out.
    """
    path = Path(path)
    document = parse_document(read_text(path)[0], path)
    for override in overrides:
        document = _merged(document, override or {})
    study = _validate({key: document[key] for key in document if key not in without}, path)
    files: dict[str, dict[str, Files]] = {}
    problems = []
    for name, dataset in study.datasets.items():
        if not name.strip():
            problems.append("datasets: a dataset has an empty name. Give it one.")
        if dataset.files is None and dataset.simulate is None:
            problems.append(f"datasets.{name}: give files, or `simulate: {{}}`.")
        try:
            paths = find_files(dataset.files or (), path.absolute().parent)
            files[name] = name_sources(paths, dataset)
        except InputError as error:
            problems.append(f"datasets.{name}.files: {error}")
    if problems:
        raise InputError(f"{path}: " + "\n  ".join(problems))
    return Campaign(path.absolute(), study, files)


def _validate(document: dict[str, Any], path: Path) -> Study:
    if not document.get("datasets") and document.keys() <= Study.model_fields.keys():
        raise InputError(f"{path}: there are no datasets. Add one with `tvmimo add NAME FILES`.")
    sections = {}
    for key, section in document.items():
        if section is None and key in Study.model_fields:
            continue
        try:
            sections[key] = section if key == "datasets" else with_parsed_quantities(section)
        except ValueError as error:
            raise InputError(f"{path}: {key}.{error}.") from None
    try:
        return Study.model_validate(sections, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(f"{path}: {describe_problems(error, Study)}") from None


def _merged(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(overrides, dict)):
        return overrides
    return base | {str(key): _merged(base.get(str(key)), value) for key, value in overrides.items()}
