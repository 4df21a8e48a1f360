"""One wave that is coherent across the array, though each antenna sees a Doppler of its own.

A source that passes close to a long array sends such a curved wave. Its signature turns too fast
for the tracker, which would piece it together from paths whose phases are unrelated.
"""

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.covariances import outer_sum
from tvmimo.science.models.joint.knots import Knots, along, phase_aligned, unit
from tvmimo.science.models.joint.layout import Layout
from tvmimo.science.models.joint.ridges import phase_basis, smooth_waves, smoothed
from tvmimo.science.models.joint.surrogates import surrogates
from tvmimo.science.models.joint.tracking import Track

BEND_WL, FEWEST_BENDS = 2.0, 5  # each antenna's Doppler is linear between knots that far apart
SMOOTHING_WL = 0.5  # of its first estimate, and of each antenna's amplitude
SURROGATES = 4
LEFT_RATIO = 0.7  # a wave must leave less than this share of what one leaves of each surrogate


def has_wave(channel: np.ndarray, spacing_wl: float) -> bool:
    """Whether one wave takes more of `channel[step, tone, rx, tx]` than of stationary fading."""

    def left(values: np.ndarray) -> float:
        rx, tx = _factors(values, spacing_wl)
        return float(np.sum(np.abs(values - rx[:, :, None] * tx[:, None]) ** 2))

    combined = _combined_tones(channel)
    own = left(combined)
    if own >= LEFT_RATIO * np.sum(np.abs(combined) ** 2):  # no surrogate has more to leave
        return False
    return all(own < LEFT_RATIO * left(each) for each in surrogates(combined, SURROGATES))


def find_wave(channel: np.ndarray, layout: Layout) -> tuple[list[Track], np.ndarray]:
    """The wave as the one track on the layout's knots, and the residual."""
    knots = layout.knots
    rx, tx = _factors(_combined_tones(channel), layout.spacing_wl)
    places = np.linspace(0, 1, knots.count)
    signatures = [phase_aligned(unit(along(end, places))) for end in (rx, tx)]
    # What the signatures do not hold of the wave's phase is its Doppler.
    gain = np.vecdot(knots.spread(signatures[0]), rx) * np.vecdot(knots.spread(signatures[1]), tx)
    phase_rad = np.unwrap(np.angle(gain))
    doppler_rad = np.linalg.lstsq(phase_basis(knots), phase_rad)[0][1:]

    drift = np.exp(1j * np.outer(phase_rad, layout.doppler_scales - 1))
    wave = drift[:, :, None, None] * (rx[:, :, None] * tx[:, None])[:, None]
    tones = np.sum(wave.conj() * channel, axis=(0, 2, 3)) / (np.sum(np.abs(tx) ** 2) + TINY)
    track = Track(signatures[0], signatures[1], doppler_rad)
    track.envelope = np.linalg.norm(tx, axis=1)[:, None] * tones
    return [track], (channel - wave * tones[:, None, None]).astype(np.complex64)


def _combined_tones(channel: np.ndarray) -> np.ndarray:
    """`[step, rx, tx]`: the mix of tones that holds most power."""
    mix = np.linalg.eigh(outer_sum(channel, 1)).eigenvectors[:, -1]
    return np.tensordot(mix.conj().astype(np.complex64), channel, (0, 1))


def _factors(values: np.ndarray, spacing_wl: float) -> tuple[np.ndarray, np.ndarray]:
    """The wave in `values[step, rx, tx]` as `rx[step]`, of unit norm, times `tx[step]`."""
    steps = len(values)
    bends = Knots(steps, max(round(steps * spacing_wl / BEND_WL) + 1, FEWEST_BENDS))

    def at_each_antenna(series: np.ndarray) -> np.ndarray:
        turns = smoothed(series[1:] * series[:-1].conj(), SMOOTHING_WL / spacing_wl)
        links, rough_rad = series.T[..., None], np.angle(np.r_[turns[:1], turns]).T
        _, carrier, envelope = smooth_waves(links, rough_rad, bends, spacing_wl, SMOOTHING_WL)
        return (carrier * envelope[..., 0]).T

    strongest = np.argmax(np.sum(np.abs(values) ** 2, axis=(0, 1)))
    rx = unit(at_each_antenna(values[:, :, strongest]))
    return rx, at_each_antenna((rx.conj()[:, None] @ values)[:, 0])
