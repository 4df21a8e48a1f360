"""Delay profiles from tones at any frequencies. A delay τ has the phase exp(−j2πfτ)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.core.record import Record

MAX_TONES = 256  # more are thinned, which shortens the range of delays
MAX_POINTS, POINTS_A_RESOLUTION = 2048, 16
SAME_DELAY = 0.2  # of the resolution, which is one over the bandwidth
MAX_ROWS = 2**14
EARLY_SHARE = 0.2  # of the range of delays lies before the strongest
CLOSE_ENOUGH = 0.004  # RMS misfit of the frequency correlation
ALIASED_SHARE = 0.03
FEWEST_TONES = 16  # with fewer, folded echoes go unnoticed
CLOSE_TONES = 0.9  # the correlation of neighbours that leaves no room for such echoes


@dataclass(frozen=True)
class Profile:
    """Taps, strongest first, whose shares sum to 1. Taps without a share fill unused places."""

    delay_s: np.ndarray
    share: np.ndarray

    @classmethod
    def stacked(cls, profiles: list[Self]) -> Self:
        """With the profile as a new first axis."""
        taps = max((len(each.share) for each in profiles), default=1)
        found = cls(*np.zeros((2, len(profiles), taps)))
        for row, each in enumerate(profiles):
            found.delay_s[row, : len(each.share)] = each.delay_s
            found.share[row, : len(each.share)] = each.share
        return found

    @property
    def spread_s(self) -> float:
        return float(np.sqrt(self.share @ (self.delay_s - self.share @ self.delay_s) ** 2))

    def responses(self, offsets_hz: np.ndarray) -> np.ndarray:
        """`[..., tone, tap]`: each tap's amplitude and phase at each tone."""
        turns = np.exp(-2j * np.pi * offsets_hz[:, None] * self.delay_s[..., None, :])
        return (np.sqrt(self.share)[..., None, :] * turns).astype(np.complex64)


class DelayGrid:
    """The delays that a record's tones can tell apart, placed around its strongest."""

    def __init__(
        self, channel: np.ndarray, offsets_hz: np.ndarray, passband: np.ndarray | None = None
    ) -> None:
        """With `passband[tone]`, delays are those of what went into that filter."""
        self._tones = np.argsort(offsets_hz)[:: -(-len(offsets_hz) // MAX_TONES)]
        self.tones_hz = tones_hz = offsets_hz[self._tones]
        self._undoing = 1 if passband is None else undoing(passband[self._tones])
        step_hz = np.quantile(np.diff(np.unique(tones_hz)), 0.25, method="lower")
        self.range_s = 1 / max(step_hz, 4 * np.ptp(tones_hz) / MAX_POINTS)
        self._same_delay_s = SAME_DELAY / np.ptp(tones_hz)
        # Pairs of tones that lie about equally far apart are pooled.
        self._pairs = np.triu_indices(len(tones_hz))
        apart_hz = tones_hz[self._pairs[1]] - tones_hz[self._pairs[0]]
        self._pool = np.unique(np.rint(8 * apart_hz * self.range_s), return_inverse=True)[1]
        self._counts = np.bincount(self._pool)
        self._apart_hz = np.bincount(self._pool, apart_hz) / self._counts
        self._weights = np.sqrt(self._counts / self._counts.sum())

        points = int(min(POINTS_A_RESOLUTION * np.ptp(tones_hz) * self.range_s, MAX_POINTS))
        self._place(np.arange(-points // 10, points - points // 10), points)
        strongest = int(np.argmax(self._target(channel) @ self._atoms)) - points // 10
        self._place(strongest + np.arange(points) - int(EARLY_SHARE * points), points)

    @classmethod
    def of(cls, record: Record, passband: np.ndarray | None = None) -> Self | None:
        """None unless the record has tones of known frequencies."""
        if (offsets_hz := record.tone_offsets_hz) is None or not has_band(offsets_hz):
            return None
        return cls(record.channel, offsets_hz, passband)

    def fit(self, values: np.ndarray, max_taps: int) -> Profile:
        """The few taps that best give the frequency correlation of `values[any, tone, ...]`."""
        from scipy.optimize import nnls

        left = target = self._target(values)
        taps, share = np.empty(0, int), np.empty(0)
        for _ in range(2 * max_taps):
            if len(taps) >= max_taps or (len(taps) and np.linalg.norm(left) < CLOSE_ENOUGH):
                break
            taps = np.union1d(taps, np.argmax(left @ self._atoms))
            share, misfit = nnls(self._atoms[:, taps], target, maxiter=50 * len(taps))
            taps, share = taps[share > 0], share[share > 0]
            if misfit > 0.999 * np.linalg.norm(left):
                break
            left = target - self._atoms[:, taps] @ share
        if not len(taps):
            return Profile(np.zeros(1), np.ones(1))
        # A delay between two points of the grid is shared out among them.
        group = np.r_[0, np.cumsum(np.diff(self.delays_s[taps]) > self._same_delay_s)]
        total = np.bincount(group, share)
        delay_s, order = np.bincount(group, share * self.delays_s[taps]) / total, np.argsort(-total)
        return Profile(delay_s[order], total[order] / total.sum())

    def covariance(self, values: np.ndarray) -> tuple[np.ndarray, int]:
        """E[h hᴴ] of `values[any, tone, ...]` over `tones_hz`, and the number of its samples."""
        rows = np.moveaxis(values[:, self._tones], 1, -1).reshape(-1, len(self._tones))
        if len(rows) > MAX_ROWS:
            rows = rows[np.random.default_rng(0).choice(len(rows), MAX_ROWS, replace=False)]
        rows = rows * self._undoing
        return (rows.conj().T @ rows / max(len(rows), 1)).T.astype(complex), len(rows)

    def is_aliased(self, profile: Profile) -> bool:
        """Delays beyond the range fold back all over it, so that no half of it is nearly empty."""
        later = (profile.delay_s - profile.delay_s[:, None]) % self.range_s
        return bool(((later <= self.range_s / 2) @ profile.share).max() < 1 - ALIASED_SHARE)

    def may_fold(self, profile: Profile) -> bool:
        """Whether the channel between the tones may differ from what the profile gives."""
        turns = np.exp(-2j * np.pi * profile.delay_s / self.range_s)
        is_blind = len(self._tones) < FEWEST_TONES and abs(profile.share @ turns) < CLOSE_TONES
        return bool(is_blind) or self.is_aliased(profile)

    def _place(self, indices: np.ndarray, points: int) -> None:
        self.delays_s = indices * self.range_s / points
        phase_rad = -2 * np.pi * np.outer(self._apart_hz, self.delays_s)
        self._atoms = (
            np.r_[np.cos(phase_rad), np.sin(phase_rad)] * np.tile(self._weights, 2)[:, None]
        )

    def _target(self, values: np.ndarray) -> np.ndarray:
        products = self.covariance(values)[0].T[self._pairs]
        pooled = np.bincount(self._pool, products.real) + 1j * np.bincount(
            self._pool, products.imag
        )
        correlation = pooled / self._counts
        correlation[0] = correlation[0].real + TINY
        weighted = self._weights * correlation / correlation[0]
        return np.r_[weighted.real, weighted.imag]


def undoing(passband: np.ndarray) -> np.ndarray:
    """Its inverse, which lifts no tone by more than 20 dB."""
    return passband.conj() / np.maximum(np.abs(passband) ** 2, 0.01)


def has_band(offsets_hz: np.ndarray | None) -> bool:
    return offsets_hz is not None and len(np.unique(offsets_hz)) > 1
