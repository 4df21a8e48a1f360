"""The registry of causal channel predictors. docs/predictors.md says how to add one."""

from tvmimo.science.prediction.base import Predictor
from tvmimo.science.prediction.last import LastEstimate
from tvmimo.science.prediction.space_time import SpaceTime
from tvmimo.science.prediction.wiener import Wiener

PREDICTORS: dict[str, type[Predictor]] = {
    "none": LastEstimate,
    "wiener": Wiener,
    "space_time": SpaceTime,
}
