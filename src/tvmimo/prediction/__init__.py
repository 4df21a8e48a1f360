"""The registry of causal channel predictors. docs/predictors.md says how to add one."""

from tvmimo.prediction.base import Predictor
from tvmimo.prediction.last import LastEstimate
from tvmimo.prediction.space_time import SpaceTime
from tvmimo.prediction.wiener import Wiener

PREDICTORS: dict[str, type[Predictor]] = {
    "none": LastEstimate,
    "wiener": Wiener,
    "space_time": SpaceTime,
}
