"""Fitted models on disk."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from tvmimo.core.errors import InputError
from tvmimo.science.models import MODELS, SITES, model_class
from tvmimo.storage.objects import fields_of, load_fields, save_fields

if TYPE_CHECKING:
    from tvmimo.science.models.base import Model


def save_model(path: str | Path, model: Model) -> None:
    parameters = fields_of(model)
    if model.name == SITES:
        parameters = _sites().flattened(**parameters)
    save_fields(path, "model", parameters.pop("sounding"), {"model": model.name, **parameters})


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the study wrote."""
    parameters = load_fields(Path(path).expanduser(), "model")
    if (name := parameters.pop("model")) == SITES:
        return _sites().sites_of(parameters)
    if name not in MODELS:
        raise InputError(f"{path}: this tvmimo has no model {name!r}. Upgrade tvmimo.")
    return model_class(name)(**parameters)


def _sites() -> ModuleType:
    """By name, like the models' classes: else an edit of `joint` would rerun every model's jobs."""
    return import_module("tvmimo.storage.sites")
