"""The `prediction` section of config.yaml."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Le, MinLen

from tvmimo.settings import Count, Positive


@dataclass(frozen=True)
class PredictionSettings:
    pilot_snr_db: Annotated[float, Ge(-20), Le(100)] = 20.0
    symbol_rate_hz: Positive = 28e3
    pilot_symbols: Count = 8
    speeds_mps: Annotated[tuple[Positive, ...], MinLen(1)] = (1.4, 5, 14, 33, 83)

    @property
    def training_s(self) -> float:
        return self.pilot_symbols / self.symbol_rate_hz
