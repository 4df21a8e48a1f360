"""The filter that a radio puts on every link at all times.

A channel's mean power is the same on each tone, and so is its mean turn from one tone to the next.
What departs from that in one part of a record is fading. What other links repeat at other times is
the radio's.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.core.record import Record
from tvmimo.science.wideband.delays import Profile

FEWEST_TONES = 16
TAPS, TAPS_A_RESOLUTION = 13, 1.5
PARTS = 3  # of the track, and of the links
LEAST_RIPPLE = 0.05  # RMS, in nepers and radians
BEYOND_CHANCE = 10.0  # the ripple's power, over that which the parts' scatter explains
ALIKE = 0.7  # the correlation that neighbouring tones need for their turn to count
RIDGE = 1e-3


@dataclass(frozen=True)
class Passband:
    """A short filter whose mean power over the record's tones is 1."""

    delay_s: np.ndarray
    gain: np.ndarray

    @classmethod
    def of(cls, record: Record) -> Self | None:
        """None unless the record shows one."""
        channel, offsets_hz = record.channel, record.tone_offsets_hz
        if offsets_hz is None or len(np.unique(offsets_hz)) < max(FEWEST_TONES, len(offsets_hz)):
            return None
        order = np.argsort(offsets_hz)
        power, turn = _moments(channel, order)
        tones_hz = offsets_hz[order]
        ripple = _log_response(power.sum(axis=(0, 1)), turn.sum(axis=(0, 1)), tones_hz)
        parts, size = _log_response(power, turn, tones_hz), np.mean(np.abs(ripple) ** 2)
        # Links may be alike, and so may times, so the most doubtful way to count is taken.
        samples = parts.mean(axis=0), parts.mean(axis=1), np.concatenate(parts)
        chance = max(each.var(axis=0).mean() / max(len(each) - 1, 1) for each in samples)
        if not size > max(LEAST_RIPPLE**2, BEYOND_CHANCE * chance):
            return None
        delay_s = (np.arange(TAPS) - TAPS // 2) / (TAPS_A_RESOLUTION * np.ptp(tones_hz))
        turns = np.exp(-2j * np.pi * np.outer(tones_hz, delay_s))
        normal = turns.conj().T @ turns + RIDGE * len(order) * np.eye(TAPS)
        gain = np.linalg.solve(normal, turns.conj().T @ np.exp((1 - chance / size) * ripple))
        return cls(delay_s, gain / np.sqrt(np.mean(np.abs(turns @ gain) ** 2)))

    def response(self, offsets_hz: np.ndarray | None) -> np.ndarray:
        assert offsets_hz is not None
        turns = np.exp(-2j * np.pi * np.outer(offsets_hz, self.delay_s))
        return (turns @ self.gain).astype(np.complex64)

    def applied_to(self, profile: Profile) -> Profile:
        share = np.outer(profile.share, np.abs(self.gain) ** 2).ravel()
        return Profile(np.add.outer(profile.delay_s, self.delay_s).ravel(), share / share.sum())


def _moments(channel: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`[part of the track, part of the links, tone]`: powers, and products of neighbours."""
    links = channel.reshape(*channel.shape[:2], -1)
    shape = PARTS, min(PARTS, links.shape[2]), len(order)
    power, turn = np.zeros(shape), np.zeros((*shape[:2], len(order) - 1), complex)
    for at, stretch in enumerate(np.array_split(links, PARTS)):
        for which, part in enumerate(np.array_split(stretch, shape[1], axis=2)):
            rows = part.swapaxes(0, 1)[order].reshape(len(order), -1)
            power[at, which], turn[at, which] = (
                np.vecdot(rows, rows).real,
                np.vecdot(rows[:-1], rows[1:]),
            )
    return power + 1e-6 * power.mean() + TINY, turn


def _log_response(power: np.ndarray, turn: np.ndarray, tones_hz: np.ndarray) -> np.ndarray:
    """On the last axis, less the mean level, phase and delay."""
    steps_hz = np.diff(tones_hz)
    usual_hz = np.quantile(steps_hz, 0.5, method="lower")
    is_usual = np.abs(steps_hz / usual_hz - 1) < 0.2
    mean_rad = np.angle(turn[..., is_usual].sum(axis=-1, keepdims=True)) * steps_hz / usual_hz
    is_alike = np.abs(turn) > ALIKE * np.sqrt(power[..., 1:] * power[..., :-1])
    phase_rad = np.zeros(power.shape)
    phase_rad[..., 1:] = np.cumsum(is_alike * np.angle(turn * np.exp(-1j * mean_rad)), axis=-1)
    line = np.linalg.qr(np.vander((tones_hz - tones_hz.mean()) / np.ptp(tones_hz), 2))[0]
    level = np.log(power) / 2
    return level - level.mean(axis=-1, keepdims=True) + 1j * (phase_rad - phase_rad @ line @ line.T)
