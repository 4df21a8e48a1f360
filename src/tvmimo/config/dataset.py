"""One entry of `datasets:`. docs/campaign-file.md describes each key."""

import os
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from tvmimo.config.arrays import ArraySpec
from tvmimo.config.problems import describe_problems
from tvmimo.config.quantities import with_parsed_quantities
from tvmimo.config.reading import Conditioning, Selection, Stamps, VariableChoice
from tvmimo.config.section import Positive, Section, Text
from tvmimo.errors import InputError
from tvmimo.readers import READERS
from tvmimo.readers.limits import MIN_CARRIER_HZ, MIN_SNAPSHOTS
from tvmimo.settings import SimulationSettings

Axis = Literal["time", "tone", "delay", "rx", "tx", "re_im"]

NOT_FOR_READING = {
    "files",
    "description",
    "origin",
    "environment",
    "correlation_length_wl",
    "correlation_length_s",
}
_SIMULATED_ARRAY = {"shape": "uca", "elements": 8, "spacing_wl": 0.5}
_FILE_ONLY_KEYS = ("format", "variable", "axes", "stamps", "spacing_m", "interval_s")


class Dataset(Section):
    description: str = ""
    origin: Literal["measured", "simulated"] | None = None

    files: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    simulate: SimulationSettings | None = None
    format: str | None = None
    variable: VariableChoice | None = None
    axes: tuple[Axis, ...] | None = None

    environment: Literal["indoor", "outdoor"] = "indoor"
    carrier_hz: Positive | None = None
    spacing_m: Positive | None = None
    interval_s: Positive | None = None
    speed_mps: Positive | None = None
    stamps: Stamps | None = None
    heading_deg: float = 0.0
    moving: Literal["rx", "tx"] = "rx"
    rx_array: ArraySpec | None = None
    tx_array: ArraySpec | None = None

    select: Selection = Selection()
    conditioning: Conditioning = Conditioning()
    snapshots_per_record: Annotated[int, Field(ge=MIN_SNAPSHOTS)] | None = None
    correlation_length_wl: Positive | None = None
    correlation_length_s: Positive | None = None

    @property
    def effective_origin(self) -> str:
        if self.simulate is not None:
            return "simulated"
        is_capture = self.format is not None and READERS[self.format].is_capture
        return self.origin or ("measured" if is_capture else "unstated")

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, entry: Any) -> Any:
        if not isinstance(entry, dict):
            return entry
        # A key with nothing after it is a key left out.
        entry = {
            key: value
            for key, value in with_parsed_quantities(entry).items()
            if value is not None or key not in cls.model_fields
        }
        if "simulate" in entry:
            entry["simulate"] = with_parsed_quantities(entry["simulate"])
            entry = {"rx_array": _SIMULATED_ARRAY, "tx_array": _SIMULATED_ARRAY} | entry
        return entry

    @field_validator("origin", "format", "environment", "moving", mode="before")
    @classmethod
    def _any_case(cls, word: Any) -> Any:
        return word.strip().lower() if isinstance(word, str) else word

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, files: Any) -> Any:
        files = [files] if isinstance(files, str | os.PathLike) else files
        if isinstance(files, list | tuple):
            return [os.fspath(file) if isinstance(file, os.PathLike) else file for file in files]
        return files

    @field_validator("format")
    @classmethod
    def _known_format(cls, name: str) -> str:
        if name not in READERS:
            raise ValueError(f"there is no format {name!r}; choose from {', '.join(READERS)}")
        return name

    @field_validator("axes", mode="before")
    @classmethod
    def _axis_names(cls, axes: Any) -> Any:
        axes = axes.replace(",", " ").split() if isinstance(axes, str) else axes
        return [str(axis).lower() for axis in axes] if isinstance(axes, list | tuple) else axes

    @field_validator("axes")
    @classmethod
    def _usable_axes(cls, axes: tuple[Axis, ...]) -> tuple[Axis, ...]:
        if len(set(axes)) < len(axes):
            raise ValueError("an axis is named twice")
        if "tone" in axes and "delay" in axes:
            raise ValueError("give tone (frequency responses) or delay (impulse responses)")
        if "time" not in axes or not {"rx", "tx"} & set(axes):
            raise ValueError("name the time axis and the antennas, as in [time, tone, rx, tx]")
        return axes

    @field_validator("carrier_hz")
    @classmethod
    def _radio_frequency(cls, carrier_hz: float) -> float:
        if carrier_hz < MIN_CARRIER_HZ:
            raise ValueError(f"{carrier_hz:g} Hz is no radio carrier; add the unit: 2.55 GHz")
        return carrier_hz

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.spacing_m and self.interval_s and self.speed_mps:
            implied_m = self.interval_s * self.speed_mps
            if abs(implied_m / self.spacing_m - 1) > 0.01:
                raise ValueError(
                    f"interval_s × speed_mps is {implied_m:g} m, but spacing_m is "
                    f"{self.spacing_m:g}; leave one of the three out"
                )
        if self.simulate is None:
            return self
        if self.files is not None:
            raise ValueError("give files or simulate, not both")
        if self.carrier_hz is None:
            raise ValueError("a simulated dataset needs carrier_hz")
        if self.origin == "measured":
            raise ValueError("a simulated dataset cannot have origin: measured")
        if stray := [key for key in _FILE_ONLY_KEYS if getattr(self, key) is not None]:
            raise ValueError(f"{stray[0]} describes files, and has no meaning beside simulate")
        return self


def dataset_from_options(**options: Any) -> Dataset:
    """A Dataset from the keys of a campaign file's entry; it needs no `files` or `simulate`."""
    try:
        return Dataset.model_validate(options)
    except ValidationError as error:
        raise InputError(describe_problems(error, Dataset)) from None
