"""Fitted models on disk."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tvmimo.core.errors import InputError
from tvmimo.science.models import MODELS, SITES, model_class
from tvmimo.storage.objects import fields_of, load_fields, save_fields

if TYPE_CHECKING:
    from tvmimo.science.models.base import Model

WIDTH, SITE = "width.", "site"


def save_model(path: str | Path, model: Model) -> None:
    parameters = fields_of(model)
    if model.name == SITES:
        parameters = _flattened(**parameters)
    save_fields(path, "model", parameters.pop("sounding"), {"model": model.name, **parameters})


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the study wrote."""
    parameters = load_fields(Path(path).expanduser(), "model")
    if (name := parameters.pop("model")) == SITES:
        return _sites_of(parameters)
    if name not in MODELS:
        raise InputError(f"{path}: this tvmimo has no model {name!r}. Upgrade tvmimo.")
    return model_class(name)(**parameters)


def _flattened(fitted: tuple[Model, ...], widths: Any, **own: Any) -> dict[str, Any]:
    """A sites model's fields, with names such as `width.heading_deg` and `site0.steps`."""
    values = own | {WIDTH + name: width for name, width in widths._asdict().items()}
    for number, joint in enumerate(fitted):
        of_joint = {name: each for name, each in fields_of(joint).items() if name != "sounding"}
        values |= {f"{SITE}{number}.{name}": each for name, each in of_joint.items()}
    return values


def _sites_of(values: dict[str, Any]) -> Model:
    from tvmimo.science.models.joint import Joint
    from tvmimo.science.models.sites import Sites
    from tvmimo.science.models.sites.widths import Widths

    parts: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for full_name, value in values.items():
        part, dot, name = full_name.rpartition(".")
        parts[part + dot][name] = value
    own = parts[""]
    sites = range(len(own["headings_deg"]))
    fitted = tuple(Joint(own["sounding"], **parts[f"{SITE}{number}."]) for number in sites)
    return Sites(**own, fitted=fitted, widths=Widths(**parts[WIDTH]))
