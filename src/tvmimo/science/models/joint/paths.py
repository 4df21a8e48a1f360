"""The specular part: what is kept of each tracked path. paths_draw.py draws from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.models.joint.knots import Knots
from tvmimo.science.models.joint.tracking import Track

LEAST_CORRELATION = 1e-3
MAX_FADING_RAD = 2.0  # a hop; the tracker's low-pass lets nothing faster through


@dataclass(frozen=True)
class Paths:
    """A path's gain is amplitude · exp(j∫doppler) · a Rice process of random, wandering phase."""

    rx_signature: np.ndarray  # [knot, path, rx]
    tx_signature: np.ndarray  # [knot, path, tx]
    doppler_rad: np.ndarray  # [knot, path], a fitted step
    amplitude: np.ndarray  # [power knot, path], for one antenna pair
    steady_share: np.ndarray  # [path], of its power; the rest is Rayleigh fading
    fading_rad: np.ndarray  # [path], RMS Doppler spread of that rest, a hop
    wander_rad: np.ndarray  # [path], RMS wander of its Doppler, a hop
    delay_s: np.ndarray | None = None  # [path, tap], at the stretch's start; the strongest first
    delay_share: np.ndarray | None = None  # [path, tap], of its power

    @classmethod
    def of_tracks(cls, tracks: list[Track], knots: Knots, power: float, rx: int, tx: int) -> Self:
        """Keep the tracks' slow parameters, scaled to `power`, and none of their phases."""
        count, fine = len(tracks), knots.for_power
        paths = cls(
            np.zeros((knots.count, count, rx), np.complex64),
            np.zeros((knots.count, count, tx), np.complex64),
            np.zeros((knots.count, count)),
            np.zeros((fine.count, count)),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count),
        )
        total = sum(track.power for track in tracks)
        for path, track in enumerate(tracks):
            amplitude = fine.amplitude(np.mean(np.abs(track.envelope) ** 2, axis=1))
            paths.rx_signature[:, path] = track.rx_signature
            paths.tx_signature[:, path] = track.tx_signature
            paths.doppler_rad[:, path] = track.doppler_rad
            paths.amplitude[:, path] = amplitude * np.sqrt(power / total)
            paths.steady_share[path], paths.fading_rad[path], paths.wander_rad[path] = _fading(
                track, fine.spread(amplitude), knots
            )
        return paths

    @staticmethod
    def numbers_per_path(knots: int, power_knots: int, rx: int, tx: int) -> int:
        # A signature's norm and phase are not free.
        return knots * (2 * (rx - 1) + 2 * (tx - 1) + 1) + power_knots + 3


def _fading(track: Track, amplitude: np.ndarray, knots: Knots) -> tuple[float, float, float]:
    """Match the envelope's fourth moment, and its correlation at one hop."""
    power = np.abs(track.envelope) ** 2
    relative = power / np.maximum(amplitude[:, None] ** 2, TINY)
    kurtosis = np.mean(power * relative) * np.mean(amplitude**2) / power.mean() ** 2
    steady = float(np.sqrt(np.clip(2 - kurtosis, 0, 1)))

    lag, hop = knots.lag, knots.hop
    correlation = np.clip(track.correlation(lag), LEAST_CORRELATION, 1)
    fastest = np.exp(-0.5 * (MAX_FADING_RAD * lag / hop) ** 2)
    of_fading = np.clip((correlation - steady) / max(1 - steady, 1e-6), fastest, 1)
    # What fading cannot explain of the lost correlation is a wandering phase.
    of_wander = min(1, correlation / (steady + (1 - steady) * of_fading))
    fading_rad, wander_rad = np.sqrt(np.abs(2 * np.log([of_fading, of_wander]))) * hop / lag
    return steady, fading_rad, wander_rad
