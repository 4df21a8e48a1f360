"""Noise as the floor under the eigenvalues of a channel's covariance across tones, or across links.

Echoes fill only some of the delays that close tones tell apart, and a few paths only some of the
directions of an array. White noise fills them all alike. So may a rich channel, but that is not
also white in time and along the other axis.
"""

import math
from typing import Literal

import numpy as np

from tvmimo.core.record import Record

MOST_VALUES = 2**19
MOST_DIMENSIONS = 64  # more are cut into runs of neighbours, which count as further samples
SAMPLES_A_DIMENSION = 4
FEWEST_IN_FLOOR, LEAST_FLOOR_SHARE = 4, 0.25  # of the eigenvalues
FLAT_RATIO = 1.1  # how far they may lie beyond the bounds of chance
LAGS = 3
WHITE_CORRELATION = 0.08
MOST_NOISE_SHARE = 0.6
MORE_THAN_NOISE = 1.25


class Eigenvalues:
    """Those of a record's covariance along one axis, weakest first."""

    def __init__(self, record: Record, across: Literal["tones", "links"]) -> None:
        channel, offsets_hz = record.channel, record.tone_offsets_hz
        self._links, self._across = channel.shape[2:], across
        self._channel = channel.reshape(*channel.shape[:2], -1)
        self._order = np.arange(channel.shape[1]) if offsets_hz is None else np.argsort(offsets_hz)
        steps = max(len(channel) - LAGS, 1)
        count = min(steps, math.ceil(MOST_VALUES / channel[0].size))
        self._steps = np.arange(count) * steps // count
        samples = self._samples(0)
        rows = samples.reshape(-1, samples.shape[-1]).astype(complex)
        self._count = len(rows)
        self._values, self._vectors = np.linalg.eigh(rows.T @ rows.conj() / len(rows))

    @property
    def most_noise_power(self) -> float:
        """No more white noise than this fits under them, whether they have a floor or not."""
        return max(float(self._values[0]), 0) / self._by_chance(len(self._values))[0]

    def link_noise(self) -> np.ndarray | None:
        """`[rx, tx]`: the power of one entry's noise, if there is a flat and white floor."""
        if not (size := self._floor_size()):
            return None
        basis = self._vectors[:, :size].conj().astype(self._channel.dtype)
        floor = self._samples(0) @ basis
        pairs = [(floor, self._samples(lag) @ basis) for lag in range(1, LAGS + 1)]
        pairs.append((floor[:, 1:], floor[:, :-1]))
        if not all(_are_uncorrelated(*pair) for pair in pairs):
            return None
        # The stronger eigenvectors have each fitted one sample's worth of the noise.
        unbiased = self._count / (self._count - len(self._values) + size)
        power = unbiased * np.mean(np.abs(floor) ** 2, axis=(0, 2, 3), dtype=float)
        if self._across == "links":
            return np.full(self._links, power.mean())
        return power.reshape(self._links)

    def _floor_size(self) -> int:
        """The most of the weakest eigenvalues that are equal but for chance, or else 0."""
        values = self._values
        fewest = max(FEWEST_IN_FLOOR, math.ceil(LEAST_FLOOR_SHARE * len(values)))
        for size in range(len(values) - 1, fewest - 1, -1):
            level = values[:size].mean()
            low, high = level * self._by_chance(size)
            if low / FLAT_RATIO < values[0] and values[size - 1] < high * FLAT_RATIO:
                return size if level < MOST_NOISE_SHARE * values.mean() else 0
        return 0

    def _by_chance(self, size: int) -> np.ndarray:
        """Marchenko and Pastur's bounds for so many eigenvalues of noise of unit power."""
        return (1 + np.array([-1, 1]) * math.sqrt(size / (self._count + 1))) ** 2

    def _samples(self, lag: int) -> np.ndarray:
        """`[step, along the other axis, run, dimension]`."""
        values = self._channel.take(self._steps + lag, axis=0, mode="clip")[:, self._order]
        if self._across == "tones":
            values = values.mT
        most = min(MOST_DIMENSIONS, math.isqrt(values.size // SAMPLES_A_DIMENSION))
        runs = math.ceil(values.shape[2] / max(most, 1))
        size = values.shape[2] // runs
        return values[..., : runs * size].reshape(*values.shape[:2], runs, size)


def floor_noise(record: Record) -> np.ndarray | None:
    """`[rx, tx]`: the power of one entry's noise, if the tones or else the links show it."""
    for across in ("tones", "links"):
        if (link_power := Eigenvalues(record, across).link_noise()) is not None:
            # One wave over a white floor may as well be a line of sight over rich scattering.
            has_more = _power_beside_one_wave(record.channel) > MORE_THAN_NOISE * link_power.mean()
            return link_power if has_more else None
    return None


def _power_beside_one_wave(channel: np.ndarray) -> float:
    """Of one entry, without the strongest pattern across tones and antennas."""
    rows = channel[:: math.ceil(len(channel) / MOST_DIMENSIONS)].reshape(-1, channel[0].size)
    rows = rows.astype(complex)
    return float(np.linalg.eigvalsh(rows @ rows.conj().T)[:-1].sum() / rows.size)


def _are_uncorrelated(first: np.ndarray, second: np.ndarray) -> bool:
    if not first.size:
        return True
    limit = WHITE_CORRELATION + 2 / math.sqrt(first.size)
    return bool(
        abs(np.vdot(first, second)) <= limit * np.linalg.norm(first) * np.linalg.norm(second)
    )
