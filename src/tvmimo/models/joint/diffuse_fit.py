"""Estimate the diffuse part, keeping of each estimate only what its independent draws support."""

import numpy as np

from tvmimo.models.joint.diffuse import Diffuse
from tvmimo.models.joint.layout import Layout
from tvmimo.models.joint.levels import fit_levels
from tvmimo.models.joint.plainness import evened, jakes_cells, jakes_share
from tvmimo.moments import effective_rank, outer_sum

TINY = 1e-30
SOFT_END_WL = 1.0
SMOOTH_LAGS_WL = 3.0
DETAIL_A_DRAW = 0.5  # of the periodogram's detail is kept for each independent draw in a cell


def fit_diffuse(residual: np.ndarray, layout: Layout) -> tuple[Diffuse, list[np.ndarray]]:
    """Also the spectrum in each band, `[bin, tone, rx, tx]`."""
    steps, knots, spacing_wl = len(residual), layout.knots.for_power, layout.spacing_wl
    power = np.mean(np.abs(residual) ** 2, axis=1, dtype=float)
    rx_mean, tx_mean = (
        np.sqrt(power.mean(axis=(0, a)) / (power.mean() + TINY) + 1e-6) for a in (2, 1)
    )
    balanced = residual / np.outer(rx_mean, tx_mean).astype(np.float32)
    common, rx_level, tx_level = fit_levels(balanced, knots, layout.by_antenna)
    level = (
        knots.spread(common)[:, None, None]
        * knots.spread(rx_level)[:, :, None]
        * knots.spread(tx_level)[:, None]
    )

    # Soft ends keep the strong Doppler cells from leaking into the empty ones.
    to_end = np.minimum(np.arange(steps) + 1, np.arange(steps, 0, -1))
    taper = np.sin(np.pi / 2 * np.minimum(to_end * spacing_wl / SOFT_END_WL, 1)) ** 2
    flat = balanced * (taper[:, None, None] / level).astype(np.float32)[:, None]
    spectrum = np.fft.fftshift(np.fft.fft(flat, 2 * steps, axis=0, norm="ortho"), axes=0)
    place = np.fft.fftshift(np.fft.fftfreq(2 * steps)) / layout.span + 0.5
    by_link = np.mean(np.abs(spectrum) ** 2, axis=1, dtype=float).reshape(2 * steps, -1) + TINY
    bin_power = by_link.mean(axis=1)
    smooth = _smoothed(bin_power, SMOOTH_LAGS_WL / spacing_wl)

    # Equal sums of amplitude make bands narrow where the power is, yet cover the weak cells.
    amplitude = np.sqrt(_in_cells((bin_power + smooth) / 2, place, layout.cells))
    cell_band = (layout.bands * (np.cumsum(amplitude) - amplitude / 2) / amplitude.sum()).astype(
        int
    )
    bin_band = cell_band[np.clip(place * layout.cells, 0, layout.cells - 1).astype(int)]
    is_inside = np.abs(place - 0.5) <= 0.5
    in_bands = [spectrum[is_inside & (bin_band == band)] for band in range(layout.bands)]
    rx_sums, tx_sums = (np.array([outer_sum(part, axis) for part in in_bands]) for axis in (2, 3))
    tones = effective_rank(outer_sum(flat, 1))
    rx_rank, tx_rank = effective_rank(rx_sums), effective_rank(tx_sums)
    # A band's nearly empty bins add nothing to its estimate, and every other bin is padding.
    total, squares = (
        np.bincount(bin_band, is_inside * ((bin_power + smooth) / 2) ** k, layout.bands)
        for k in (1, 2)
    )
    draws = np.maximum(total**2 / np.maximum(squares, TINY**2) / 2, 1) * tones

    detail = np.minimum(DETAIL_A_DRAW * tones * rx_rank * tx_rank, 1)[bin_band]
    cell_power = _in_cells(detail * bin_power + (1 - detail) * smooth, place, layout.cells)
    rx_series, tx_series = (effective_rank(sums.sum(axis=0)) for sums in (rx_sums, tx_sums))
    cell_power /= cell_power.sum()
    if plain := jakes_share(by_link, taper, spacing_wl, tones * rx_series * tx_series):
        edges_cycles = layout.span * np.linspace(-0.5, 0.5, layout.cells + 1)
        cell_power += plain * (jakes_cells(edges_cycles, spacing_wl) - cell_power)
    rx, tx = _shrunk(rx_sums, draws * tx_rank), _shrunk(tx_sums, draws * rx_rank)

    # Each antenna gets back its mean power in the record, unless chance explains their spread.
    band_power = np.bincount(cell_band, cell_power, layout.bands)
    drawn = np.einsum("b,bii,bjj->ij", band_power, rx, tx).real * np.mean(level**2, axis=0)
    mean, link_draws = power.mean(axis=0), tones * smooth.sum() ** 2 / np.sum(smooth**2) / 2
    wanted = (
        evened(mean.sum(axis=1), link_draws * tx_series),
        evened(mean.sum(axis=0), link_draws * rx_series),
    )
    rx_scale, tx_scale = _matching_scales(drawn, *wanted)
    rx, tx = (side * np.outer(scale, scale) for side, scale in ((rx, rx_scale), (tx, tx_scale)))
    rx_gain, tx_gain = (np.einsum("bii->b", side).real / len(side[0]) + TINY for side in (rx, tx))
    cell_power *= (rx_gain * tx_gain)[cell_band]
    diffuse = Diffuse(
        common * np.sqrt(cell_power.sum()),
        cell_power / cell_power.sum(),
        cell_band,
        rx / rx_gain[:, None, None],
        tx / tx_gain[:, None, None],
        np.array(layout.span),
        *((rx_level, tx_level) if layout.by_antenna else (None, None)),
    )
    return diffuse, in_bands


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
    size = sums.shape[1]

    def towards(target: np.ndarray, total: np.ndarray, count: np.ndarray) -> np.ndarray:
        estimate = total * (size / np.linalg.trace(total).real)[..., None, None]
        distance = np.sum(np.abs(estimate - target) ** 2, axis=(-2, -1))
        chance = (size**2 - np.sum(np.abs(estimate) ** 2, axis=(-2, -1))) / np.maximum(
            count - 1, 0.2
        )
        pull = np.minimum(chance / np.maximum(distance, TINY), 1)[..., None, None]
        return (1 - pull) * estimate + pull * target

    power = np.linalg.trace(sums).real
    pooled_draws = power.sum() ** 2 / np.sum(power**2 / np.maximum(draws, 1))
    return towards(towards(np.eye(size), sums.sum(axis=0), pooled_draws), sums, draws)
