"""A channel record, and what is known of how it was sounded."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

SPEED_OF_LIGHT_MPS = 299_792_458.0


@dataclass(frozen=True, eq=False)
class Sounding:
    """Sampling, motion and array geometry. Whatever is unknown is None.

    `rx_xy_m` and `tx_xy_m` are element positions, `[element, 2]`. The end named by `moving`
    travels towards `heading_deg`, counter-clockwise from +x of its own array's frame.
    """

    carrier_hz: float | None = None
    spacing_m: float | None = None
    interval_s: float | None = None
    rx_xy_m: np.ndarray | None = None
    tx_xy_m: np.ndarray | None = None
    heading_deg: float = 0.0
    moving: Literal["rx", "tx"] = "rx"

    @property
    def wavelength_m(self) -> float | None:
        return None if self.carrier_hz is None else SPEED_OF_LIGHT_MPS / self.carrier_hz

    @property
    def spacing_wl(self) -> float | None:
        """Distance between snapshots in wavelengths, or None for a time-based record."""
        if self.spacing_m is None or self.wavelength_m is None:
            return None
        return self.spacing_m / self.wavelength_m

    def in_units(self, steps: Any) -> tuple[Any, Any]:
        """A number of snapshots in wavelengths and in seconds; NaN where that is unknown."""
        return steps * (self.spacing_wl or np.nan), steps * (self.interval_s or np.nan)


@dataclass(frozen=True)
class Note:
    """Something done to a record (`step`), or amiss with it (`warning`, `error`).

    `code` is a stable snake_case name, such as `incoherent_phase`.
    """

    level: Literal["step", "warning", "error"]
    code: str
    message: str


@dataclass(frozen=True, eq=False)
class Record:
    """Evenly sampled channel matrices, complex64 `channel[time, tone, rx, tx]`.

    A narrowband model's realisations take the same form, with one realisation in the place of
    each tone. `tone_offsets_hz[tone]` are the tones' frequencies less the carrier, where known.
    """

    channel: np.ndarray
    sounding: Sounding = field(default_factory=Sounding)
    name: str = "record"
    notes: tuple[Note, ...] = ()
    tone_offsets_hz: np.ndarray | None = None
    # Denoising looks ahead along the track, so whatever must be causal reads this instead.
    _before_denoising: np.ndarray | None = field(default=None, repr=False)

    def with_tones(self, tones: slice | np.ndarray) -> Record:
        offsets_hz, noisy = self.tone_offsets_hz, self._before_denoising
        return replace(
            self,
            channel=self.channel[:, tones],
            tone_offsets_hz=None if offsets_hz is None else offsets_hz[tones],
            _before_denoising=None if noisy is None else noisy[:, tones],
        )

    def _stretch(self, first: int, end: int) -> Record:
        """Those snapshots as a record of their own, and so at a mean |H|² of 1."""
        channel, noisy = self.channel[first:end], self._before_denoising
        gain = np.float32(1 / (np.sqrt(np.mean(np.abs(channel) ** 2)) or 1))
        noisy = None if noisy is None else gain * noisy[first:end]
        return replace(self, channel=gain * channel, _before_denoising=noisy)

    def _tones(self) -> list[np.ndarray]:
        """Each `[time, rx, tx]`."""
        return list(self.channel.swapaxes(0, 1))

    def _as_measured(self) -> Record:
        if self._before_denoising is None:
            return self
        return replace(self, channel=self._before_denoising, _before_denoising=None)
