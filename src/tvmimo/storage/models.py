"""Fitted models on disk."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tvmimo.errors import InputError
from tvmimo.models import MODELS, model_class
from tvmimo.storage.objects import fields_of, load_fields, save_fields

if TYPE_CHECKING:
    from tvmimo.models.base import Model


def save_model(path: str | Path, model: Model) -> None:
    parameters = fields_of(model)
    save_fields(path, "model", parameters.pop("sounding"), {"model": model.name, **parameters})


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the study wrote."""
    parameters = load_fields(Path(path).expanduser(), "model")
    if (name := parameters.pop("model")) not in MODELS:
        raise InputError(f"{path}: this tvmimo has no model {name!r}. Upgrade tvmimo.")
    return model_class(name)(**parameters)
