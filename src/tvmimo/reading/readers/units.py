"""The `units` of netCDF and HDF5 variables, as the CF conventions and people write them."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from tvmimo.reading.readers.source import Variable

Base = Literal["s", "m", "hz"]

_BASES: dict[Base, str] = {"s": "s sec second", "m": "m meter metre", "hz": "hz hertz"}
_PREFIXES = {
    **{"": 1.0, "c": 1e-2, "centi": 1e-2, "m": 1e-3, "milli": 1e-3, "k": 1e3, "kilo": 1e3},
    **{"u": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9, "p": 1e-12, "pico": 1e-12},
    **{"mega": 1e6, "g": 1e9, "giga": 1e9, "t": 1e12, "tera": 1e12},
}


class Unit(NamedTuple):
    base: Base
    scale: float  # its worth in the base
    epoch: str = ""  # as in "seconds since 2024-05-01"


_UNITS = {
    **{
        prefix + name: Unit(base, scale)
        for base, names in _BASES.items()
        for name in names.split()
        for prefix, scale in _PREFIXES.items()
    },
    "mhz": Unit("hz", 1e6),  # in any case, since nothing here is measured in millihertz
    **dict.fromkeys(("min", "minute"), Unit("s", 60.0)),
    **dict.fromkeys(("h", "hr", "hour"), Unit("s", 3600.0)),
    **dict.fromkeys(("d", "day"), Unit("s", 86_400.0)),
}


def parse_unit(text: str) -> Unit | None:
    """None unless it is a time, a length or a frequency."""
    name, _, epoch = text.strip("[]() ").partition(" since ")
    name = re.sub("[µμ]", "u", name.strip()).lower()
    unit = _UNITS.get(name) or _UNITS.get(name.removesuffix("s"))
    return unit and unit._replace(epoch=epoch.strip())


def in_base_unit(variable: Variable, unit: Unit) -> Variable:
    """In seconds, metres or Hz."""
    return replace(variable, load=lambda: variable.read().astype(float) * unit.scale, unit="")


def as_clock(variable: Variable, unit: Unit) -> Variable:
    """As dates, since each snapshot's file may count from an epoch of its own."""
    return replace(variable, kind="clock", load=partial(_dates, variable, unit), unit="")


def _dates(variable: Variable, unit: Unit) -> np.ndarray:
    ticks = variable.read()
    is_known = np.isfinite(ticks) & (ticks > np.iinfo(np.int64).min)  # xarray's mark for no date
    first = ticks[is_known].min() if is_known.any() else ticks.dtype.type(0)
    tick_ns = unit.scale * 1e9
    elapsed_ns = np.where(is_known, np.rint((ticks - first).astype(float) * tick_ns), np.nan)
    start_ns = _epoch_ns(unit.epoch) + round(first.item() * tick_ns)
    fits = abs(start_ns) < 2**62  # NumPy's dates in ns end in 2262
    return np.datetime64(start_ns if fits else 0, "ns") + elapsed_ns.astype("timedelta64[ns]")


def _epoch_ns(epoch: str) -> int:
    """Since 1970. One that is no date, as in "seconds since start", is the same in every file."""
    if epoch:
        import pandas as pd

        with suppress(ValueError):
            stamp = pd.Timestamp(epoch)
            return 1000 * int(stamp.as_unit("us").asm8.astype(np.int64)) + stamp.nanosecond
    return 0
