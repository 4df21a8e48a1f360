"""`rx_array` and `tx_array`: a regular shape, or element positions."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tvmimo.config.quantities import with_parsed_quantities
from tvmimo.config.section import Positive, Section
from tvmimo.errors import InputError
from tvmimo.geometry import uca_xy, ula_xy


class ArraySpec(Section):
    shape: Literal["uca", "ula"] | None = None
    elements: Annotated[int, Field(ge=1, le=4096)] | None = None
    spacing_wl: Positive | None = None
    spacing_m: Positive | None = None
    axis_deg: float | None = None
    positions_m: Annotated[tuple[tuple[float, float], ...], Field(min_length=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, value: Any) -> Any:
        if isinstance(value, list | tuple | np.ndarray):
            value = {"positions_m": value}
        if isinstance(value, dict):
            value = dict(value)
            if isinstance(value.get("positions_m"), np.ndarray):
                value["positions_m"] = value["positions_m"].tolist()
            if isinstance(value.get("shape"), str):
                value["shape"] = value["shape"].lower()
        return with_parsed_quantities(value)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        regular = (self.shape, self.elements, self.spacing_wl, self.spacing_m, self.axis_deg)
        if self.positions_m is not None:
            if any(value is not None for value in regular):
                raise ValueError("give either positions_m alone, or a shape and its keys")
        elif self.shape is None or self.elements is None:
            raise ValueError(
                "give a shape and its elements, as in {shape: uca, elements: 8, spacing_wl: 0.5}, "
                "or positions_m: [[x, y], ...]"
            )
        elif (self.spacing_wl is None) == (self.spacing_m is None):
            raise ValueError("give exactly one of spacing_wl and spacing_m")
        elif self.shape == "uca" and self.axis_deg is not None:
            raise ValueError("axis_deg belongs to a ula; element k of a uca sits at 360°·k/N")
        return self

    @property
    def size(self) -> int:
        return self.elements or len(self.positions_m or ())

    def xy_m(self, wavelength_m: float | None) -> np.ndarray:
        """Element positions, `[element, 2]`."""
        if self.positions_m is not None:
            return np.array(self.positions_m, dtype=float)
        if self.spacing_m is not None:
            spacing_m = self.spacing_m
        elif self.spacing_wl is not None and wavelength_m is not None:
            spacing_m = self.spacing_wl * wavelength_m
        else:
            raise InputError("An array's spacing_wl needs the wavelength. Add carrier_hz.")
        if self.shape == "uca":
            return uca_xy(self.size, spacing_m)
        return ula_xy(self.size, spacing_m, self.axis_deg or 0.0)
