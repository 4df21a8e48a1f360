"""Slots: a few consecutive snapshots each, as the symbols of an OFDM link simulation."""

from dataclasses import replace

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.science.models.base import Model
from tvmimo.science.models.drawable import Drawable
from tvmimo.science.models.resounding import MAX_STEPS
from tvmimo.science.models.source import Generators, Source, Window, generators, side_by_side

MAX_STEPS_FOR_SLOTS = 2**50  # the track is never drawn whole, so only its numbering has a limit


class Slots(Drawable):
    """Each realisation is a slot. It has its own fading, and starts anywhere along the track."""

    def __init__(self, track: Model, symbols: int) -> None:
        """`track` has a snapshot for each symbol, however many that makes."""
        if not isinstance(symbols, int | np.integer) or not 1 <= symbols <= MAX_STEPS:
            raise InputError(f"A slot cannot have {symbols!r} symbols. Give 1 to {MAX_STEPS:,}.")
        self.sounding = track.sounding
        self._symbols = int(symbols)
        self._last_start = max(track.shape[0] - self._symbols, 0)
        self._track = track if symbols <= track.shape[0] else track._adapt(symbols, track.sounding)

    @property
    def name(self) -> str:
        return self._track.name

    @property
    def shape(self) -> tuple[int, int, int]:
        return self._symbols, *self._track.shape[1:]

    def starts_m(self, count: int, seed: int) -> np.ndarray:
        """`[slot]`: how far along the track each begins."""
        starts = np.fromiter(map(self._start, generators(count, seed)), float)
        return starts * (self.sounding.spacing_m or np.nan)

    def _source(self, slot_steps: int | None = None) -> Source:
        return self._cut(self._track._source(self._symbols))

    def _tone_source(
        self, offsets_hz: np.ndarray | None, slot_steps: int | None = None
    ) -> tuple[np.ndarray, Source]:
        offsets_hz, source = self._track._tone_source(offsets_hz, self._symbols)
        return offsets_hz, self._cut(source)

    def _tap_source(self, slot_steps: int | None = None) -> tuple[np.ndarray, Source]:
        delays_s, source = self._track._tap_source(self._symbols)
        return delays_s, self._cut(source)

    def _fitted_tones(self) -> np.ndarray:
        return self._track._fitted_tones()

    def _start(self, rng: np.random.Generator) -> int:
        """The same share of the track at any speed."""
        return int(rng.random() * (self._last_start + 1))

    def _cut(self, of_track: Source) -> Source:
        def begin_one(number: int, rng: np.random.Generator) -> Window:
            first = self._start(rng)
            window = of_track.begin(number, [rng], range(first, first + self._symbols))
            return lambda start, stop: window(first + start, first + stop)

        def begin(first: int, rngs: Generators, _: range | None) -> Window:
            return side_by_side([begin_one(number, rng) for number, rng in enumerate(rngs, first)])

        return replace(of_track, shape=self.shape, begin=begin)
