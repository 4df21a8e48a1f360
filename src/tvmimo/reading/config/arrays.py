"""`rx_array` and `tx_array`: a regular shape, or positions. docs/arrays.md describes each key."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from tvmimo.core.errors import InputError
from tvmimo.core.geometry import uca_xy, ula_xy
from tvmimo.core.geometry.elements import Elements, rotation
from tvmimo.core.geometry.panels import DEFAULT_ORDER, NAMED_ORDERS, Order, order_of, panel_ports
from tvmimo.core.geometry.patterns import PatternName
from tvmimo.reading.config.patterns import GainGrid, read_gain_grid
from tvmimo.reading.config.quantities import with_parsed_quantities
from tvmimo.reading.config.section import Positive, Section

MOST_PORTS = 4096
Count = Annotated[int, Field(ge=1, le=MOST_PORTS)]

_SPACINGS = ("spacing_wl", "spacing_m")
_ROW_SPACINGS = ("row_spacing_wl", "row_spacing_m")
_FACING = ("bearing_deg", "tilt_deg")
_KEYS_OF_ALL = ("shape", "slants_deg", "pattern")
_KEYS = {
    "uca": ("elements", *_SPACINGS),
    "ula": ("elements", *_SPACINGS, "axis_deg"),
    "panel": ("rows", "columns", *_SPACINGS, *_ROW_SPACINGS, "order", *_FACING),
    None: ("positions_m", *_FACING),
}


class ArraySpec(Section):
    shape: Literal["uca", "ula", "panel"] | None = None
    elements: Count | None = None
    spacing_wl: Positive | None = None
    spacing_m: Positive | None = None
    axis_deg: float | None = None
    positions_m: Annotated[tuple[tuple[float, ...], ...], Field(min_length=1)] | None = None
    rows: Count | None = None
    columns: Count | None = None
    row_spacing_wl: Positive | None = None
    row_spacing_m: Positive | None = None
    order: Order | None = None
    slants_deg: Annotated[tuple[float, ...], Field(min_length=1)] | None = None
    pattern: PatternName | GainGrid | None = None
    bearing_deg: float | None = None
    tilt_deg: Annotated[float, Field(ge=-90, le=90)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, value: Any) -> Any:
        if isinstance(value, list | tuple | np.ndarray):
            value = {"positions_m": value}
        if isinstance(value, dict):
            value = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in value.items()}
            if isinstance(value.get("shape"), str):
                value["shape"] = value["shape"].lower()
            if isinstance(value.get("slants_deg"), str | int | float):
                value["slants_deg"] = [value["slants_deg"]]
        return with_parsed_quantities(value)

    @field_validator("pattern", mode="before")
    @classmethod
    def _named_or_read(cls, pattern: Any, info: ValidationInfo) -> Any:
        """A file is looked for in the context's `folder`, which is that of the campaign file."""
        if pattern is None or isinstance(pattern, dict | GainGrid):
            return pattern and GainGrid.model_validate(pattern)
        text = os.fspath(pattern) if isinstance(pattern, os.PathLike) else str(pattern).strip()
        if text.lower() in get_args(PatternName):
            return text.lower()
        path = Path((info.context or {}).get("folder", ""), text)
        if text.startswith("~/"):
            path = Path(text).expanduser()
        if not (path.suffix[1:].isalpha() or path.is_file()):
            names = ", ".join(get_args(PatternName))
            raise ValueError(f"there is no pattern {text!r:.60}; give {names}, or a file of gains")
        return read_gain_grid(path)

    @field_validator("order", mode="before")
    @classmethod
    def _known_order(cls, order: Any) -> Any:
        if order is None:
            return None
        words = order if isinstance(order, list | tuple) else str(order).replace(",", " ").split()
        names = tuple(str(word).lower().removesuffix("s") for word in words)
        if len(names) == 1 and names[0] in NAMED_ORDERS:
            return NAMED_ORDERS[names[0]]
        if sorted(name.removeprefix("-") for name in names) != sorted(DEFAULT_ORDER):
            raise ValueError(
                f"give {' or '.join(NAMED_ORDERS)}, or row, column and slant with the slowest "
                "first, as in [slant, column, -row]; a minus counts one backwards"
            )
        return names

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = [key for key, value in self if value is not None]
        stray = [key for key in given if key not in (*_KEYS[self.shape], *_KEYS_OF_ALL)]
        if self.positions_m is not None:
            if self.shape or stray:
                raise ValueError("give either positions_m alone, or a shape and its keys")
        elif self.shape == "panel" and not (self.rows and self.columns):
            raise ValueError(
                "a panel needs its rows and columns, as in {shape: panel, rows: 2, columns: 4, "
                "spacing_wl: 0.5}"
            )
        elif self.shape != "panel" and not (self.shape and self.elements):
            raise ValueError(
                "give a shape and its elements, as in {shape: uca, elements: 8, spacing_wl: 0.5}, "
                "or positions_m: [[x, y], ...]"
            )
        elif (self.spacing_wl is None) == (self.spacing_m is None):
            raise ValueError("give exactly one of spacing_wl and spacing_m")
        elif self.row_spacing_wl and self.row_spacing_m:
            raise ValueError("give only one of row_spacing_wl and row_spacing_m")
        elif self.shape == "uca" and self.axis_deg is not None:
            raise ValueError("axis_deg belongs to a ula; element k of a uca sits at 360°·k/N")
        elif stray:
            keys = ", ".join((*_KEYS[self.shape], *_KEYS_OF_ALL[1:]))
            raise ValueError(f"a {self.shape} has no {stray[0]}; its keys are {keys}")
        return self

    @model_validator(mode="after")
    def _usable_ports(self) -> Self:
        slants_deg = self.slants_deg or (0.0,)
        if self.positions_m is not None:
            if {len(position) for position in self.positions_m} not in ({2}, {3}):
                raise ValueError(
                    "positions_m: give every port as [x, y], or every one as [x, y, z]"
                )
            if len(slants_deg) not in (1, self.size):
                raise ValueError(
                    f"positions_m has {self.size} ports and slants_deg has {len(slants_deg)}; "
                    "give a slant for each port, and repeat the position of ports that share one"
                )
        elif len({slant % 180 for slant in slants_deg}) < len(slants_deg):
            raise ValueError("slants_deg: list each slant of one element once, as in [45, -45]")
        elif self.size > MOST_PORTS:
            raise ValueError(f"that makes {self.size:,} ports, and the limit is {MOST_PORTS:,}")
        if self.shape == "uca" and self.pattern not in (None, "isotropic", "dipole"):
            raise ValueError(
                "all elements of an array face one way, so a uca's pattern is isotropic or dipole"
            )
        return self

    @property
    def size(self) -> int:
        """The number of ports."""
        if self.positions_m is not None:
            return len(self.positions_m)
        places = self.elements or (self.rows or 0) * (self.columns or 0)
        return places * len(self.slants_deg or (0.0,))

    def xy_m(self, wavelength_m: float | None) -> np.ndarray:
        """The ports' positions as seen from above, `[port, 2]`."""
        return self.built(wavelength_m).xyz_m[:, :2]

    def built(self, wavelength_m: float | None, like: Elements | None = None) -> Elements:
        """The ports. A panel takes the slants, pattern, facing and order of `like` by default."""
        if like is None or self.shape != "panel":
            like = Elements.flat(np.zeros((1, 2)))
        pattern = self.pattern.table() if isinstance(self.pattern, GainGrid) else self.pattern
        slants_deg = np.array(self.slants_deg or like.slants_deg)
        bearing_deg = like.bearing_deg if self.bearing_deg is None else self.bearing_deg
        tilt_deg = like.tilt_deg if self.tilt_deg is None else self.tilt_deg
        if self.shape == "panel":
            xyz_m, slant_deg = self._panel(wavelength_m, slants_deg, self.order or order_of(like))
        elif self.positions_m is not None and self.slants_deg:
            xyz_m, slant_deg = self._places_m(wavelength_m), np.resize(slants_deg, self.size)
        else:
            xyz_m = np.repeat(self._places_m(wavelength_m), len(slants_deg), axis=0)
            slant_deg = np.resize(slants_deg, len(xyz_m))
        if bearing_deg or tilt_deg:
            xyz_m = xyz_m @ rotation(bearing_deg, tilt_deg).T
        return Elements(xyz_m, slant_deg, pattern or like.pattern, bearing_deg, tilt_deg)

    def _places_m(self, wavelength_m: float | None) -> np.ndarray:
        if self.positions_m is not None:
            places_m = np.array(self.positions_m, dtype=float)
        else:
            assert self.elements
            step_m = _in_metres(self.spacing_m, self.spacing_wl, wavelength_m)
            if self.shape == "uca":
                places_m = uca_xy(self.elements, step_m)
            else:
                places_m = ula_xy(self.elements, step_m, self.axis_deg or 0.0)
        return np.pad(places_m, ((0, 0), (0, 3 - places_m.shape[1])))

    def _panel(
        self, wavelength_m: float | None, slants_deg: np.ndarray, order: Order
    ) -> tuple[np.ndarray, np.ndarray]:
        assert self.rows and self.columns
        across_m = up_m = _in_metres(self.spacing_m, self.spacing_wl, wavelength_m)
        if self.row_spacing_m or self.row_spacing_wl:
            up_m = _in_metres(self.row_spacing_m, self.row_spacing_wl, wavelength_m)
        row, column, slant = panel_ports(self.rows, self.columns, len(slants_deg), order).T
        y_m, z_m = (column - (self.columns - 1) / 2) * across_m, (row - (self.rows - 1) / 2) * up_m
        return np.c_[np.zeros(len(row)), y_m, z_m], slants_deg[slant]


def _in_metres(
    spacing_m: float | None, spacing_wl: float | None, wavelength_m: float | None
) -> float:
    if spacing_m is not None:
        return spacing_m
    if spacing_wl is None or wavelength_m is None:
        raise InputError("An array's spacing_wl needs the wavelength. Add carrier_hz.")
    return spacing_wl * wavelength_m
