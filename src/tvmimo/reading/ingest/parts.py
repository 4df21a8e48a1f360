"""Which axis of a real array holds the real and imaginary parts, where several have length 2.

A wave turns one way along time, tones and antennas, so the spectrum of the right pair of parts is
lopsided. That of two antennas' real parts is less so. Scattering from all sides shows neither.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

_JUDGED_VALUES = 2**18
_CLEAR_RATIO = 3  # of the shares of two spectra that are not lopsided
_LEAST_LEAD = 0.03


class Parts(NamedTuple):
    place: int
    is_clear: bool
    rivals: tuple[int, ...] = ()  # the other axes of 2, the likeliest first


def find_parts(shape: Sequence[int], read: Callable[[], np.ndarray]) -> Parts:
    """The last axis of 2, unless the values clearly show another. They are read only to choose."""
    places = [place for place, length in enumerate(shape) if length == 2]
    if len(places) == 1:
        return Parts(places[0], is_clear=True)
    values = middle_of(read().reshape(shape), _JUDGED_VALUES).astype(float)
    values = np.nan_to_num(values, posinf=0, neginf=0)
    values /= np.abs(values).max() or 1
    others = [place for place in range(len(shape)) if place not in places]
    values -= values.mean()
    for place in others:  # a taper keeps each wave on its own side
        np.moveaxis(values, place, -1)[...] *= np.hanning(values.shape[place] + 2)[1:-1]
    spectrum = np.fft.fftn(values, axes=others)
    scores = {place: _lopsidedness(spectrum, place, places) for place in places}
    best, second, *rest = sorted(places, key=lambda place: -scores[place])
    is_clear = 1 - scores[second] > _CLEAR_RATIO * (1 - scores[best]) + _LEAST_LEAD
    chosen = best if is_clear else places[-1]
    return Parts(chosen, is_clear, tuple(p for p in (best, second, *rest) if p != chosen))


def middle_of(values: np.ndarray, most: int) -> np.ndarray:
    """A view of at most that many values, with the longest axes cut short at both ends."""
    while values.size > most and (length := max(values.shape)) > 3:
        middle = slice(length // 4, length - length // 4)
        values = values[(slice(None),) * values.shape.index(length) + (middle,)]
    return values


def _lopsidedness(spectrum: np.ndarray, place: int, pairs: list[int]) -> float:
    """Σ|P(k) − P(−k)| over Σ(P(k) + P(−k)), for the power P of real + j·imag along `place`."""
    real, imag = np.split(spectrum, 2, axis=place)
    difference = 2 * np.sum((real * imag.conj()).imag, axis=tuple(pairs))
    return float(np.abs(difference).sum() / (np.vdot(spectrum, spectrum).real or 1))
