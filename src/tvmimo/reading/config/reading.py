"""The sections of a dataset entry that say what to take from a file, and how to repair it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from tvmimo.reading.config.section import Section, Text

Index = Annotated[int, Field(ge=0)]


def _mapping_or_plain(value: Any) -> str:
    return "<mapping>" if isinstance(value, dict | Section) else "<plain>"


class ComplexParts(Section):
    """Two real variables, or columns, that make one complex one."""

    real: Text | None = None
    imag: Text | None = None
    magnitude: Text | None = None
    magnitude_db: Text | None = None
    phase_rad: Text | None = None
    phase_deg: Text | None = None

    @property
    def names(self) -> dict[str, str]:
        """Role -> variable: the real part or the magnitude first."""
        return self.model_dump(exclude_none=True)

    @model_validator(mode="after")
    def _a_pair(self) -> Self:
        if [role.split("_")[0] for role in self.names] not in (
            ["real", "imag"],
            ["magnitude", "phase"],
        ):
            raise ValueError(
                "name real and imag, or one of magnitude and magnitude_db "
                "with one of phase_rad and phase_deg"
            )
        return self


VariableChoice = Annotated[
    Annotated[Text, Tag("<plain>")] | Annotated[ComplexParts, Tag("<mapping>")],
    Discriminator(_mapping_or_plain),
]


class Stamps(Section):
    """The variable, or column, that holds each snapshot's time or position."""

    variable: Text
    unit: Literal["s", "ms", "us", "ns", "m", "cm", "mm"]


class Delays(Section):
    """The variable, or column, that holds the delays of a path list."""

    variable: Text
    unit: Literal["s", "us", "ns"] = "s"

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: Any) -> Any:
        return {"variable": value} if isinstance(value, str) else value


class Span(Section):
    """Indices from `first` to `last`, both included, counted from 0."""

    first: Index = 0
    last: Index | None = None
    step: Annotated[int, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last is not None and self.last < self.first:
            raise ValueError("last comes before first")
        return self


Indices = Annotated[
    Annotated[tuple[Index, ...], Field(min_length=1), Tag("<plain>")]
    | Annotated[Span, Tag("<mapping>")],
    Discriminator(_mapping_or_plain),
]


class Selection(Section):
    record: Indices | None = None
    time: Span | None = None
    tone: Indices | None = None
    rx: Indices | None = None
    tx: Indices | None = None

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        for axis, indices in self:
            if isinstance(indices, tuple) and len(set(indices)) < len(indices):
                raise ValueError(f"{axis} lists an index twice")
        return self


class Conditioning(Section):
    """None leaves a step to the format: on for the Wi-Fi cards that need it, otherwise off."""

    conjugate: bool = False
    drop_null_tones: bool = True
    fft_order: bool | None = None  # None asks the data
    antenna_permutation: bool | None = None
    gain: Literal["keep", "steps", "rssi", "flatten"] | None = None
    common_delay: bool | None = None
    quarter_turns: bool | None = None
    common_phase: bool | None = None
    denoise: bool = False
    max_gap_snapshots: Annotated[int, Field(ge=0, le=1000)] = 8
