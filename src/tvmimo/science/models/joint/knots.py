"""Slowly varying quantities, held at evenly spaced knots along a stretch of track."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.models.resounding import interpolate

POWER_KNOTS_PER_HOP = 4  # shadowing changes faster than directions do


@dataclass(frozen=True)
class Knots:
    """`count` knots, the first at step 0 and the last at the final step."""

    steps: int
    count: int

    @property
    def hop(self) -> float:
        return (self.steps - 1) / (self.count - 1)

    @property
    def lag(self) -> int:
        """One hop in whole steps, or half the stretch if that is shorter."""
        return max(1, min(int(self.hop), self.steps // 2))

    @cached_property
    def windows(self) -> np.ndarray:
        """Hann windows, `[knot, step]`, which sum to 1 at every step."""
        offset = np.arange(self.steps) / self.hop - np.arange(self.count)[:, None]
        return np.where(np.abs(offset) < 1, np.cos(np.pi / 2 * offset) ** 2, 0).astype(np.float32)

    @cached_property
    def supports(self) -> list[slice]:
        return [slice(where[0], where[-1] + 1) for where in map(np.flatnonzero, self.windows)]

    @cached_property
    def for_power(self) -> "Knots":
        return Knots(self.steps, min((self.count - 1) * POWER_KNOTS_PER_HOP + 1, self.steps))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """`values[knot, ...]` at every step."""
        return interpolate(values, np.arange(self.steps) / self.hop)

    def amplitude(self, power: np.ndarray) -> np.ndarray:
        """Amplitudes at the knots that follow `power[step]` and keep its mean."""
        amplitude = np.sqrt(self.windows @ power / self.windows.sum(axis=1))
        spread_power = np.mean(self.spread(amplitude) ** 2)
        return amplitude * np.sqrt(power.mean() / spread_power) if spread_power else amplitude


@dataclass(frozen=True)
class Pass:
    """One run of drawn steps through a fitted stretch."""

    fraction: np.ndarray  # [step], from 0 to 1 along the stretch
    stride: float = 1.0  # fitted steps in one drawn step
    hop: float = np.nan  # fitted steps between two knots


def along(values: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """`values[knot, ...]` at fractions, 0 to 1, of the stretch."""
    return interpolate(values, fraction * (len(values) - 1))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Unit vectors along the last axis; zero stays zero."""
    return vectors * (1 / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), TINY))


def phase_aligned(signatures: np.ndarray) -> np.ndarray:
    """Turn each of `signatures[knot, element]` to the one before, so that they hide no Doppler."""
    turns = np.cumsum(np.angle(np.vecdot(signatures[:-1], signatures[1:])))
    return (signatures * np.exp(-1j * np.r_[0, turns])[:, None]).astype(np.complex64)
