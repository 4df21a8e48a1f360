"""Time-variant MIMO channels: stationarity, models and the capacity lost to stale CSI.

The names in `__all__` are the public API; docs/library.md describes them. All other modules are
internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tvmimo.api import CapacityCurves, capacity_curves, fit, load_record, load_records
    from tvmimo.errors import InputError
    from tvmimo.models.base import Model
    from tvmimo.record import Record, Sounding
    from tvmimo.storage.models import load_model

__all__ = [
    "CapacityCurves",
    "InputError",
    "Model",
    "Record",
    "Sounding",
    "capacity_curves",
    "fit",
    "load_model",
    "load_record",
    "load_records",
]

# Loaded on first use, as every job of the workflow imports this package and few need all of it.
_HOMES = {
    "InputError": "errors",
    "Model": "models.base",
    "Record": "record",
    "Sounding": "record",
    "load_model": "storage.models",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'tvmimo' has no attribute {name!r}")
    return getattr(import_module(f"tvmimo.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
