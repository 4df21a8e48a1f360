"""Weights for several forecasts, from how their earlier ones came true."""

from itertools import product

import numpy as np

JUDGED_ENTRIES = 512
MOST_WEIGHT = 1.5  # in all; over 1, as a recursion fitted to noisy estimates fades too soon
PRIOR_ENTRIES = 32  # the first forecaster stands until about so many errors speak for another


class Blend:
    """For each lag, the least-squares mix with no negative weight."""

    def __init__(self, lags: np.ndarray, forecasters: int) -> None:
        self._lags = lags
        self._pending: list[tuple[np.ndarray, np.ndarray]] = []
        self._settled_steps = 0
        self._moments = np.zeros((len(lags), forecasters + 1, forecasters + 1))
        self._entries = np.zeros(len(lags))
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
            np.add.at(self._moments, lag, parts @ parts.mT)
            np.add.at(self._entries, lag, both.shape[2])
        self._settled_steps = len(past)
        self._pending = [p for p in self._pending if p[0][-1] + self._lags[-1] >= len(past)]
        if (has_evidence := self._moments[:, -1, -1] > 0).any():
            weights = _best_mix(self._moments[has_evidence], self._entries[has_evidence])
            # A lag with no evidence yet takes the weights of the next shorter one.
            self.weights[:] = weights[np.maximum(np.cumsum(has_evidence) - 1, 0)]


def _judged(entries: int) -> slice:
    return slice(None, None, entries // JUDGED_ENTRIES | 1)


def _best_mix(moments: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """By trying each set of forecasters: there are few. The outcome is the last of `moments`."""
    count = moments.shape[1] - 1
    first_error = moments[:, 0, 0] - 2 * moments[:, 0, -1] + moments[:, -1, -1]
    prior = np.maximum(first_error * PRIOR_ENTRIES / entries, 1e-5 * moments[:, -1, -1])
    prior = prior[:, None, None]
    cross = moments[:, None, :-1, -1] + prior * np.eye(count)[0]
    is_used = np.array(list(product((False, True), repeat=count)))
    gram = moments[:, None, :-1, :-1] * (is_used[:, :, None] & is_used[:, None])
    gram += prior[..., None] * np.eye(count)
    weights = np.linalg.solve(gram, (cross * is_used)[..., None])[..., 0]
    explained = np.where((weights >= 0).all(axis=-1), np.vecdot(weights, cross), -1)
    best = weights[np.arange(len(weights)), explained.argmax(axis=1)]
    return best / np.maximum(best.sum(axis=1, keepdims=True) / MOST_WEIGHT, 1)
