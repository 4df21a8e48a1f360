"""The study's parameters and their defaults, one class a section of config.yaml.

These are plain dataclasses, so that jobs need not import pydantic, which validates them.
"""

from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, Self

from annotated_types import Ge, Gt, Le, Lt, MinLen

Positive = Annotated[float, Gt(0), Lt(float("inf"))]
Fraction = Annotated[float, Gt(0), Le(1)]
Count = Annotated[int, Ge(1)]


@dataclass(frozen=True)
class SimulationSettings:
    locations: Annotated[int, Ge(1), Le(10_000)] = 6
    track_m: Annotated[float, Gt(0), Le(10)] = 4.5
    spacing_wl: Annotated[float, Ge(0.001), Le(0.5)] = 0.1
    tones: Annotated[int, Ge(1), Le(256)] = 8
    tone_spacing_hz: Positive = 10e6
    snr_db: Annotated[float, Ge(-20), Le(200)] = 35.0
    one_station: bool = False


@dataclass(frozen=True)
class StationaritySettings:
    lengths_wl: Annotated[tuple[Positive, ...], MinLen(1)] = (2, 4, 8, 16, 32)
    significance: Annotated[float, Ge(0.005), Le(0.5)] = 0.05
    max_rejection_rate: Fraction = 0.10
    max_subsets: Count = 128


@dataclass(frozen=True)
class ClusterSettings:
    angle_step_deg: Annotated[float, Ge(1), Le(45)] = 5.0
    spreads_deg: Annotated[tuple[Positive, ...], MinLen(1)] = (5, 10, 20, 40)
    power_share: Fraction = 0.9
    solver: Literal["lp", "nnls"] = "lp"
    rays_per_cluster: Annotated[int, Ge(1), Le(10_000)] = 50


@dataclass(frozen=True)
class JointSettings:
    max_paths: Annotated[int, Ge(0), Le(256)] = 24
    knot_spacing_wl: Positive = 8.0


@dataclass(frozen=True)
class GenerationSettings:
    realisations: Annotated[int, Ge(2)] | None = None
    stored_realisations: Annotated[int, Ge(0)] = 1


@dataclass(frozen=True)
class CapacitySettings:
    total_power: Positive = 10.0
    max_lag_wl: Positive = 8.0
    max_lag_s: Positive | None = None


@dataclass(frozen=True)
class PredictionSettings:
    pilot_snr_db: Annotated[float, Ge(-20), Le(100)] = 20.0
    symbol_rate_hz: Positive = 28e3
    pilot_symbols: Count = 8
    speeds_mps: Annotated[tuple[Positive, ...], MinLen(1)] = (1.4, 5, 14, 33, 83)
    feedback_delay_s: Annotated[float, Ge(0), Lt(float("inf"))] = 0.0

    @property
    def training_s(self) -> float:
        return self.pilot_symbols / self.symbol_rate_hz


@dataclass(frozen=True)
class ModelSettings:
    """The sections that the models' fits read."""

    clusters: ClusterSettings = ClusterSettings()
    joint: JointSettings = JointSettings()

    @classmethod
    def of(cls, sections: dict[str, dict[str, Any]]) -> Self:
        kinds: dict[str, Any] = {field.name: field.type for field in fields(cls)}
        return cls(**{name: kinds[name](**values) for name, values in sections.items()})
