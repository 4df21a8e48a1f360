"""How the diffuse power changes along the track, less the changes that fading alone would show.

A Gaussian model adds fading of its own. If its level followed the record's fading too, its
channels would fade twice over.
"""

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.models.joint.knots import Knots
from tvmimo.science.models.joint.surrogates import surrogates

SURROGATES = 6
DOUBT = 1.5  # times the variance that chance gives


def fit_levels(
    residual: np.ndarray, knots: Knots, by_antenna: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Relative amplitudes: of all links, `[knot]`, and at each end, `[knot, antenna]`."""
    found = _log_levels(residual, knots)
    chance = (_log_levels(each, knots) for each in surrogates(residual, SURROGATES))
    levels = [
        _beyond_chance(own, np.array(null)) for own, *null in zip(found, *chance, strict=True)
    ]
    common, rx, tx = (
        np.exp(level * (by_antenna or end == 0) / 2) for end, level in enumerate(levels)
    )
    return common[:, 0], rx, tx


def _log_levels(channel: np.ndarray, knots: Knots) -> list[np.ndarray]:
    by_link = np.mean(channel.real**2 + channel.imag**2, axis=1)
    power = np.tensordot(knots.windows / knots.windows.sum(axis=1, keepdims=True), by_link, 1)
    power = power + 1e-4 * power.mean() + TINY
    common = np.log(power.mean(axis=(1, 2)))[:, None]
    return [common, *(np.log(power.mean(axis=axis)) - common for axis in (2, 1))]


def _beyond_chance(level: np.ndarray, null: np.ndarray) -> np.ndarray:
    """Shrink `level[knot, series]` towards its mean, octave by octave of its cosine transform."""
    count = len(level)
    basis = np.cos(np.pi * np.outer(np.arange(1, count), np.arange(count) + 0.5) / count)
    basis *= np.sqrt(2 / count)
    own, chance = basis @ level, np.mean((basis @ null) ** 2, axis=(0, 2))
    octave = np.log2(np.arange(count - 1) / 2 + 1).astype(int)
    seen, expected = (np.bincount(octave, each) for each in (np.mean(own**2, axis=1), chance))
    kept = np.maximum(1 - DOUBT * expected / np.maximum(seen, TINY), 0)
    return basis.T @ (own * kept[octave, None])
