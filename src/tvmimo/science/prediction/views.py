"""Ways to see a channel as a vector series, each of which makes a forecaster."""

import numpy as np

from tvmimo.science.prediction.autoregression import Reach, fit_autoregression, leading_basis
from tvmimo.science.prediction.base import spread

BEAMS, BEAM_TIMES = 24, 40
PATHS, PATH_TIMES, PATH_STRIDES = 16, 64, 50
PATH_REACH = Reach(taps=5, memory=PATH_STRIDES, loading=1e-3)


class ArrayView:
    """The antennas of one end predict each other, in groups of up to `group` neighbours.

    Tones and the other end's antennas are draws of that process. Only their strongest
    combinations are kept, the beams, in which the paths stand clear of the noise.
    """

    def __init__(
        self, past: np.ndarray, lags: np.ndarray, stride: int, end: str, group: int, reach: Reach
    ) -> None:
        self._is_rx = end == "rx"
        antennas = past.shape[2 if self._is_rx else 3]
        groups = -(-antennas // group)
        size = -(-antennas // groups)
        self._members = np.arange(groups * size).reshape(groups, size) % antennas
        draws = past[0].size // antennas
        series = self._series(past[-stride * reach.strides_read(min(BEAMS, draws), size) :])
        since = max(0, len(series) - stride * (reach.memory + reach.taps))
        lately = series[spread(since, len(series) - 1, BEAM_TIMES)]
        self._beams = leading_basis(lately.mT.reshape(-1, draws), BEAMS)
        self._filter = fit_autoregression(self._in_beams(series), lags, stride, reach)

    def ahead(self, estimates: np.ndarray, starts: np.ndarray) -> np.ndarray:
        recent = self._series(estimates[starts[:, None] - self._filter.taps])
        grouped = self._filter.ahead(self._in_beams(recent)).swapaxes(2, 3)
        in_beams = grouped.reshape(*grouped.shape[:3], -1)[..., : recent.shape[-1]]
        ahead = self._beams.conj() @ in_beams
        ahead = ahead.reshape(*ahead.shape[:2], estimates.shape[1], -1, ahead.shape[-1])
        return ahead.mT if self._is_rx else ahead

    def _series(self, channel: np.ndarray) -> np.ndarray:
        """`[..., draw, antenna]`."""
        ordered = channel.mT if self._is_rx else channel
        return ordered.reshape(*ordered.shape[:-3], -1, ordered.shape[-1])

    def _in_beams(self, series: np.ndarray) -> np.ndarray:
        """`[..., group, beam, antenna]`."""
        return np.ascontiguousarray((self._beams.T @ series)[..., self._members].swapaxes(-3, -2))


class PathView:
    """Each path has one pattern over all tones and antennas, and turns at its own Doppler.

    So the strongest patterns of the recent past predict each other.
    """

    def __init__(self, past: np.ndarray, lags: np.ndarray, stride: int) -> None:
        rows = past[-PATH_STRIDES * stride :].reshape(-1, past[0].size)
        self._patterns = leading_basis(rows[spread(0, len(rows) - 1, PATH_TIMES)], PATHS)
        series = (rows @ self._patterns)[:, None, None]
        self._filter = fit_autoregression(series, lags, stride, PATH_REACH)

    def ahead(self, estimates: np.ndarray, starts: np.ndarray) -> np.ndarray:
        taps = self._filter.taps
        recent = estimates[starts[:, None] - taps].reshape(-1, estimates[0].size) @ self._patterns
        ahead = self._filter.ahead(recent.reshape(len(starts), len(taps), 1, 1, -1))
        entries = ahead.reshape(-1, ahead.shape[-1]) @ self._patterns.conj().T
        return entries.reshape(len(starts), -1, *estimates.shape[1:])
