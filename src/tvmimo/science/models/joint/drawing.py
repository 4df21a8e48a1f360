"""Realisations of the joint model, of which any window along the track can be worked out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from tvmimo.core.precision import phasors
from tvmimo.science.models.joint.diffuse import Diffuse
from tvmimo.science.models.joint.diffuse_draw import DiffuseDraw
from tvmimo.science.models.joint.paths import Paths
from tvmimo.science.models.joint.paths_draw import PathsDraw, with_power
from tvmimo.science.models.joint.route import Route
from tvmimo.science.models.joint.stretches import Stretches
from tvmimo.science.models.source import Generators, Source, Window
from tvmimo.science.wideband.nodes import nodes_of

GOLDEN_RATIO = (1 + 5**0.5) / 2
STRETCHES_AT_HAND = 4
FEWEST_SHIFTS, SHIFTS_A_RESOLUTION = 5, 16  # that stand for all delays to which a path may drift


class _Prepared(NamedTuple):
    """What all realisations share of one stretch. Narrowband ones need no responses."""

    paths: Paths | None
    path_responses: np.ndarray | None = None  # [path, tone, tap]
    band_responses: np.ndarray | None = None  # [band, tone, tap]


@dataclass(frozen=True)
class Drift:
    """Doppler grows with a tone's frequency, which is to say that delays drift with the Doppler."""

    carrier_hz: float
    fitted_hz: np.ndarray  # the tones' offsets

    def scales(self, offsets_hz: np.ndarray) -> np.ndarray:
        return (self.carrier_hz + offsets_hz) / (self.carrier_hz + self.fitted_hz.mean())

    def scales_of_realisations(self, first: int, count: int) -> np.ndarray:
        """They stand in for tones, so each takes the Doppler of one, all over the band."""
        places = (np.arange(first, first + count) * GOLDEN_RATIO + 0.5) % 1
        return self.scales(np.quantile(self.fitted_hz, places, method="inverted_cdf"))


@dataclass(frozen=True)
class Drawing:
    stretches: Stretches
    shape: tuple[int, int, int]
    stride: float  # fitted steps in one drawn step
    drift: Drift | None
    slot_steps: int | None  # None: whole tracks

    @property
    def drift_s(self) -> float:
        """The most by which a path's delay strays from that at its stretch's start."""
        return self.drift_at_s(0.0)

    def drift_at_s(self, doppler_rad: float) -> float:
        """The same, if a path may also take that Doppler."""
        if self.drift is None:
            return 0.0
        fastest_rad = max(
            np.abs(each.doppler_rad).max(initial=doppler_rad) for each in self.stretches.paths
        )
        stretch_steps = self.stretches.steps
        most = stretch_steps + self.stride if len(self.stretches.starts) == 1 else 2 * stretch_steps
        steps = min(self.shape[0] * self.stride, most)
        return steps * fastest_rad / (2 * np.pi * self.drift.carrier_hz)

    def narrowband(self) -> Source:
        if self.drift is None:
            return self._source(None, lambda first, count: np.ones(1))
        return self._source(None, self.drift.scales_of_realisations)

    def on_tones(self, offsets_hz: np.ndarray) -> Source:
        """By way of a few of them, where that is faster."""
        drift_s = self.drift_s
        shifts = FEWEST_SHIFTS + int(SHIFTS_A_RESOLUTION * drift_s * np.ptp(offsets_hz))
        profile = self.stretches.delay_profile(list(np.linspace(-drift_s, drift_s, shifts)))
        if nodes := nodes_of(profile, offsets_hz):
            return self.on_each(offsets_hz[nodes.tones]).mixed(nodes.to_tones)
        return self.on_each(offsets_hz)

    def on_each(self, offsets_hz: np.ndarray) -> Source:
        scales = self.drift.scales(offsets_hz) if self.drift else np.ones(1)
        return self._source(offsets_hz, lambda first, count: scales)

    def _source(
        self, offsets_hz: np.ndarray | None, scales: Callable[[int, int], np.ndarray]
    ) -> Source:
        """`scales(first, count)` are the factors on the paths' Dopplers, for each column."""

        @lru_cache(STRETCHES_AT_HAND)
        def prepared(stretch: int) -> _Prepared:
            paths = with_power(self.stretches.paths[stretch])
            if offsets_hz is None:
                return _Prepared(paths)
            of_bands = _responses(self.stretches.diffuse[stretch], offsets_hz)
            return _Prepared(paths, _responses(paths, offsets_hz) if paths else None, of_bands)

        def begin(first: int, rngs: Generators, slot: range | None) -> Window:
            taken = replace(route, steps=slot) if slot else route
            return _Realisations(taken, prepared, rngs, scales(first, len(rngs)), bool(slot)).window

        steps = range(self.slot_steps or self.shape[0])
        route = Route(self.stretches, steps, self.stride, is_wideband=offsets_hz is not None)
        columns = None if offsets_hz is None else len(offsets_hz)
        return Source(self.shape, begin, route.held_bytes, columns)


def _responses(part: Paths | Diffuse, offsets_hz: np.ndarray) -> np.ndarray:
    assert part.delay_s is not None and part.delay_share is not None
    turns = phasors(-offsets_hz[:, None] * part.delay_s[:, None])
    return turns * np.sqrt(part.delay_share, dtype=np.float32)[:, None]


@dataclass(frozen=True)
class _LegDraw:
    diffuse: DiffuseDraw
    paths: PathsDraw | None


class _Realisations:
    """One for each generator. Only the legs near the last window are held."""

    def __init__(
        self,
        route: Route,
        prepared: Callable[[int], _Prepared],
        rngs: Generators,
        scales: np.ndarray,
        is_slot: bool,
    ) -> None:
        self._route, self._prepared, self._rngs = route, prepared, rngs
        self._scales, self._is_slot = scales, is_slot
        # A narrowband realisation has no delays, and keeps the Doppler of its tone throughout.
        self._by_place = route.is_wideband and (is_slot or route.is_mirrored)
        self._states = [self._state()]  # of the generators, before each leg that was reached
        self._held: dict[int, _LegDraw] = {}
        self._lock = Lock()

    def window(self, start: int, stop: int) -> np.ndarray:
        """`[time, case, rx, tx]`."""
        starts, stops = self._route.bounds
        met = np.flatnonzero((starts < stop) & (stops > start)).tolist()
        if len(met) == 1:
            return self._part(met[0], start, stop)[1]
        drawn = None
        for number in met:
            first, part = self._part(number, start, stop)
            if drawn is None:
                drawn = np.zeros((stop - start, *part.shape[1:]), np.complex64)
            drawn[first - start :][: len(part)] += part
        assert drawn is not None
        return drawn

    def _part(self, number: int, start: int, stop: int) -> tuple[int, np.ndarray]:
        """What one leg adds to the window, and the step at which that begins."""
        leg, drawn = self._route.legs[number], self._leg(number, start, stop)
        first, last = max(start - leg.steps.start, 0), min(stop - leg.steps.start, len(leg.steps))
        part = drawn.diffuse.window(first, last)
        if drawn.paths:
            drawn.paths.add_to(part, first, self._scales, self._by_place)
        weight = leg.weight[first:last]
        fading = np.flatnonzero(weight != 1)
        part[fading] *= weight[fading, None, None, None]
        return leg.steps[first], part

    def _leg(self, number: int, start: int, stop: int) -> _LegDraw:
        """Held if it reaches beyond this window. Another thread may still be one window behind."""
        legs, behind = self._route.legs, start - (stop - start)
        with self._lock:
            self._held = {n: one for n, one in self._held.items() if legs[n].steps.stop > behind}
            drawn = self._held.get(number) or self._draw(number)
            if legs[number].steps.stop > stop:
                self._held[number] = drawn
            return drawn

    def _draw(self, number: int) -> _LegDraw:
        """Legs take their random numbers in turn, so any before it are drawn first, and dropped."""
        for each in range(min(number, len(self._states) - 1), number + 1):
            for rng, state in zip(self._rngs, self._states[each], strict=True):
                rng.bit_generator.state = state
            drawn = self._draw_next(each)
            if each == len(self._states) - 1:
                self._states.append(self._state())
        return drawn

    def _draw_next(self, number: int) -> _LegDraw:
        leg, rngs = self._route.legs[number], self._rngs
        paths, path_responses, band_responses = self._prepared(leg.stretch)
        diffuse = self._route.stretches.diffuse[leg.stretch]
        return _LegDraw(
            DiffuseDraw(diffuse, rngs, leg.pass_, band_responses, self._is_slot),
            PathsDraw(paths, rngs, leg.pass_, path_responses, self._is_slot) if paths else None,
        )

    def _state(self) -> list[Mapping[str, Any]]:
        return [rng.bit_generator.state for rng in self._rngs]
