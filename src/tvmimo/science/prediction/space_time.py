"""A blend of forecasters that use antennas, tones and paths, and adapt along the track.

Which of them suits a channel is not assumed: each is weighted by how its earlier forecasts came
true. A Wiener filter and the last estimate are among them, for channels with no structure to use.
"""

import numpy as np

from tvmimo.science.prediction.autoregression import Reach
from tvmimo.science.prediction.base import Link, Predictor, power, spread
from tvmimo.science.prediction.blending import Blend
from tvmimo.science.prediction.views import ArrayView, PathView
from tvmimo.science.prediction.wiener import Wiener

STRIDE_WL = 0.2  # between taps: well within the λ/2 that the Doppler limit needs
STRIDE_CORRELATION = 0.6  # about what is left over that distance under even scattering
REHEARSAL_SHARE, REHEARSAL_ENTRIES, FEWEST_REHEARSALS = 0.65, 1024, 3
FEWEST_STEPS = 8
GROUP_ANTENNAS = 8
MOVING_END = Reach(taps=8, memory=12)
FIXED_END = Reach(taps=5, memory=5)
EACH_LINK = Reach(taps=6, memory=5)


class SpaceTime(Predictor):
    def __init__(self, link: Link, lags: np.ndarray) -> None:
        super().__init__(link, lags)
        self._wiener = Wiener(link, lags)
        self._views: list[ArrayView | PathView] = []
        self._blend: Blend | None = None
        self._fitted_steps = 0

    def refit(self, past: np.ndarray) -> None:
        if self._blend is None and (earlier := int(REHEARSAL_SHARE * len(past))) >= FEWEST_STEPS:
            # Rehearse on the past, so that the first real forecasts have evidence behind them.
            self._fit(past[:earlier])
            self._blend = Blend(self.lags, 2 + len(self._views))
            count = max(FEWEST_REHEARSALS, REHEARSAL_ENTRIES // past[0].size)
            self.predict(past, spread(earlier - 1, len(past) - 2, count + 1)[:-1])
        self._fit(past)
        if self._blend:
            self._blend.settle(past.reshape(len(past), -1))

    def predict(self, estimates: np.ndarray, starts: np.ndarray) -> np.ndarray:
        plain = self._wiener.predict(estimates, starts)
        if self._blend is None:
            return plain
        held = np.broadcast_to(estimates[starts, None], plain.shape)
        viewed = [view.ahead(estimates, starts) for view in self._views]
        each = np.stack([plain, held, *viewed], axis=2)
        each = np.ascontiguousarray(each).reshape(*each.shape[:3], -1)
        # A recursion may grow where the channel cannot.
        recent = estimates[np.maximum(starts[:, None] - np.arange(FEWEST_STEPS), 0)]
        ceiling = 2 * power(recent).sum(axis=(2, 3, 4)).max(axis=1)[:, None, None, None]
        energy = np.vecdot(each[:, :, 1:], each[:, :, 1:]).real[..., None]
        each[:, :, 1:] *= np.sqrt(ceiling / np.maximum(energy, ceiling + 1e-20))
        is_unseen = starts >= self._fitted_steps - 1
        self._blend.remember(starts[is_unseen], each[is_unseen])
        mixed = self._blend.weights[:, None] @ each.view(np.float32)
        return mixed.view(np.complex64).reshape(plain.shape)

    def _fit(self, past: np.ndarray) -> None:
        self._fitted_steps = len(past)
        stride = _stride(past, self.link.spacing_wl)
        self._wiener.refit(past, stride)
        if len(past) < FEWEST_STEPS:
            return
        moving, fixed = ("rx", "tx") if self.link.moving == "rx" else ("tx", "rx")
        # A moving array's antennas go where others have been. A lone one has only its own past.
        is_array = past.shape[2 if moving == "rx" else 3] > 1
        main = (moving, GROUP_ANTENNAS, MOVING_END) if is_array else (fixed, 1, EACH_LINK)
        self._views = [
            ArrayView(past, self.lags, stride, *main),
            ArrayView(past, self.lags, stride, fixed, GROUP_ANTENNAS, FIXED_END),
            PathView(past, self.lags, stride),
        ]


def _stride(past: np.ndarray, spacing_wl: float | None) -> int:
    """Estimates between taps: from the motion, or else from how fast the past decorrelates."""
    longest = max(1, len(past) // (2 * FEWEST_STEPS))
    if spacing_wl:
        return int(np.clip(STRIDE_WL / spacing_wl + 0.51, 1, longest))
    stride = 1
    while (longer := max(stride + 1, int(1.4 * stride))) <= longest:
        times = spread(longer, len(past) - 1, 64)
        next_door, apart = (np.vdot(past[times - age], past[times]).real for age in (1, longer))
        if apart < STRIDE_CORRELATION * next_door or next_door <= 0:
            break
        stride = longer
    return stride
