"""Tell a file's format, and hand it to its reader."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from tvmimo.errors import InputError
from tvmimo.readers import READERS
from tvmimo.readers.source import BadFileError, Source, reporting_damage
from tvmimo.readers.text import detect_encoding

_START_BYTES = 2**16
_GENERATED_VARIABLES = {"H", "axes", "model", "origin", "seed"}  # from `tvmimo generate`


def scan_file(path: Path, format_name: str | None = None) -> Source:
    """List a file's variables, from its headers wherever the format has them."""
    with reporting_damage():
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise BadFileError("it is a pipe or a device. Save the data to a file first.")
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
        if not start:
            raise BadFileError("it is empty. Copy or export it again.")
        if start.startswith(b"version https://git-lfs"):
            raise BadFileError("it is a Git LFS pointer. Fetch the data with `git lfs pull`.")
        format_name = format_name or _detect_format(path.suffix.lower(), start)
        source = _reader(format_name).scan(path)
    if {variable.name for variable in source.variables} >= _GENERATED_VARIABLES:
        # Realisations are further draws, as tones are.
        in_matlab = ("rx", "tx", "time", "tone")
        axes = in_matlab if format_name == "mat" else ("tone", "time", "rx", "tx")
        source = replace(source, axes=axes)
    return replace(source, format=format_name)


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
