"""The registry of channel models. Classes load on demand, to keep each job's imports narrow."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from tvmimo.core.errors import InputError

if TYPE_CHECKING:
    from tvmimo.science.models.base import Model


class Entry(NamedTuple):
    family: str  # the module in this package; the models of one family share their jobs
    class_name: str
    label: str
    settings: str | None = None  # the section of config.yaml that its fit reads


MODELS = {
    "mvcn_ce": Entry("mvcn", "MvcnCe", "MVCN(CE)"),
    "mvcn_pe": Entry("mvcn", "MvcnPe", "MVCN(PE)"),
    "tvc": Entry("tvc", "Tvc", "TVC", "clusters"),
    "joint": Entry("joint", "Joint", "Joint", "joint"),
    "rayleigh": Entry("baselines", "Rayleigh", "i.i.d. Rayleigh"),
    "kronecker": Entry("baselines", "Kronecker", "Kronecker"),
}
SITES = "sites"  # the model of a whole dataset, which is made of its records' joint models


def model_class(name: str) -> type[Model]:
    if name == SITES:
        raise InputError("The sites model is fitted to several records. Use fit_sites(records).")
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. Choose from {', '.join(MODELS)}.")
    entry = MODELS[name]
    return getattr(import_module(f"{__name__}.{entry.family}"), entry.class_name)
