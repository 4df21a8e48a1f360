"""The paper's multivariate complex normal models, MVCN(CE) and MVCN(PE): (3) to (8)."""

import itertools
import math
import tempfile
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from tvmimo.core.precision import rounded_to_bits
from tvmimo.core.progress import Progress
from tvmimo.core.record import Note
from tvmimo.science.models.base import FitInput, Model
from tvmimo.science.models.colouring import TemporalRoot
from tvmimo.science.models.resounding import interpolate
from tvmimo.science.moments import (
    fading_part,
    hermitian_root,
    local_powers,
    spatial_covariances,
    window_mean,
)

ROOTS_IN_MEMORY_BYTES = 2**28
KEPT_BITS = 9
KEPT_SPACING_WL, KEPT_A_WINDOW, FEWEST_KEPT = 0.4, 2.5, 32


@dataclass(frozen=True, eq=False, repr=False)
class Mvcn(Model):
    """Gaussian channels with a local mean, a local spatial covariance and one R_T.

    The mean and the covariances follow from the fitted tones and the window, which take far less
    room, so those are what is stored. Both change slowly, so an oversampled record is thinned.
    """

    coherent: ClassVar[bool]
    fitted_channel: np.ndarray  # [kept step, tone, rx, tx]
    correlation_steps: float
    temporal_correlation: np.ndarray  # R_T of (7) or (8), from lag 0
    power_scale: float = 1.0  # brings realisations to the record's mean power
    stride: int = 1  # steps from one kept step to the next
    steps: int | None = None  # None where all were kept

    @classmethod
    def _fit(cls, given: FitInput) -> Self:
        record, window_steps = given.record, given.correlation_steps
        spacing_wl = record.sounding.spacing_wl or np.inf
        stride = max(1, int(min(KEPT_SPACING_WL / spacing_wl, window_steps / KEPT_A_WINDOW) + 0.01))
        stride = stride if len(record.channel) >= FEWEST_KEPT * stride else 1
        kept = rounded_to_bits(record.channel[::stride], KEPT_BITS)
        # The mean and the fading correlate in the record but not in the model, which loses power.
        powers = local_powers(kept, fading_part(kept, window_steps / stride), window_steps / stride)
        scale = float(np.mean(np.abs(record.channel) ** 2) / np.mean(np.sum(powers, axis=0)))
        coherent, incoherent = given.temporal_correlations
        correlation = coherent if cls.coherent else incoherent
        steps = len(record.channel)
        return cls(record.sounding, kept, window_steps, correlation, scale, stride, steps)

    @property
    def shape(self) -> tuple[int, int, int]:
        kept, _, rx, tx = self.fitted_channel.shape
        return self.steps or kept, rx, tx

    @property
    def parameter_count(self) -> int:
        kept, _, rx, tx = self.fitted_channel.shape
        temporal = (len(self.temporal_correlation) - 1) * (2 if self.coherent else 1)
        return 2 * self.fitted_channel.size + kept * (rx * tx) ** 2 + temporal

    @cached_property
    def _spatial(self) -> "_SpatialMoments":
        return _SpatialMoments(self.fitted_channel, self.correlation_steps / self.stride)

    @cached_property
    def _temporal(self) -> TemporalRoot:
        return TemporalRoot(self.temporal_correlation, self.shape[0])

    def _sharing_work_with(self, other: Model | None) -> Self:
        """CE and PE differ in R_T alone."""
        if (
            isinstance(other, Mvcn)
            and other.correlation_steps == self.correlation_steps
            and other.stride == self.stride
            and np.array_equal(other.fitted_channel, self.fitted_channel)
        ):
            vars(self)["_spatial"] = other._spatial
        return self

    def _draw(self, first: int, rngs: list[np.random.Generator]) -> np.ndarray:
        steps, rx, tx = self.shape
        kept, stride = len(self.fitted_channel), self.stride
        drawn = np.zeros((len(rngs), kept * stride, rx * tx), np.complex64)
        for one, rng in zip(drawn, rngs, strict=True):
            one[:steps] = self._temporal.draw(rng, rx * tx)
        # Between two kept steps, the root goes from the one's to the other's.
        later = (np.arange(stride, dtype=np.float32) / stride)[:, None]
        between = drawn.reshape(len(rngs), kept, stride, -1)
        for block, roots, next_roots in self._spatial.roots():
            white = between[:, block].swapaxes(0, 1).reshape(len(roots), -1, rx * tx)
            shape = (len(roots), len(rngs), stride, -1)
            mixed = (white @ roots.mT).reshape(shape)
            if stride > 1:
                mixed += later * ((white @ next_roots.mT).reshape(shape) - mixed)
            between[:, block] = mixed.swapaxes(0, 1)
        drawn, mean = drawn[:, :steps], self._spatial.mean
        places = np.minimum(np.arange(steps) / stride, kept - 1)
        tones = mean.shape[1]
        # Each tone gets its turn, in leaps, so that any few realisations span the band.
        leap = next(s for s in itertools.count(math.ceil(tones / 8)) if math.gcd(s, tones) == 1)
        for number, one in enumerate(drawn, first):
            one += interpolate(mean[:, number * leap % tones], places).reshape(steps, -1)
        drawn *= np.float32(np.sqrt(self.power_scale))
        return drawn.reshape(len(rngs), *self.shape)

    def _notes(self) -> list[Note]:
        message = (
            f"{self.name}: {self._temporal.clipped:.2%} of the temporal and "
            f"{self._spatial.clipped:.1e} of the spatial eigenvalue mass was negative; it was "
            "clipped, keeping the power."
        )
        scaled = f"{self.name}: its power is scaled by {self.power_scale:.2f} to the record's."
        return [
            Note("step", "eigenvalues_clipped", message),
            Note("step", "mvcn_power_scaled", scaled),
        ]


class MvcnCe(Mvcn):
    name = "mvcn_ce"
    coherent = True


class MvcnPe(Mvcn):
    name = "mvcn_pe"
    coherent = False


class _SpatialMoments:
    """The mean and the roots X_S of every step. Those of a long record wait on disk."""

    def __init__(self, channel: np.ndarray, correlation_steps: float) -> None:
        self.mean = window_mean(channel, correlation_steps)
        self.clipped = 0.0
        self._spool = tempfile.SpooledTemporaryFile(ROOTS_IN_MEMORY_BYTES)  # noqa: SIM115
        self._reading = threading.Lock()
        weakref.finalize(self, self._spool.close)
        progress = Progress("covariance roots", len(channel))
        for covariances in spatial_covariances(channel - self.mean, correlation_steps):
            progress.advance(len(covariances))
            roots, clipped = hermitian_root(covariances)
            self._spool.write(roots.astype(np.complex64).tobytes())
            self.clipped += float(clipped.sum()) / len(channel)

    def roots(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """In blocks of steps: their roots, and those of the steps after them."""
        size = self.mean[0, 0].size
        step_bytes = size * size * np.dtype(np.complex64).itemsize
        block = max(1, 2**20 // step_bytes)
        for start in range(0, len(self.mean), block):
            with self._reading:
                self._spool.seek(start * step_bytes)
                roots = np.frombuffer(self._spool.read((block + 1) * step_bytes), np.complex64)
            roots = roots.reshape(-1, size, size)
            if start + block >= len(self.mean):
                roots = np.concatenate([roots, roots[-1:]])
            yield slice(start, start + block), roots[:-1], roots[1:]
