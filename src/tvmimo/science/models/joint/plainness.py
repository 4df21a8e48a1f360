"""How far a record departs from the plainest channel: equal antennas with a Jakes spectrum.

An estimate from few draws is mostly its own noise. Where chance explains the departure, the plain
form is nearer to the truth.
"""

import numpy as np
from scipy.special import chdtrc, j0

from tvmimo.core.precision import TINY

SECTORS = (2, 8, 32)  # the Doppler band is judged at each of these resolutions
MOST_DISPERSION = 5.0  # times the variance of Gaussian draws
BEYOND_SHARE = 0.02  # of the power, outside the band that the motion allows
# The chance of so large a departure: above the first none of it is kept, and below the second all.
LIKELY, UNLIKELY = 0.02, 1e-4


def jakes_cells(edges_cycles: np.ndarray, spacing_wl: float) -> np.ndarray:
    """A Jakes spectrum's share between each two edges, folded where the sampling is coarse."""
    folds = np.arange(-round(spacing_wl), round(spacing_wl) + 1)[:, None]
    below = np.arcsin(np.clip((edges_cycles + folds) / spacing_wl, -1, 1)).sum(axis=0)
    return np.diff(below) / np.ptp(below) + 1e-15


def jakes_share(power: np.ndarray, taper: np.ndarray, spacing_wl: float, series: float) -> float:
    """The weight of a Jakes spectrum beside `power[bin, link]`, from −½ to ½ cycle a step.

    Those periodograms, tapered and padded to two lengths, hold so many independent `series`.
    """
    cycles = np.fft.fftshift(np.fft.fftfreq(len(power)))
    is_inside = np.abs(cycles) <= spacing_wl + 2 / len(power)
    if is_inside.sum() < 4 * SECTORS[1] or power[~is_inside].sum() > BEYOND_SHARE * power.sum():
        return 0.0
    overlap = np.fft.ifft(np.abs(np.fft.fft(taper, len(power))) ** 2).real
    correlation = j0(2 * np.pi * spacing_wl * np.fft.fftfreq(len(power), 1 / len(power)))
    expected = np.fft.fftshift(np.fft.fft(overlap * correlation).real)
    ratio = power[is_inside] / expected[is_inside, None]
    chances, links = [], power.shape[1]
    for count in (count for count in SECTORS if 4 * count <= len(ratio)):
        means = np.array([part.mean(axis=0) for part in np.array_split(ratio, count)])
        draws = series * len(ratio) / count / 2  # every other bin is padding
        # Links that each have a few waves of their own scatter more than Gaussian ones would.
        scatter = np.mean((means / (means.mean(axis=0) + TINY)).var(axis=1)) / max(links - 1, 1)
        chances.append(
            _chance_of(means.mean(axis=1), draws / np.clip(scatter * draws, 1, MOST_DISPERSION))
        )
    return _plain_share(min(chances))


def evened(power: np.ndarray, draws: float) -> np.ndarray:
    """Antennas' powers, each from so many independent draws, less the spread that chance gives."""
    if len(power) < 2:
        return power
    return power + _plain_share(_chance_of(power, draws)) * (power.mean() - power)


def _chance_of(powers: np.ndarray, draws: float) -> float:
    """Bartlett's test that mean powers of Gaussian draws are all equal."""
    statistic = -2 * draws * np.sum(np.log(powers / powers.mean() + TINY))
    statistic = max(statistic, 0)  # rounding can take that of equal powers below 0
    return float(chdtrc(len(powers) - 1, statistic / (1 + 1 / (6 * draws))))


def _plain_share(chance: float) -> float:
    return float(np.interp(np.log(chance + 1e-300), np.log([UNLIKELY, LIKELY]), [0, 1]))
