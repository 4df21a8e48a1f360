"""The shape of a record's joint model: its stretches, its knots, and the sizes it can afford."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.autocorrelation import apparent_spacing_wl
from tvmimo.models.joint.diffuse import Diffuse
from tvmimo.models.joint.knots import Knots
from tvmimo.models.joint.paths import Paths
from tvmimo.models.joint.sweeps import has_sweeps
from tvmimo.models.joint.tracking import Tracker
from tvmimo.noise.estimation import doppler_density
from tvmimo.record import Record
from tvmimo.settings import JointSettings
from tvmimo.wideband.delays import has_band

PARAMETER_SHARE = 0.1  # of the real numbers in the fitted tones
HOPS_A_STRETCH, MIN_HOP_STEPS = 24, 8
SWEEP_HOP_SHARE = 0.5
SHORTEST_SWEEP_WL, COARSEST_SWEEP_WL = 8.0, 0.4
MAX_BANDS, MAX_PATH_TAPS, MAX_BAND_TAPS = 12, 4, 24
CELLS_A_BIN, RESOLVED_HOPS = 1.5, 8
OUTSIDE_SHARE = 2e-4  # of the power may lie beyond the Doppler cells


@dataclass(frozen=True)
class Layout:
    starts: np.ndarray  # of the stretches
    knots: Knots
    spacing_wl: float  # the true one, or where the motion is unknown the apparent one
    sweeps: bool
    doppler_scales: np.ndarray  # [tone], or a single 1 where all tones have the same Doppler
    span: float  # of the sampled Doppler band, which the diffuse cells cover
    cells: int
    bands: int
    by_antenna: bool  # whether each antenna's diffuse level may change along the track
    paths: int
    path_taps: int
    band_taps: int

    @classmethod
    def of(cls, record: Record, settings: JointSettings, spent_numbers: int = 0) -> Self:
        """The largest that keeps to PARAMETER_SHARE, or else the smallest."""
        channel = record.channel
        steps, tones, rx, tx = channel.shape
        spacing_wl = record.sounding.spacing_wl or apparent_spacing_wl(channel)
        hop = min(max(settings.knot_spacing_wl / spacing_wl, MIN_HOP_STEPS), steps)
        count = max(1, int(np.ceil((steps - hop) / ((HOPS_A_STRETCH - 1) * hop))))
        length = min(steps, int(np.ceil((steps + (count - 1) * hop) / count)))
        can_sweep = length * spacing_wl >= SHORTEST_SWEEP_WL and spacing_wl <= COARSEST_SWEEP_WL
        sweeps = can_sweep and settings.max_paths > 0 and has_sweeps(channel[:length], spacing_wl)
        knots = Knots(
            length, max(1, round((length - 1) / hop / (SWEEP_HOP_SHARE if sweeps else 1))) + 1
        )

        is_wide = has_band(record.tone_offsets_hz)
        numbers = (PARAMETER_SHARE * 2 * channel.size - rx * tx - spent_numbers) / count
        span, power_knots = _occupied_span(channel), knots.for_power.count
        bins = span * min(length, RESOLVED_HOPS * hop)
        cells = int(max(min(numbers / 4, CELLS_A_BIN * bins), 3))
        bands = int(np.clip(0.25 * numbers / Diffuse.numbers_per_band(rx, tx), 1, MAX_BANDS))
        by_antenna = power_knots * (rx + tx) < 0.1 * numbers
        path_taps = is_wide * min(tones, MAX_PATH_TAPS)
        band_taps = is_wide * int(np.clip(0.05 * numbers / bands, 1, min(tones, MAX_BAND_TAPS)))
        numbers -= 1 + cells + power_knots * (1 + by_antenna * (rx + tx))
        numbers -= bands * (Diffuse.numbers_per_band(rx, tx) + 2 * band_taps)
        paths = numbers / (Paths.numbers_per_path(knots.count, power_knots, rx, tx) + 2 * path_taps)
        return cls(
            starts=np.linspace(0, steps - length, count).round().astype(int),
            knots=knots,
            spacing_wl=spacing_wl,
            sweeps=sweeps,
            doppler_scales=_doppler_scales(record, knots),
            span=span,
            cells=cells,
            bands=bands,
            by_antenna=by_antenna,
            paths=int(np.clip(paths, 0, settings.max_paths)),
            path_taps=path_taps,
            band_taps=band_taps,
        )


def _occupied_span(channel: np.ndarray) -> float:
    density = doppler_density(channel).mean(axis=(1, 2))
    cycles = np.abs(np.fft.fftfreq(len(density)))
    order = np.argsort(cycles)
    last = np.searchsorted(np.cumsum(density[order]), (1 - OUTSIDE_SHARE) * density.sum())
    return float(min(2 * (cycles[order[last]] + 1 / len(density)), 1))


def _doppler_scales(record: Record, knots: Knots) -> np.ndarray:
    """Doppler grows with a tone's frequency, which is to say that delays drift with the Doppler.

    Not so where the record's delays were levelled, or its Doppler aliased. The first paths tell.
    """
    offsets_hz, carrier_hz = record.tone_offsets_hz, record.sounding.carrier_hz
    if offsets_hz is None or carrier_hz is None or not has_band(offsets_hz):
        return np.ones(1)
    scales = (carrier_hz + offsets_hz) / (carrier_hz + offsets_hz.mean())
    edges = [scales.argmin(), scales.argmax()]
    tracker = Tracker(record.channel[: knots.steps, edges], knots)
    alike = np.zeros(2)
    for _ in range(3):
        tracker.add_path()
        low, high = tracker.tracks[-1].envelope.T
        drift = np.exp(1j * np.ptp(scales) * tracker.tracks[-1].phase_rad(knots)[:, 0])
        alike += np.abs([np.vdot(low, high), np.vdot(low * drift, high)])
    return scales if alike[1] > 0.97 * alike[0] else np.ones(1)
