"""No prediction: the last estimate stands until the next."""

import numpy as np

from tvmimo.science.prediction.base import Predictor


class LastEstimate(Predictor):
    def refit(self, past: np.ndarray) -> None:
        """There is nothing to learn."""

    def predict(self, estimates: np.ndarray, starts: np.ndarray) -> np.ndarray:
        shape = (len(starts), len(self.lags), *estimates.shape[1:])
        return np.broadcast_to(estimates[starts, None], shape)

    def present(self, latest: np.ndarray, expected: np.ndarray) -> np.ndarray:
        return latest
