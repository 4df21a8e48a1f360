"""Weights for several forecasts, from how their earlier ones came true."""

from itertools import product

import numpy as np

JUDGED_ENTRIES = 512
DOUBT = 1e-4  # ridge, as a share of a forecast's power


class Blend:
    """For each lag, the non-negative least-squares mix. Until it has evidence, the first alone."""

    def __init__(self, lags: np.ndarray, forecasters: int) -> None:
        self._lags = lags
        self._pending: list[tuple[np.ndarray, np.ndarray]] = []
        self._settled_steps = 0
        self._moments = np.zeros((len(lags), forecasters, forecasters + 1))
        self.weights = np.zeros((len(lags), forecasters), np.float32)
        self.weights[:, 0] = 1

    def remember(self, starts: np.ndarray, forecasts: np.ndarray) -> None:
        """`forecasts[start, lag, forecaster, entry]`, made without knowing their outcomes."""
        self._pending.append((starts, forecasts[..., _judged(forecasts.shape[-1])]))

    def settle(self, past: np.ndarray) -> None:
        """Judge the forecasts whose outcomes have arrived in `past[time, entry]`."""
        for starts, forecasts in self._pending:
            due = starts[:, None] + self._lags
            start, lag = np.nonzero((due >= self._settled_steps) & (due < len(past)))
            outcomes = past[due[start, lag]][:, None, _judged(past.shape[1])]
            both = np.ascontiguousarray(np.concatenate([forecasts[start, lag], outcomes], axis=1))
            parts = both.view(np.float32)
            np.add.at(self._moments, lag, parts[:, :-1] @ parts.mT)
        self._settled_steps = len(past)
        self._pending = [p for p in self._pending if p[0][-1] + self._lags[-1] >= len(past)]
        if (has_evidence := self._moments[:, 0, 0] > 0).any():
            weights = _non_negative(self._moments[has_evidence])
            # A lag with no evidence yet takes the weights of the next shorter one.
            self.weights[:] = weights[np.maximum(np.cumsum(has_evidence) - 1, 0)]


def _judged(entries: int) -> slice:
    return slice(None, None, entries // JUDGED_ENTRIES | 1)


def _non_negative(moments: np.ndarray) -> np.ndarray:
    """Exactly, by trying each set of forecasters: there are few."""
    count = moments.shape[1]
    gram, cross = moments[:, None, :, :-1], moments[:, None, :, -1]
    is_used = np.array(list(product((False, True), repeat=count)))
    masked = gram * (is_used[:, :, None] & is_used[:, None])
    masked += DOUBT * gram[..., :1, :1] * np.eye(count)
    weights = np.linalg.solve(masked, (cross * is_used)[..., None])[..., 0]
    explained = np.where((weights >= 0).all(axis=-1), np.vecdot(weights, cross), -1)
    return weights[np.arange(len(weights)), explained.argmax(axis=1)]
