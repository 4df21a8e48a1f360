"""The specular part: what is kept of each tracked path, and fresh draws from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.models.colouring import coloured, fast_length
from tvmimo.models.joint.knots import Knots, Pass, along, unit
from tvmimo.models.joint.tracking import Track
from tvmimo.precision import phasors
from tvmimo.wideband.delays import Profile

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
    delay_s: np.ndarray | None = None  # [path, tap], at the stretch's start; the strongest first
    delay_share: np.ndarray | None = None  # [path, tap], of its power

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
        pass_: Pass,
        scales: np.ndarray,
        offsets_hz: np.ndarray | None = None,
    ) -> None:
        """Add to `drawn[case, time, rx, tx]`, with `scales[case]` times the Doppler.

        Cases are realisations, one a generator; or with `offsets_hz`, the tones of just one.
        """
        present = np.flatnonzero(self.amplitude.any(axis=0))
        if not len(present):
            return
        cases, steps, rx, tx = drawn.shape
        # The random factors are slow, so they are drawn on a coarse grid.
        hops = max(steps - 1, 1) * pass_.stride / pass_.hop
        points = int(16 * hops) + 2
        if offsets_hz is None:
            slow = np.stack([self._slow_factor(rng, present, points, hops) for rng in rngs], axis=1)
        else:
            slow = self._slow_factor(rngs[0], present, points, hops, offsets_hz).mT
        phase_rad = np.zeros(len(present))
        block = max(1, BLOCK_ELEMENTS // (len(present) * max(rx * tx, cases)))
        for start in range(0, steps, block):
            where = pass_.fraction[start : start + block]
            turns = pass_.stride * along(self.doppler_rad[:, present], where)
            phases_rad = phase_rad + np.cumsum(turns, axis=0)
            phase_rad = phases_rad[-1]
            amplitude = np.sqrt(rx * tx) * along(self.amplitude[:, present], where)
            at_rx = unit(along(self.rx_signature[:, present], where))
            at_rx *= amplitude[..., None].astype(np.float32)
            at_tx = unit(along(self.tx_signature[:, present], where))
            responses = (at_rx[..., None] * at_tx[..., None, :]).reshape(len(where), -1, rx * tx)
            factors = along(slow, np.arange(start, start + len(where)) / max(steps - 1, 1))
            factors *= phasors(phases_rad[:, None] * scales[:, None] / (2 * np.pi))
            summed = (factors @ responses).reshape(len(where), cases, rx, tx)
            drawn[:, start : start + block] += summed.swapaxes(0, 1)

    def _slow_factor(
        self,
        rng: np.random.Generator,
        present: np.ndarray,
        points: int,
        hops: float,
        offsets_hz: np.ndarray | None = None,
    ) -> np.ndarray:
        """`[point, path]` or `[point, path, tone]` of unit power, at even points over `hops`."""
        hops_a_point = hops / (points - 1)
        frequency_rad = 2 * np.pi * np.fft.fftfreq(fast_length(points + 64)) / hops_a_point
        spreads_rad = np.r_[self.fading_rad[present] + 1e-9, np.ones(len(present))]
        power = np.exp(-0.5 * (frequency_rad[:, None] / spreads_rad) ** 2)
        power /= power.sum(axis=0)
        fading, wander = np.split(coloured(rng, power, points, len(spreads_rad)), 2, axis=1)
        wander_rad = np.sqrt(2) * wander.real * self.wander_rad[present] * hops_a_point
        turn = np.exp(1j * (2 * np.pi * rng.random(len(present)) + np.cumsum(wander_rad, axis=0)))
        steady = self.steady_share[present]
        if offsets_hz is None:
            return ((np.sqrt(steady) + np.sqrt(1 - steady) * fading) * turn).astype(np.complex64)

        # Each tap fades on its own. The steady part takes the delay of one, so as to stay steady.
        assert self.delay_s is not None and self.delay_share is not None
        share, taps = self.delay_share[present], self.delay_share.shape[1]
        gains = coloured(rng, np.repeat(power[:, : len(present)], taps, axis=1), points, share.size)
        gains = gains.reshape(points, *share.shape) * np.sqrt(1 - steady)[:, None]
        chosen = np.argmax(np.cumsum(share, axis=1) > rng.random((len(share), 1)), axis=1)
        path = np.arange(len(share))
        gains[:, path, chosen] += np.sqrt(steady / share[path, chosen])
        responses = Profile(self.delay_s[present], share).responses(offsets_hz)
        return np.einsum("pkd,kfd->pkf", gains * turn[..., None], responses).astype(np.complex64)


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
