"""min ‖W a − p‖₁ with a ≥ 0, for a long run of slowly changing p, by a batched simplex method.

A vertex is a choice of as many zeros as there are clusters, among the residuals and the
coefficients. From one step's optimum, the next is a few pivots away. That is too little work to
hide a solver's set-up, so several stretches of the run pivot side by side, in whole-array steps.
"""

import numpy as np

from tvmimo.core.progress import Progress
from tvmimo.science.clusters.l1 import solve_l1

STEPS_A_CHAIN, MAX_CHAINS = 16, 32
CROSSINGS = 64  # the most residuals that may change sign in one pivot
TOLERANCE = 1e-8


def track_l1(basis: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The optimum of `solve_l1`, which also takes over any step on which the pivots stall."""
    column_scale = basis.mean(axis=0)
    coefficients = np.full((len(targets), basis.shape[1]), np.nan)
    chains = _Chains(basis / column_scale, targets)
    progress = Progress("cluster powers", len(targets))
    pivot_limit = 100 + 20 * basis.shape[1] + len(basis) // 4
    with np.errstate(all="ignore"):
        while len(chains.step):
            leaving, slope, direction = chains.price()
            optimal = slope >= -TOLERANCE
            stalled = ~optimal & (np.isnan(slope) | (chains.pivots > pivot_limit))
            coefficients[chains.step[optimal]] = chains.coefficients()[optimal]
            chains.pivot(leaving, slope, direction, ~(optimal | stalled))
            chains.advance(optimal, stalled)
            progress.advance(int(np.sum(optimal | stalled)))
    coefficients = np.maximum(coefficients, 0) / column_scale
    if (unsolved := np.isnan(coefficients).any(axis=1)).any():
        coefficients[unsolved] = solve_l1(basis, targets[unsolved])
    return coefficients


class _Chains:
    """Each chain works through its own stretch of steps. Arrays have the chain as first axis."""

    def __init__(self, basis: np.ndarray, targets: np.ndarray) -> None:
        points, clusters = basis.shape
        self._targets = targets
        # a ≥ 0 becomes more residuals, with a penalty that no gain in fit can pay for.
        self._rows = np.vstack([basis, np.eye(clusters)])
        self._columns = np.ascontiguousarray(self._rows.T)
        self._gram = basis.T @ basis
        self._slope_above = np.r_[np.ones(points), np.zeros(clusters)]
        self._slope_below = np.r_[-np.ones(points), np.full(clusters, -2.0 * points)]
        self._kink = self._slope_above - self._slope_below
        self._origin = np.arange(points, points + clusters)

        count = int(np.clip(len(targets) // STEPS_A_CHAIN, 1, MAX_CHAINS))
        bounds = np.linspace(0, len(targets), count + 1).astype(int)
        self.step, self._end = bounds[:-1].copy(), bounds[1:]
        self.pivots = np.zeros(count, int)
        self._zeros = np.tile(self._origin, (count, 1))
        self._inverse = np.empty((count, clusters, clusters))
        self._target, self._residual = np.zeros((2, count, points + clusters))
        self._load(np.arange(count))

    def coefficients(self) -> np.ndarray:
        return _apply(self._inverse, self._target[self._each, self._zeros])

    def price(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The zero to give up, the cost's slope in doing so, and the way that it moves."""
        slopes = (self._residual > 0) * self._kink + self._slope_below
        slopes[self._each, self._zeros] = 0
        drift = _apply(self._inverse.mT, slopes @ self._rows)
        up, down = self._slope_above[self._zeros] + drift, -self._slope_below[self._zeros] - drift
        best = np.minimum(up, down)
        edge_length = np.sqrt(np.sum(self._inverse * (self._gram @ self._inverse), axis=1))
        leaving = np.argmin((best + TOLERANCE) / (edge_length + 1e-12), axis=1)
        chain = self._each[:, 0]
        return leaving, best[chain, leaving], np.where(up <= down, 1.0, -1.0)[chain, leaving]

    def pivot(
        self, leaving: np.ndarray, slope: np.ndarray, direction: np.ndarray, moving: np.ndarray
    ) -> None:
        """Go along the edge for as long as the cost falls."""
        each, chain = self._each, self._each[:, 0]
        edge = self._inverse[chain, :, leaving]
        change = (edge * direction[:, None]) @ self._columns
        # Minus one over the distance to each sign change: the nearest sorts first.
        nearness = change / (self._residual - 1e-300)
        nearness[each, self._zeros] = np.inf
        count = min(CROSSINGS, nearness.shape[1] - len(self._origin))
        nearest = np.argpartition(nearness, count - 1, axis=1)[:, :count]
        nearest = nearest[each, np.argsort(nearness[each, nearest], axis=1)]
        slopes = slope[:, None] + np.cumsum(np.abs(change[each, nearest]) * self._kink[nearest], 1)
        entering = nearest[chain, np.minimum(np.sum(slopes < 0, axis=1), count - 1)]

        change *= np.where(moving, -1 / nearness[chain, entering], 0)[:, None]
        self._residual += change
        row = _apply(self._inverse.mT, self._rows[entering])
        edge /= row[chain, leaving, None]
        row[chain, leaving] -= 1
        self._inverse -= edge[:, :, None] * row[:, None]
        self._zeros[chain[moving], leaving[moving]] = entering[moving]
        self.pivots += 1

    def advance(self, optimal: np.ndarray, stalled: np.ndarray) -> None:
        """Move the chains that are done with their step to the next, or retire them."""
        done = optimal | stalled
        self._zeros[stalled] = self._origin
        self.step[done] += 1
        if not (alive := self.step < self._end).all():
            for name in ("step", "_end", "pivots", "_zeros", "_inverse", "_target", "_residual"):
                setattr(self, name, getattr(self, name)[alive])
        self._load(np.flatnonzero(done[alive]))

    @property
    def _each(self) -> np.ndarray:
        return np.arange(len(self.step))[:, None]

    def _load(self, chains: np.ndarray) -> None:
        """Start from the last vertex, inverted afresh so that rounding errors cannot pile up."""
        try:
            inverse = np.linalg.inv(self._rows[self._zeros[chains]])
        except np.linalg.LinAlgError:
            self._zeros[chains] = self._origin
            inverse = np.linalg.inv(self._rows[self._zeros[chains]])
        self._target[chains, : self._targets.shape[1]] = self._targets[self.step[chains]]
        at_vertex = _apply(inverse, self._target[chains[:, None], self._zeros[chains]])
        self._inverse[chains] = inverse
        self._residual[chains] = at_vertex @ self._columns - self._target[chains]
        self.pivots[chains] = 0


def _apply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]
