"""The top level of a campaign file."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from tvmimo.core.errors import InputError
from tvmimo.core.settings import (
    CapacitySettings,
    ClusterSettings,
    GenerationSettings,
    JointSettings,
    PredictionSettings,
    StationaritySettings,
)
from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.config.problems import describe_problems
from tvmimo.reading.config.quantities import with_parsed_quantities
from tvmimo.science.models import MODELS


class Study(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    datasets: Annotated[dict[str, Dataset], Field(min_length=1)]
    seed: Annotated[int, Field(ge=0)] = 2007
    models: Annotated[tuple[str, ...], Field(min_length=1)] = tuple(MODELS)
    batch_size: Annotated[int, Field(ge=1)] = 8
    stationarity: StationaritySettings = StationaritySettings()
    clusters: ClusterSettings = ClusterSettings()
    joint: JointSettings = JointSettings()
    generation: GenerationSettings = GenerationSettings()
    capacity: CapacitySettings = CapacitySettings()
    prediction: PredictionSettings = PredictionSettings()

    @field_validator("prediction", mode="before")
    @classmethod
    def _with_units(cls, section: Any) -> Any:
        return with_parsed_quantities(section)

    @field_validator("models")
    @classmethod
    def _known_models(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in MODELS]:
            raise ValueError(f"there is no model {unknown[0]!r}; choose from {', '.join(MODELS)}")
        return tuple(name for name in MODELS if name in names)


def section_from_options(section: str, options: dict[str, Any]) -> Any:
    """One section's settings, validated as in a campaign file."""
    try:
        return getattr(Study.model_validate({"datasets": {"": {}}, section: options}), section)
    except ValidationError as error:
        raise InputError(describe_problems(error, Study)) from None
