"""What every channel model offers: fit, sample, save. Loading is `tvmimo.load_model`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from tvmimo.errors import InputError
from tvmimo.moments import fading_part
from tvmimo.noise.estimation import Noise, estimate_noise
from tvmimo.record import Note, Record, Sounding

if TYPE_CHECKING:
    from tvmimo.settings import ClusterSettings, JointSettings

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
    settings: dict[str, Any] = field(default_factory=dict)  # by section of config.yaml
    shared: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def fading(self) -> np.ndarray:
        return fading_part(self.record.channel, self.correlation_steps)

    @cached_property
    def noise(self) -> Noise:
        return estimate_noise(self.record)

    @property
    def clusters(self) -> ClusterSettings:
        from tvmimo.settings import ClusterSettings

        return ClusterSettings(**self.settings.get("clusters", {}))

    @property
    def joint(self) -> JointSettings:
        from tvmimo.settings import JointSettings

        return JointSettings(**self.settings.get("joint", {}))


@dataclass(frozen=True, eq=False)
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

    def _tables(self, given: FitInput) -> dict[str, dict[str, Any]]:
        """Columns for the study's tables, by table name."""
        return {}

    def stream(self, count: int, seed: int = 0) -> Iterator[np.ndarray]:
        """Yield `count` realisations, each complex64 `[time, rx, tx]`, in bounded memory."""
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
        """Draw realisations, as a record whose channel is `[time, realisation, rx, tx]`."""
        return Record(np.stack(list(self.stream(count, seed)), axis=1), self.sounding, self.name)

    def save(self, path: str | Path) -> None:
        """Write the model as versioned Parquet."""
        from tvmimo.storage.models import save_model

        try:
            save_model(Path(path).expanduser(), self)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Save the model elsewhere.") from None

    def adapt(
        self,
        *,
        track_m: float | None = None,
        spacing_m: float | None = None,
        interval_s: float | None = None,
        speed_mps: float | None = None,
        rx_xy_m: np.ndarray | None = None,
        tx_xy_m: np.ndarray | None = None,
    ) -> Self:
        """The same propagation, sounded over another length, sampling, speed or arrays.

        Only the geometric models, `tvc` and `joint`, can do this. What is left out stays.
        """
        from tvmimo.models.resounding import resound

        steps, sounding = resound(
            self.shape[0],
            self.sounding,
            track_m,
            spacing_m,
            interval_s,
            speed_mps,
            rx_xy_m,
            tx_xy_m,
        )
        return self._adapt(steps, sounding)

    def _adapt(self, steps: int, sounding: Sounding) -> Self:
        raise InputError(
            f"The {self.name} model has no geometry, so it draws only for the arrays and the "
            "track that it was fitted to. Use the tvc or the joint model."
        )

    def __repr__(self) -> str:
        steps, rx, tx = self.shape
        return f"<{self.name} model: {steps} snapshots of {rx}×{tx}>"
