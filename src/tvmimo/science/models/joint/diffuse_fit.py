"""Estimate the diffuse part, keeping of each estimate only what its independent draws support."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from tvmimo.core.precision import TINY
from tvmimo.science.covariances import outer_sum
from tvmimo.science.models.joint.diffuse import Diffuse
from tvmimo.science.models.joint.layout import Layout
from tvmimo.science.models.joint.levels import fit_levels
from tvmimo.science.models.joint.plainness import evened, jakes_cells, jakes_share
from tvmimo.science.moments import effective_rank

LEAST_EIGENVALUE = 1e-6
SOFT_END_WL = 1.0
SMOOTH_LAGS_WL = 3.0
DETAIL_A_DRAW = 0.5  # of the periodogram's detail is kept for each independent draw in a cell


@dataclass(frozen=True)
class _Spectrum:
    """Of the levelled residual, padded to two lengths. Bins run from −½ to ½ cycle a step."""

    values: np.ndarray  # [bin, tone, rx, tx]
    taper: np.ndarray  # [step]
    place: np.ndarray  # [bin], from 0 to 1 across the Doppler cells
    by_link: np.ndarray  # [bin, link], the periodograms
    power: np.ndarray  # [bin], their mean
    smooth: np.ndarray  # [bin], that without its detail
    tones: float  # how many independent ones the tones are worth


@dataclass(frozen=True)
class _Bands:
    of_cell: np.ndarray  # [cell]
    of_bin: np.ndarray  # [bin]
    values: list[np.ndarray]  # each band's part of the spectrum
    draws: np.ndarray  # [band], independent ones of each link
    rx_sums: np.ndarray  # [band, rx, rx]
    tx_sums: np.ndarray  # [band, tx, tx]

    @property
    def series(self) -> tuple[np.ndarray, np.ndarray]:
        """How many independent antennas each end is worth, over all bands."""
        return effective_rank(self.rx_sums.sum(axis=0)), effective_rank(self.tx_sums.sum(axis=0))


def fit_diffuse(residual: np.ndarray, layout: Layout) -> tuple[Diffuse, list[np.ndarray]]:
    """Fit `residual[step, tone, rx, tx]`. Also gives each band's `[bin, tone, rx, tx]`."""
    link_power = np.mean(np.abs(residual) ** 2, axis=(0, 1), dtype=float)
    balanced = _balanced(residual, link_power)
    common, rx_level, tx_level = fit_levels(balanced, layout.level_knots, layout.by_antenna)
    common_steps, rx_steps, tx_steps = map(layout.level_knots.spread, (common, rx_level, tx_level))
    level = common_steps[:, None, None] * rx_steps[:, :, None] * tx_steps[:, None]

    spectrum = _spectrum(balanced, level, layout)
    bands = _bands(spectrum, layout)
    cell_power = _cell_power(spectrum, bands, layout)
    rx = _shrunk(bands.rx_sums, bands.draws * effective_rank(bands.tx_sums))
    tx = _shrunk(bands.tx_sums, bands.draws * effective_rank(bands.rx_sums))

    band_power = np.bincount(bands.of_cell, cell_power, layout.bands)
    drawn = np.einsum("b,bii,bjj->ij", band_power, rx, tx).real * np.mean(level**2, axis=0)
    rx_scale, tx_scale = _matching_scales(drawn, *_antenna_powers(link_power, spectrum, bands))
    (rx, rx_gain), (tx, tx_gain) = _rescaled(rx, rx_scale), _rescaled(tx, tx_scale)
    cell_power *= (rx_gain * tx_gain)[bands.of_cell]
    diffuse = Diffuse(
        common * np.sqrt(cell_power.sum()),
        cell_power / cell_power.sum(),
        bands.of_cell,
        rx,
        tx,
        np.array(layout.span),
        *((rx_level, tx_level) if layout.by_antenna else (None, None)),
    )
    return diffuse, bands.values


def _balanced(residual: np.ndarray, link_power: np.ndarray) -> np.ndarray:
    """With all antennas of an end equally strong, so that each counts in every estimate."""
    relative = link_power / (link_power.mean() + TINY)
    rx, tx = (np.sqrt(relative.mean(axis=axis) + 1e-6) for axis in (1, 0))
    return residual / np.outer(rx, tx).astype(np.float32)


def _spectrum(balanced: np.ndarray, level: np.ndarray, layout: Layout) -> _Spectrum:
    # Soft ends keep the strong Doppler cells from leaking into the empty ones.
    steps = len(balanced)
    to_end = np.minimum(np.arange(steps) + 1, np.arange(steps, 0, -1))
    taper = np.sin(np.pi / 2 * np.minimum(to_end * layout.spacing_wl / SOFT_END_WL, 1)) ** 2
    flat = balanced * (taper[:, None, None] / level).astype(np.float32)[:, None]
    values = fft.fftshift(fft.fft(flat, 2 * steps, axis=0, norm="ortho"), axes=0)
    place = fft.fftshift(fft.fftfreq(2 * steps)) / layout.span + 0.5
    by_link = np.mean(np.abs(values) ** 2, axis=1, dtype=float).reshape(2 * steps, -1) + TINY
    power = by_link.mean(axis=1)
    smooth = _smoothed(power, SMOOTH_LAGS_WL / layout.spacing_wl)
    tones = float(effective_rank(outer_sum(flat, 1)))
    return _Spectrum(values, taper, place, by_link, power, smooth, tones)


def _bands(spectrum: _Spectrum, layout: Layout) -> _Bands:
    """Equal sums of amplitude make bands narrow where the power is, yet cover the weak cells."""
    power, place = (spectrum.power + spectrum.smooth) / 2, spectrum.place
    amplitude = np.sqrt(_in_cells(power, place, layout.cells))
    of_cell = (layout.bands * (np.cumsum(amplitude) - amplitude / 2) / amplitude.sum()).astype(int)
    of_bin = of_cell[np.clip(place * layout.cells, 0, layout.cells - 1).astype(int)]
    is_inside = np.abs(place - 0.5) <= 0.5
    values = [spectrum.values[is_inside & (of_bin == band)] for band in range(layout.bands)]
    # A band's nearly empty bins add nothing to its estimate, and every other bin is padding.
    total, squares = (np.bincount(of_bin, is_inside * power**k, layout.bands) for k in (1, 2))
    draws = np.maximum(total**2 / np.maximum(squares, TINY**2) / 2, 1) * spectrum.tones
    rx_sums, tx_sums = (np.array([outer_sum(part, axis) for part in values]) for axis in (2, 3))
    return _Bands(of_cell, of_bin, values, draws, rx_sums, tx_sums)


def _cell_power(spectrum: _Spectrum, bands: _Bands, layout: Layout) -> np.ndarray:
    """The Doppler spectrum, with the detail that its draws support; or Jakes's, if that will do."""
    draws = spectrum.tones * effective_rank(bands.rx_sums) * effective_rank(bands.tx_sums)
    detail = np.minimum(DETAIL_A_DRAW * draws, 1)[bands.of_bin]
    bin_power = detail * spectrum.power + (1 - detail) * spectrum.smooth
    power = _in_cells(bin_power, spectrum.place, layout.cells)
    power /= power.sum()
    series = float(spectrum.tones * np.prod(bands.series))
    if plain := jakes_share(spectrum.by_link, spectrum.taper, layout.spacing_wl, series):
        edges_cycles = layout.span * np.linspace(-0.5, 0.5, layout.cells + 1)
        power += plain * (jakes_cells(edges_cycles, layout.spacing_wl) - power)
    return power


def _antenna_powers(
    link_power: np.ndarray, spectrum: _Spectrum, bands: _Bands
) -> tuple[np.ndarray, np.ndarray]:
    """Each antenna's power in the record, at each end, unless chance explains their spread."""
    link_draws = spectrum.tones * spectrum.smooth.sum() ** 2 / np.sum(spectrum.smooth**2) / 2
    rx_series, tx_series = bands.series
    return (
        evened(link_power.sum(axis=1), link_draws * tx_series),
        evened(link_power.sum(axis=0), link_draws * rx_series),
    )


def _rescaled(correlation: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With `scale[antenna]` on each antenna and a mean diagonal of 1; and what that divided by."""
    scaled = correlation * np.outer(scale, scale)
    gain = np.einsum("bii->b", scaled).real / len(scale) + TINY
    return scaled / gain[:, None, None], gain


def _smoothed(power: np.ndarray, lags: float) -> np.ndarray:
    """A spectrum less its correlation at long lags. The short ones stay as they are."""
    lag = np.abs(np.fft.fftfreq(len(power), 1 / len(power)))
    window = np.sin(np.pi / 2 * np.clip(1.5 * (1 - lag / lags), 0, 1)) ** 2
    return np.maximum(np.fft.ifft(np.fft.fft(power) * window).real, TINY)


def _in_cells(power: np.ndarray, place: np.ndarray, cells: int) -> np.ndarray:
    """`place` is each bin's centre, from 0 to 1 across the cells."""
    edges = np.r_[place, 2 * place[-1] - place[-2]] - (place[1] - place[0]) / 2
    below = np.interp(np.linspace(0, 1, cells + 1), edges, np.r_[0, np.cumsum(power)])
    return np.maximum(np.diff(below), TINY)


def _matching_scales(
    drawn: np.ndarray, row_sums: np.ndarray, column_sums: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Amplitudes for the rows and the columns of `drawn` that give it those sums."""
    tx = np.ones(drawn.shape[1])
    for _ in range(4):
        rx = row_sums / (drawn @ tx + TINY)
        tx = column_sums / (rx @ drawn + TINY)
    return np.sqrt(rx + TINY), np.sqrt(tx + TINY)


def _shrunk(sums: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Pull each band towards the bands' mean, and that towards the identity, by as much as
    sampling noise explains the difference. Without this the model would learn the record's noise.
    """
    size, power = sums.shape[1], np.linalg.trace(sums).real
    pooled, bands = _unit_diagonal(sums.sum(axis=0)), _unit_diagonal(sums)
    pooled_draws = power.sum() ** 2 / np.sum(power**2 / np.maximum(draws, 1))
    pull = _pull(pooled, np.eye(size), pooled_draws)
    # Eigenvalues are evened in decibels. Adding a share of the identity would put power into
    # directions that the record shows to be empty, and the capacity would rise with it.
    values, vectors = np.linalg.eigh(pooled)
    values = np.maximum(values, LEAST_EIGENVALUE) ** (1 - pull)
    pooled = _unit_diagonal((vectors * values) @ vectors.conj().T)
    pull = _pull(bands, pooled, draws)[:, None, None]
    return (1 - pull) * bands + pull * pooled


def _pull(estimate: np.ndarray, target: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The share of the distance between two correlations that so few draws would give by chance."""
    distance = np.sum(np.abs(estimate - target) ** 2, axis=(-2, -1))
    spread = estimate.shape[-1] ** 2 - np.sum(np.abs(estimate) ** 2, axis=(-2, -1))
    return np.minimum(spread / np.maximum(draws - 1, 0.2) / np.maximum(distance, TINY), 1)


def _unit_diagonal(sums: np.ndarray) -> np.ndarray:
    """Scaled to a mean diagonal of 1."""
    return sums * (sums.shape[-1] / np.linalg.trace(sums).real)[..., None, None]
