"""What every channel model offers: to be fitted, and to draw. The library wraps these classes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import ClassVar, Self

import numpy as np

from tvmimo.errors import InputError
from tvmimo.moments import fading_part, temporal_correlations
from tvmimo.noise.estimation import Noise, estimate_noise
from tvmimo.record import Note, Record, Sounding
from tvmimo.settings import ModelSettings

CORRELATION_SPAN_WL = 64
CORRELATION_SPAN_STEPS = 640  # where the motion is unknown
DRAWS_A_BATCH = 16
BATCH_ELEMENTS = 2**25


def generators(count: int, seed: int) -> Iterator[np.random.Generator]:
    """One for each realisation, so that a larger count only adds more."""
    if not all(isinstance(n, int | np.integer) for n in (count, seed)) or count < 1 or seed < 0:
        raise InputError(
            f"Cannot draw {count} realisations with seed {seed}. "
            "Give whole numbers: a count of 1 or more, and a seed of 0 or more."
        )
    return (np.random.default_rng([number, seed]) for number in range(count))


@dataclass(frozen=True)
class FitInput:
    """A record and the study's choices. The models of one family share what is cached here."""

    record: Record
    correlation_steps: float
    settings: ModelSettings = field(default_factory=ModelSettings)

    @cached_property
    def fading(self) -> np.ndarray:
        return fading_part(self.record.channel, self.correlation_steps)

    @cached_property
    def noise(self) -> Noise:
        return estimate_noise(self.record)

    @cached_property
    def temporal_correlations(self) -> tuple[np.ndarray, np.ndarray]:
        """(7) and (8), at every lag of a short record, and up to a span in a long one."""
        steps, spacing_wl = len(self.fading), self.record.sounding.spacing_wl
        span = round(CORRELATION_SPAN_WL / spacing_wl) if spacing_wl else CORRELATION_SPAN_STEPS
        max_lag = min(steps - 1, max(span, 64))
        return temporal_correlations(self.fading, self.correlation_steps, max_lag)


@dataclass(frozen=True, eq=False, repr=False)
class Model(ABC):
    """A generator of channels like the record that it was fitted to.

    A subclass is a dataclass of arrays and plain values. Those fields are its stored format.
    """

    name: ClassVar[str]
    sounding: Sounding

    @classmethod
    @abstractmethod
    def _fit(cls, given: FitInput) -> Self: ...

    @classmethod
    def _obstacle(cls, given: FitInput) -> str | None:
        """Why this model cannot be fitted to the record, if it cannot."""
        return None

    @abstractmethod
    def _draw(self, first: int, rngs: list[np.random.Generator]) -> np.ndarray:
        """Realisations number `first` onwards, one a generator: `[realisation, time, rx, tx]`."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int, int]:
        """`(time, rx, tx)` of one realisation."""

    @property
    @abstractmethod
    def parameter_count(self) -> int:
        """The real numbers that define the model's distribution."""

    @property
    def _noise_share(self) -> np.ndarray | None:
        """`[rx, tx]`: the share of the record's power that was noise, if draws leave that out."""
        return None

    def _sharing_work_with(self, other: Model | None) -> Self:
        """Itself, having taken over what `other` has already worked out for the same tones."""
        return self

    def _notes(self) -> list[Note]:
        return []

    def stream(self, count: int, seed: int = 0) -> Iterator[np.ndarray]:
        batch = int(np.clip(BATCH_ELEMENTS // np.prod(self.shape), 1, DRAWS_A_BATCH))
        rngs = generators(count, seed)
        batches = (self._draw(first, list(islice(rngs, batch))) for first in range(0, count, batch))
        return chain.from_iterable(batches)

    def stream_wideband(
        self, count: int, seed: int = 0, tone_offsets_hz: np.ndarray | None = None
    ) -> Iterator[Record]:
        raise self._narrowband()

    def stream_taps(self, count: int, seed: int = 0) -> tuple[np.ndarray, Iterator[np.ndarray]]:
        raise self._narrowband()

    def _fitted_tones(self) -> np.ndarray:
        raise self._narrowband()

    def _narrowband(self) -> InputError:
        return InputError(
            f"The {self.name} model is narrowband, as published: it has no delays. "
            "Use the joint or the kronecker model."
        )

    def sample(self, count: int = 1, seed: int = 0) -> Record:
        return Record(np.stack(list(self.stream(count, seed)), axis=1), self.sounding, self.name)

    def _adapt(self, steps: int, sounding: Sounding) -> Self:
        raise InputError(
            f"The {self.name} model has no geometry, so it draws only for the arrays and the "
            "track that it was fitted to. Use the tvc or the joint model."
        )
