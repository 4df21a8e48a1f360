"""The specular part: what is kept of each tracked path, and fresh draws from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.models.colouring import coloured, fast_length
from tvmimo.models.joint.knots import Knots, along, unit
from tvmimo.models.joint.tracking import Track

BLOCK_ELEMENTS = 2**19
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

    @classmethod
    def of_tracks(
        cls, tracks: list[Track], knots: Knots, power: float, optimism: float, rx: int, tx: int
    ) -> Self:
        """Keep the tracks' slow parameters, scaled to `power`, and none of their phases."""
        count, fine = len(tracks), knots.for_power
        paths = cls(
            np.zeros((knots.count, count, rx), np.complex64),
            np.zeros((knots.count, count, tx), np.complex64),
            np.zeros((knots.count, count)),
            np.zeros((fine.count, count)),
            *np.zeros((3, count)),
        )
        total = sum(track.power for track in tracks)
        for path, track in enumerate(tracks):
            amplitude = fine.amplitude(np.mean(np.abs(track.envelope) ** 2, axis=1))
            paths.rx_signature[:, path] = track.rx_signature
            paths.tx_signature[:, path] = track.tx_signature
            paths.doppler_rad[:, path] = track.doppler_rad
            paths.amplitude[:, path] = amplitude * np.sqrt(power / total)
            paths.steady_share[path], paths.fading_rad[path], paths.wander_rad[path] = _fading(
                track, fine.spread(amplitude), knots, optimism
            )
        return paths

    @staticmethod
    def numbers_per_path(knots: int, power_knots: int, rx: int, tx: int) -> int:
        # A signature's norm and phase are not free.
        return knots * (2 * (rx - 1) + 2 * (tx - 1) + 1) + power_knots + 3

    def add_to(
        self,
        drawn: np.ndarray,
        rngs: list[np.random.Generator],
        fraction: np.ndarray,
        stride: float,
        hop: float,
    ) -> None:
        """Add to `drawn[realisation, time, rx, tx]`, whose steps are `stride` fitted steps."""
        present = np.flatnonzero(self.amplitude.any(axis=0))
        if not len(present):
            return
        steps, (rx, tx) = len(fraction), drawn.shape[2:]
        # The random factors are slow, so they are drawn on a coarse grid.
        hops = max(steps - 1, 1) * stride / hop
        points = int(16 * hops) + 2
        slow = np.stack([self._slow_factor(rng, present, points, hops) for rng in rngs], axis=1)
        phase_rad = np.zeros(len(present))
        block = max(1, BLOCK_ELEMENTS // (len(present) * rx * tx))
        for start in range(0, steps, block):
            where = fraction[start : start + block]
            turns = stride * along(self.doppler_rad[:, present], where)
            phases_rad = phase_rad + np.cumsum(turns, axis=0)
            phase_rad = phases_rad[-1]
            carrier = along(self.amplitude[:, present], where) * np.exp(1j * phases_rad)
            at_rx = unit(along(self.rx_signature[:, present], where))
            at_rx *= (np.sqrt(rx * tx) * carrier[..., None]).astype(np.complex64)
            at_tx = unit(along(self.tx_signature[:, present], where))
            responses = (at_rx[..., None] * at_tx[..., None, :]).reshape(len(where), -1, rx * tx)
            factors = along(slow, np.arange(start, start + len(where)) / max(steps - 1, 1))
            summed = (factors @ responses).reshape(len(where), len(rngs), rx, tx)
            drawn[:, start : start + block] += summed.swapaxes(0, 1)

    def _slow_factor(
        self, rng: np.random.Generator, present: np.ndarray, points: int, hops: float
    ) -> np.ndarray:
        """`[point, path]` of unit power, at `points` even points over `hops` hops."""
        hops_a_point = hops / (points - 1)
        frequency_rad = 2 * np.pi * np.fft.fftfreq(fast_length(points + 64)) / hops_a_point
        spreads_rad = np.r_[self.fading_rad[present] + 1e-9, np.ones(len(present))]
        power = np.exp(-0.5 * (frequency_rad[:, None] / spreads_rad) ** 2)
        noise = coloured(rng, power / power.sum(axis=0), points, len(spreads_rad))
        fading, wander = np.split(noise, 2, axis=1)
        wander_rad = np.sqrt(2) * wander.real * self.wander_rad[present] * hops_a_point
        phase_rad = 2 * np.pi * rng.random(len(present)) + np.cumsum(wander_rad, axis=0)
        steady = self.steady_share[present]
        rice = np.sqrt(steady) + np.sqrt(1 - steady) * fading
        return (rice * np.exp(1j * phase_rad)).astype(np.complex64)


def _fading(
    track: Track, amplitude: np.ndarray, knots: Knots, optimism: float
) -> tuple[float, float, float]:
    """Match the envelope's fourth moment, and its correlation at one hop."""
    power = np.abs(track.envelope) ** 2
    relative = power / np.maximum(amplitude[:, None] ** 2, 1e-30)
    kurtosis = np.mean(power * relative) * np.mean(amplitude**2) / power.mean() ** 2
    steady = float(np.sqrt(np.clip(2 - kurtosis, 0, 1)))

    lag, hop = knots.lag, knots.hop
    correlation = max(np.clip(track.correlation(lag), 0, 1) ** optimism, LEAST_CORRELATION)
    fastest = np.exp(-0.5 * (MAX_FADING_RAD * lag / hop) ** 2)
    of_fading = np.clip((correlation - steady) / max(1 - steady, 1e-6), fastest, 1)
    # What fading cannot explain of the lost correlation is a wandering phase.
    of_wander = min(1, correlation / (steady + (1 - steady) * of_fading))
    fading_rad, wander_rad = np.sqrt(np.abs(2 * np.log([of_fading, of_wander]))) * hop / lag
    return steady, fading_rad, wander_rad
