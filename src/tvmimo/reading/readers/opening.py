"""Tell a file's format, and hand it to its reader."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from tvmimo.core.errors import InputError
from tvmimo.reading.readers import READERS
from tvmimo.reading.readers.conventions import is_generated, with_conventions
from tvmimo.reading.readers.foreign import identify
from tvmimo.reading.readers.labels import with_labels
from tvmimo.reading.readers.packets import with_stacks
from tvmimo.reading.readers.source import BadFileError, Source, as_clock_or_other, reporting_failure
from tvmimo.reading.readers.text import detect_encoding

_START_BYTES = 2**16


def scan_file(path: Path, format_name: str | None = None) -> Source:
    """List a file's variables, from its headers wherever the format has them."""
    with reporting_failure():
        start = _start_of(path)
    try:
        with reporting_failure():
            format_name = format_name or _detect_format(path.suffix.lower(), start)
            _require_signature(format_name, start)
            source = replace(_reader(format_name).scan(path), format=format_name)
    except BadFileError:
        if what := identify(path.name, start):
            raise BadFileError(f"it is {what}") from None
        raise
    with reporting_failure():
        if source.axes is None:
            variables = source.variables if is_generated(source) else with_labels(source.variables)
            variables = [as_clock_or_other(v) if v.kind == "text" else v for v in variables]
            source = replace(source, variables=with_stacks(variables))
        return with_conventions(source)


def is_capture(path: Path) -> bool:
    """Whether the file starts like a Wi-Fi capture."""
    try:
        with path.open("rb") as file:
            return READERS[_detect_format(path.suffix.lower(), file.read(_START_BYTES))].is_capture
    except (OSError, InputError):
        return False


@contextmanager
def naming(culprit: Path | str) -> Iterator[None]:
    """Put the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{culprit}: {error}") from None
    except MemoryError:
        raise InputError(
            f"{culprit}: it does not fit in memory. Split it, or take less of it with `select`."
        ) from None


def _start_of(path: Path) -> bytes:
    if path.is_dir():
        raise BadFileError(
            "it is a folder. Name its files or, if each holds one snapshot, set `each_file: "
            "snapshot`."
        )
    if path.exists() and not path.is_file():
        raise BadFileError("it is a pipe or a device. Save the data to a file first.")
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise BadFileError("it is empty. Copy or export it again.")
    if start.startswith(b"version https://git-lfs"):
        raise BadFileError("it is a Git LFS pointer. Fetch the data with `git lfs pull`.")
    return start


def _require_signature(format_name: str, start: bytes) -> None:
    """A file of another kind under this ending is not damaged, whatever the parser would say."""
    entry = READERS[format_name]
    # HDF5 may follow a block of the user's own, and the MATLAB reader has a message of its own.
    is_absent = entry.signatures and not any(mark in start for mark in entry.signatures)
    if is_absent and format_name != "mat" and not (format_name == "hdf5" and b"\0" in start):
        raise BadFileError(
            f"it is no {entry.label} file: it starts with {start[:16]!r}. Check its ending, "
            "`format`, and the download."
        )


def _reader(format_name: str) -> ModuleType:
    return import_module(f"{__package__}.{READERS[format_name].module}")


def _detect_format(suffix: str, start: bytes) -> str:
    for name, entry in READERS.items():
        if start.startswith(entry.signatures):
            return name
    for name, entry in READERS.items():
        if suffix in entry.suffixes and not entry.is_capture:
            return name
    for name, entry in READERS.items():
        if entry.is_capture and _reader(name).recognises(start):
            return name
    text = start.decode(detect_encoding(start), "replace")
    if "\0" not in text and text.count("\ufffd") < len(text) / 20:
        return "csv"
    labels = ", ".join(entry.label for entry in READERS.values())
    raise BadFileError(f"its format is none of {labels}. Export it as one of those.")
