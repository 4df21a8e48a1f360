"""Fitted models as the library hands them out: to draw from, adapt, save and load."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.config.dataset import dataset_from_options
from tvmimo.config.study import section_from_options
from tvmimo.errors import InputError
from tvmimo.library.records import Source, as_record
from tvmimo.models import MODELS, model_class
from tvmimo.models.base import FitInput
from tvmimo.models.base import Model as Fitted
from tvmimo.models.resounding import resound
from tvmimo.record import Record, Sounding
from tvmimo.settings import ModelSettings
from tvmimo.stationarity.lengths import correlation_steps
from tvmimo.storage.models import load_model as load_fitted
from tvmimo.storage.models import save_model


class Model:
    """A generator of channels like the record that it was fitted to."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted
        self.name: str = fitted.name
        self.sounding: Sounding = fitted.sounding
        self.shape: tuple[int, int, int] = fitted.shape  # (time, rx, tx) of one realisation
        self.parameter_count: int = fitted.parameter_count

    def sample(self, count: int = 1, seed: int = 0) -> Record:
        """Draw realisations, as a record whose channel is `[time, realisation, rx, tx]`."""
        return self._fitted.sample(count, seed)

    def stream(self, count: int, seed: int = 0) -> Iterator[np.ndarray]:
        """Yield `count` realisations, each complex64 `[time, rx, tx]`, in bounded memory."""
        return self._fitted.stream(count, seed)

    def stream_wideband(
        self, count: int, seed: int = 0, tone_offsets_hz: np.ndarray | None = None
    ) -> Iterator[Record]:
        """Yield `count` records, on the fitted tones or on any others within their band."""
        return self._fitted.stream_wideband(count, seed, tone_offsets_hz)

    def stream_taps(self, count: int, seed: int = 0) -> tuple[np.ndarray, Iterator[np.ndarray]]:
        """The same realisations as taps: their delays in seconds, and each one's gains.

        Gains are `[time, tap, rx, tx]`, and H(f) = Σ gain · exp(−j2πf · delay).
        """
        return self._fitted.stream_taps(count, seed)

    def adapt(
        self,
        *,
        track_m: float | None = None,
        spacing_m: float | None = None,
        interval_s: float | None = None,
        speed_mps: float | None = None,
        rx_xy_m: np.ndarray | None = None,
        tx_xy_m: np.ndarray | None = None,
    ) -> Model:
        """The same propagation, sounded over another length, sampling, speed or arrays.

        Only the geometric models, `tvc` and `joint`, can do this. What is left out stays.
        """
        changes = track_m, spacing_m, interval_s, speed_mps, rx_xy_m, tx_xy_m
        return Model(self._fitted._adapt(*resound(self.shape[0], self.sounding, *changes)))

    def save(self, path: str | Path) -> None:
        """Write the model as versioned Parquet."""
        try:
            save_model(Path(path).expanduser(), self._fitted)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Save the model elsewhere.") from None

    def __getattr__(self, name: str) -> Any:
        """The fitted parameters, by the names that they have in the model's file."""
        if name.startswith("__") or name == "_fitted":
            raise AttributeError(name)
        return getattr(self._fitted, name)

    def __repr__(self) -> str:
        steps, rx, tx = self.shape
        return f"<{self.name} model: {steps} snapshots of {rx}×{tx}>"


def load_model(path: str | Path) -> Model:
    """Read a model that `Model.save` or the study wrote."""
    return Model(load_fitted(path))


def fit(
    record: Record | Source,
    model: str = "joint",
    *,
    correlation_length_wl: float | None = None,
    correlation_length_s: float | None = None,
    **settings: Any,
) -> Model:
    """Fit a model to all tones of a record.

    The correlation length sets the window of the MVCN and TVC models; by default it is 2λ, or 20
    snapshots where the motion is unknown. `settings` are the keys of the model's section in
    config.yaml: `clusters` for tvc, and `joint` for joint.
    """
    kind, record = model_class(model), as_record(record)
    window = dataset_from_options(
        correlation_length_wl=correlation_length_wl, correlation_length_s=correlation_length_s
    )
    lengths = window.correlation_length_wl, window.correlation_length_s
    if any(lengths) and np.isnan(record.sounding.in_units(1))[[bool(x) for x in lengths]].all():
        raise InputError(
            f"{record.name}: its sampling is unknown in the unit of that correlation length. "
            "Load it with carrier_hz and spacing_m, or with interval_s."
        )
    section = MODELS[model].settings
    if settings and not section:
        raise InputError(f"The {model} model has no setting {next(iter(settings))}. Leave it out.")
    chosen = ModelSettings(**{section: section_from_options(section, settings)} if section else {})
    given = FitInput(record, correlation_steps(record.sounding, *lengths), chosen)
    if obstacle := kind._obstacle(given):
        raise InputError(f"{record.name}: {MODELS[model].label} cannot be fitted, as {obstacle}.")
    return Model(kind._fit(given))
