"""Records and models on disk: their dataclass fields, as attributes and named arrays."""

from __future__ import annotations

from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tvmimo.errors import InputError
from tvmimo.models import MODELS, model_class
from tvmimo.record import Record, Sounding
from tvmimo.storage.parquet import read_arrays, write_arrays

if TYPE_CHECKING:
    from tvmimo.models.base import Model

SOUNDING = "sounding."
RECORD_SUFFIX = ".record.parquet"


def save_record(path: str | Path, record: Record) -> None:
    """A record's notes are not kept here: they have a table of their own."""
    _save(path, "record", record.sounding, {"name": record.name, "channel": record.channel})


def load_stored_record(path: str | PathLike[str]) -> Record:
    return Record(**_load(Path(path), "record"))


def is_stored_record(path: str | PathLike[str]) -> bool:
    return Path(path).name.endswith(RECORD_SUFFIX)


def save_model(path: str | Path, model: Model) -> None:
    parameters = _fields(model)
    _save(path, "model", parameters.pop("sounding"), {"model": model.name, **parameters})


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the study wrote."""
    parameters = _load(path, "model")
    if (name := parameters.pop("model")) not in MODELS:
        raise InputError(f"{path}: this tvmimo has no model {name!r}. Upgrade tvmimo.")
    return model_class(name)(**parameters)


def _fields(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


def _save(path: str | Path, kind: str, sounding: Sounding, values: dict[str, Any]) -> None:
    values = values | {SOUNDING + name: value for name, value in _fields(sounding).items()}
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    scalars = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in values.items()
        if name not in arrays
    }
    write_arrays(path, kind, scalars, arrays)


def _load(path: str | Path, kind: str) -> dict[str, Any]:
    scalars, arrays = read_arrays(path, kind)
    values = scalars | arrays
    of_sounding = [name for name in values if name.startswith(SOUNDING)]
    sounding = Sounding(**{name.removeprefix(SOUNDING): values.pop(name) for name in of_sounding})
    return {"sounding": sounding, **values}
