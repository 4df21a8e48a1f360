"""The forms that a stretch's paths can take, and how each is found."""

from copy import deepcopy
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from tvmimo.science.models.joint.guard import are_sharp, clear_lines, have_own_delays, sharpness
from tvmimo.science.models.joint.knots import along
from tvmimo.science.models.joint.layout import Layout
from tvmimo.science.models.joint.paths import Paths
from tvmimo.science.models.joint.sweeps import find_sweeps, has_sweeps
from tvmimo.science.models.joint.tracking import Track, Tracker
from tvmimo.science.models.joint.wave import find_wave, has_wave

PATHS_A_ROUND = 6
SPARSE_RATIO = 0.6  # another round follows one that left less than this share of what it met
WEAKEST_PATH_SHARE = 2e-4
TRACKED_TONES = 8  # paths are found on at most so many, and then fitted to all
# A Doppler cannot be seen to change along a shorter track, or in longer steps.
SHORTEST_CURVE_WL, COARSEST_CURVE_WL = 2.0, 0.4
# A sweep is fitted as one steady wave. That overstates it, as the fit takes in some fading too.
SWEEP_STEADY_SHARE, SWEEP_FADING_RAD = 0.9, 0.5
LOOSE_WANDER_RAD = 1.0  # a hop, so that a draw soon loses step with the record's own fading


class Form(StrEnum):
    """The values are stored with a model, and shown in its note."""

    DIFFUSE = "diffuse only"
    LINES = "clear lines"
    TRACKED = "tracked paths"
    LOOSE = "loosely tracked paths"
    SWEEPS = "sweeps"
    WAVE = "one coherent wave"

    def layout(self, for_tracked: Layout) -> Layout:
        if self is Form.SWEEPS:
            return for_tracked.for_sweeps()
        return for_tracked.for_wave() if self is Form.WAVE else for_tracked


@dataclass(frozen=True)
class Found:
    paths: Paths
    tracks: list[Track]
    residual: np.ndarray  # [step, tone, rx, tx]


@dataclass(frozen=True)
class Search:
    """Looks for paths in one stretch, `channel[step, tone, rx, tx]`."""

    channel: np.ndarray
    layout: Layout
    may_change_knots: bool = True  # not so once another stretch has been fitted on the layout's

    def layout_of(self, form: Form) -> Layout:
        return form.layout(self.layout) if self.may_change_knots else self.layout

    def admitted_forms(self) -> list[Form]:
        """The plainest form, and then each whose paths are more than any fading would give."""
        layout, forms = self.layout, self._tracked_forms()
        is_long = len(self.channel) * layout.spacing_wl >= SHORTEST_CURVE_WL
        if not (layout.max_paths and is_long and layout.spacing_wl <= COARSEST_CURVE_WL):
            return forms
        if self.layout_of(Form.SWEEPS).paths and has_sweeps(self.channel, layout.spacing_wl):
            forms.append(Form.SWEEPS)
        if len(layout.starts) == 1 and has_wave(self.channel[:, self.tones], layout.spacing_wl):
            forms.append(Form.WAVE)
        return forms

    def find(self, form: Form) -> Found:
        layout = self.layout_of(form)
        tracks, residual = self._tracks(form, layout)
        power = max(np.mean(np.abs(self.channel) ** 2) - np.mean(np.abs(residual) ** 2), 0)
        paths = Paths.of_tracks(tracks, layout.knots, power, *self.channel.shape[2:])
        if form is Form.SWEEPS:
            paths.steady_share[:], paths.fading_rad[:] = SWEEP_STEADY_SHARE, SWEEP_FADING_RAD
        elif form is Form.LOOSE:
            paths.wander_rad[:] = np.hypot(paths.wander_rad, LOOSE_WANDER_RAD)
        elif form is Form.WAVE:
            places = np.linspace(0, 1, layout.level_knots.count)
            paths = replace(paths, amplitude=along(paths.amplitude, places))
        return Found(paths, tracks, residual)

    @cached_property
    def tones(self) -> np.ndarray:
        """Those that are searched, spread over the band."""
        last = self.channel.shape[1] - 1
        return np.unique(np.linspace(0, last, TRACKED_TONES).round().astype(int))

    def _tracked_forms(self) -> list[Form]:
        tracker = self._first_round
        if not tracker.tracks:
            return [Form.DIFFUSE]
        share, some = 1 - tracker.residual_share, self.channel[:, self.tones]
        if are_sharp(tracker.tracks, self._sharpness, share, some):
            return [Form.DIFFUSE, Form.TRACKED]
        plainest = Form.LINES if self._lines(tracker) else Form.DIFFUSE
        return [plainest, Form.LOOSE] if have_own_delays(tracker.tracks) else [plainest]

    def _tracks(self, form: Form, layout: Layout) -> tuple[list[Track], np.ndarray]:
        match form:
            case Form.DIFFUSE:
                return [], self.channel
            case Form.SWEEPS:
                return find_sweeps(self.channel, layout.knots, layout.spacing_wl, layout.paths)
            case Form.WAVE:
                return find_wave(self.channel, layout)
        tracker = deepcopy(self._first_round)
        if form is Form.LINES:
            tracker.keep(self._lines(tracker))
        else:
            _add_rounds(tracker, layout.paths, while_sparse=form is Form.TRACKED)
        return self._on_all_tones(tracker)

    @cached_property
    def _first_round(self) -> Tracker:
        scales = self.layout.doppler_scales
        some = self.channel[:, self.tones]
        tracker = Tracker(some, self.layout.knots, scales[self.tones % len(scales)])
        _add_paths(tracker, min(PATHS_A_ROUND, self.layout.paths))
        tracker.refine()
        return tracker

    @cached_property
    def _sharpness(self) -> np.ndarray:
        some, layout = self.channel[:, self.tones], self.layout
        tracks = self._first_round.tracks
        return np.array([sharpness(each, some, layout.knots, layout.spacing_wl) for each in tracks])

    def _lines(self, tracker: Tracker) -> list[Track]:
        return clear_lines(tracker.tracks, self._sharpness, tracker.power * self.channel[0, 0].size)

    def _on_all_tones(self, tracker: Tracker) -> tuple[list[Track], np.ndarray]:
        if len(self.tones) < self.channel.shape[1]:
            found = tracker.tracks
            tracker = Tracker(self.channel, self.layout.knots, self.layout.doppler_scales)
            for track in found:
                tracker.replay(track)
            tracker.refit_gains()
        return tracker.tracks, tracker.residual


def _add_rounds(tracker: Tracker, most: int, while_sparse: bool) -> None:
    before = 1.0
    while len(tracker.tracks) < most and (
        not while_sparse or tracker.residual_share < SPARSE_RATIO * before
    ):
        before, count = tracker.residual_share, len(tracker.tracks) + PATHS_A_ROUND
        _add_paths(tracker, min(count, most))
        if len(tracker.tracks) < count:
            break
    tracker.refine()


def _add_paths(tracker: Tracker, count: int) -> None:
    """Up to `count` paths in all, stopping after the first that is negligible."""
    while len(tracker.tracks) < count and (before := tracker.residual_share) > WEAKEST_PATH_SHARE:
        tracker.add_path()
        if before - tracker.residual_share < WEAKEST_PATH_SHARE:
            break
