"""Records, and other dataclasses with a sounding, on disk: as attributes and named arrays."""

from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.core.record import Record, Sounding
from tvmimo.storage.parquet import read_arrays, write_arrays

SOUNDING = "sounding."
RECORD_SUFFIX = ".record.parquet"


def save_record(path: str | Path, record: Record) -> None:
    """A record's notes are not kept here: they have a table of their own."""
    values = {name: value for name, value in fields_of(record).items() if value is not None}
    del values["notes"]
    save_fields(path, "record", values.pop("sounding"), values)


def load_stored_record(path: str | PathLike[str]) -> Record:
    return Record(**load_fields(Path(path), "record"))


def is_stored_record(path: str | PathLike[str]) -> bool:
    return Path(path).name.endswith(RECORD_SUFFIX)


def fields_of(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


def save_fields(path: str | Path, kind: str, sounding: Sounding, values: dict[str, Any]) -> None:
    values = values | {SOUNDING + name: value for name, value in sounding._as_values().items()}
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    scalars = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in values.items()
        if name not in arrays
    }
    write_arrays(path, kind, scalars, arrays)


def load_fields(path: str | Path, kind: str) -> dict[str, Any]:
    scalars, arrays = read_arrays(path, kind)
    values = scalars | arrays
    of_sounding = [name for name in values if name.startswith(SOUNDING)]
    known = {name.removeprefix(SOUNDING): values.pop(name) for name in of_sounding}
    return {"sounding": Sounding._from_values(known), **values}
