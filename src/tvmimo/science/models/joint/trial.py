"""Choose a stretch's form: fit each to some of its tones, and score its draws on the others."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.core.record import Record
from tvmimo.core.settings import CapacitySettings
from tvmimo.science.covariances import outer_sum
from tvmimo.science.metrics.capacity import stale_capacity
from tvmimo.science.metrics.splits import fitted_tones, held_out_tones
from tvmimo.science.models.joint.diffuse_fit import fit_diffuse
from tvmimo.science.models.joint.drawing import Drawing, Drift
from tvmimo.science.models.joint.forms import PATHS_A_ROUND, Form, Search
from tvmimo.science.models.joint.stretches import Stretches
from tvmimo.science.models.source import generators
from tvmimo.science.moments import effective_rank

STEP_WL, FEWEST_STEPS = 0.2, 64  # channels are compared at steps that long, if they have enough
SHORT_LAGS_WL, LONG_LAGS_WL = np.linspace(0.1, 1, 8), np.linspace(2, 8, 8)
DRAWN_STARTS, HELD_OUT_STARTS = 32, 256  # along each draw, and along all held-out tones together
DRAWN_ENTRIES, FEWEST_DRAWS, MOST_DRAWS = 2**17, 12, 96
TIE_SHARE = 0.25  # of the error that chance gives


@dataclass(frozen=True)
class Score:
    """Relative errors in TCD and RCD, as RMS over short and long lags."""

    error: float  # of the draws' mean, against the held-out tones
    chance: float  # the error to expect if the held-out tones were draws of this very form

    def is_clearly_below(self, other: Self) -> bool:
        """By more than following the held-out tones' own fading could gain."""
        return self.error**2 < other.error**2 - other.chance**2


def best_form(stretch: Record, search: Search) -> Form:
    """Of the forms that `search` admits, the one that best reproduces held-out tones."""
    plainest, *richer = search.admitted_forms()
    if not richer:
        return plainest
    searched = stretch.with_tones(search.tones)
    live = np.flatnonzero(searched.channel.any(axis=(0, 2, 3)))
    trial = Trial.of(searched.with_tones(live), search)
    scores = {form: trial.score(form) for form in [*richer, plainest]}
    if Form.LOOSE in scores and not scores[Form.LOOSE].is_clearly_below(scores[plainest]):
        del scores[Form.LOOSE]  # such paths may be mere fading, which close tones share
    # Of forms that tie, the first is kept: the guard has found its paths to be there.
    best = min(scores.values(), key=lambda score: score.error)
    tied = best.error + TIE_SHARE * best.chance
    return next(form for form, score in scores.items() if score.error <= tied)


@dataclass(frozen=True)
class Trial:
    search: Search  # in the fitted tones
    stride: int  # fitted steps in one compared step
    lags: np.ndarray  # in compared steps
    held_out_bits: np.ndarray  # [(TCD, RCD), lag]
    independent_tones: float  # that the held-out ones are worth

    @classmethod
    def of(cls, stretch: Record, whole: Search) -> Self:
        """The lower side of the band is fitted, and the upper held out. A lone tone is both."""
        lower = fitted_tones(stretch).get("held_out")
        fitted, upper = (lower, held_out_tones(stretch)) if lower else (stretch, stretch)
        layout, carrier_hz = whole.layout, stretch.sounding.carrier_hz
        if len(layout.doppler_scales) > 1 and carrier_hz and fitted.tone_offsets_hz is not None:
            scales = Drift(carrier_hz, fitted.tone_offsets_hz).scales(fitted.tone_offsets_hz)
            layout = replace(layout, doppler_scales=scales)

        stride = max(1, min(int(STEP_WL / layout.spacing_wl), len(upper.channel) // FEWEST_STEPS))
        held_out = _unit_power(upper.channel[::stride])
        lags = _lags(len(held_out), stride * layout.spacing_wl)
        bits = _curves(held_out, lags, HELD_OUT_STARTS // held_out.shape[1]).mean(axis=0)
        search = replace(whole, channel=_unit_power(fitted.channel), layout=layout)
        tones = float(effective_rank(outer_sum(held_out, 1)))
        return cls(search, stride, lags, np.maximum(bits, 1e-12), tones)

    def score(self, form: Form) -> Score:
        relative = _curves(self._draws(form), self.lags, DRAWN_STARTS) / self.held_out_bits - 1
        scatter, draws = relative.var(axis=0, ddof=1).mean(), len(relative)
        # The draws' own noise would count against the form whose draws scatter most.
        square = max(np.mean(relative.mean(axis=0) ** 2) - scatter / draws, 0)
        return Score(*np.sqrt([square, scatter / self.independent_tones]))

    def _draws(self, form: Form) -> np.ndarray:
        """`[step, draw, rx, tx]`, in compared steps."""
        search = self.search
        if form is Form.TRACKED:  # the strongest of sharp paths stand for the rest
            most = min(search.layout.max_paths, PATHS_A_ROUND)
            search = replace(search, layout=replace(search.layout, max_paths=most))
        found = search.find(form)
        diffuse, _ = fit_diffuse(found.residual, search.layout_of(form))
        stretch = Stretches([found.paths], [diffuse], np.zeros(1, int), len(search.channel))
        steps, _, rx, tx = search.channel[:: self.stride].shape
        count = int(np.clip(DRAWN_ENTRIES // (steps * rx * tx), FEWEST_DRAWS, MOST_DRAWS))
        source = Drawing(stretch, (steps, rx, tx), self.stride, None, None).narrowband()
        return source.begin(0, list(generators(count, 0)), None)(0, steps)


def _unit_power(channel: np.ndarray) -> np.ndarray:
    return channel / np.sqrt(np.mean(np.abs(channel) ** 2) + TINY)


def _lags(steps: int, step_wl: float) -> np.ndarray:
    """Short and long ones, as far as half the track reaches. The short ones shrink to fit it."""
    half = steps // 2
    lags = np.r_[SHORT_LAGS_WL, LONG_LAGS_WL] * min(1 / step_wl, half / SHORT_LAGS_WL[-1])
    lags = np.ceil(lags - 0.01).astype(int)
    return lags[lags <= half]


def _curves(channel: np.ndarray, lags: np.ndarray, starts: int) -> np.ndarray:
    """`[tone, (TCD, RCD), lag]`, from about so many starts along each tone."""
    stride = max(1, len(channel) // starts)
    return stale_capacity(channel, lags, CapacitySettings.total_power, stride)[:, :2]
