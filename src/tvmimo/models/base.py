"""What every channel model offers: fit, sample, save. Loading is `tvmimo.load_model`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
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

    def _notes(self) -> list[Note]:
        return []

    def _tables(self, given: FitInput) -> dict[str, dict[str, Any]]:
        """Columns for the study's tables, by table name."""
        return {}

    def stream(self, count: int, seed: int = 0) -> Iterator[np.ndarray]:
        """Yield `count` realisations, each complex64 `[time, rx, tx]`, in bounded memory."""
        if not all(isinstance(n, int | np.integer) for n in (count, seed)) or count < 1 or seed < 0:
            raise InputError(
                f"Cannot draw {count} realisations with seed {seed}. "
                "Give whole numbers: a count of 1 or more, and a seed of 0 or more."
            )
        return self._stream(count, seed)

    def _stream(self, count: int, seed: int) -> Iterator[np.ndarray]:
        batch = int(np.clip(BATCH_ELEMENTS // np.prod(self.shape), 1, DRAWS_A_BATCH))
        for first in range(0, count, batch):
            numbers = range(first, min(first + batch, count))
            yield from self._draw(first, [np.random.default_rng([n, seed]) for n in numbers])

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
