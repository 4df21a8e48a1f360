"""The diffuse part: Gaussian, with a receive and a transmit correlation in each Doppler band."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.models.colouring import complex_normal, fast_length, to_time
from tvmimo.models.joint.knots import Knots, along
from tvmimo.moments import hermitian_root

TINY = 1e-30


@dataclass(frozen=True)
class Diffuse:
    """Doppler cells are evenly spaced, from -1/2 to 1/2 cycle a fitted step."""

    amplitude: np.ndarray  # [power knot], for one antenna pair
    cell_power: np.ndarray  # [cell], summing to 1
    cell_band: np.ndarray  # [cell]
    rx_correlation: np.ndarray  # [band, rx, rx], with a mean diagonal of 1
    tx_correlation: np.ndarray  # [band, tx, tx]

    @classmethod
    def fit(cls, residual: np.ndarray, knots: Knots, cells: int, bands: int) -> Self:
        steps, tones, rx, tx = residual.shape
        fine = knots.for_power
        amplitude = fine.amplitude(np.mean(np.abs(residual) ** 2, axis=(1, 2, 3)))
        # Soft ends keep the strong Doppler cells from leaking into the empty ones.
        to_end = np.minimum(np.arange(steps) + 1, np.arange(steps, 0, -1))
        taper = np.sin(np.pi / 2 * np.minimum(4 * to_end / knots.hop, 1)) ** 2
        level = np.maximum(fine.spread(amplitude), 1e-3 * amplitude.max() + TINY)
        bins_a_cell = -(-steps // cells) | 1
        # The shift puts cell c at the frequency (c + 1/2) / cells − 1/2.
        shift = np.exp(1j * np.pi * (1 - 1 / (cells * bins_a_cell)) * np.arange(steps))
        flattened = residual * (shift * taper / level).astype(np.complex64)[:, None, None, None]
        spectrum = np.fft.ifft(flattened.conj(), cells * bins_a_cell, axis=0).conj()
        spectrum = spectrum.reshape(cells, bins_a_cell, tones, rx, tx)
        cell_power = np.mean(np.abs(spectrum) ** 2, axis=(1, 2, 3, 4), dtype=float) + TINY

        # Equal sums of amplitude make bands narrow where the power is, yet cover the weak cells.
        reach = np.cumsum(np.sqrt(cell_power)) - np.sqrt(cell_power) / 2
        cell_band = (bands * reach / np.sqrt(cell_power).sum()).astype(int)
        in_bands = [spectrum[cell_band == band].astype(complex) for band in range(bands)]
        rx_sums = np.array([_outer_sum(part.mT) for part in in_bands])
        tx_sums = np.array([_outer_sum(part) for part in in_bands])
        independent_tones = _effective_rank(_outer_sum(np.moveaxis(flattened, 1, -1)))
        # A band's nearly empty cells add nothing to its estimate.
        total, squares = (np.bincount(cell_band, cell_power**k, bands) for k in (1, 2))
        draws = total**2 / np.maximum(squares, TINY**2) * steps / cells * independent_tones
        return cls(
            amplitude,
            cell_power / cell_power.sum(),
            cell_band,
            _shrunk(rx_sums, draws * _effective_rank(tx_sums)),
            _shrunk(tx_sums, draws * _effective_rank(rx_sums)),
        )

    @staticmethod
    def numbers_per_band(rx: int, tx: int) -> int:
        return rx**2 + tx**2 - 1  # two matrices of fixed trace, and the band's edge

    def draw(
        self, rngs: list[np.random.Generator], fraction: np.ndarray, stride: float
    ) -> np.ndarray:
        """`[realisation, time, rx, tx]`, in steps of `stride` fitted steps."""
        steps, cells = len(fraction), len(self.cell_power)
        rx, tx = self.rx_correlation.shape[1], self.tx_correlation.shape[1]
        length = fast_length(steps + min(int(cells / stride), 4 * steps))
        # Bins beyond the new Nyquist frequency are drawn too, and alias as they should.
        reach = int(length * stride / 2) + 1
        bins = np.arange(-reach, reach + 1)
        edges = (np.r_[bins, reach + 1] - 0.5) / (length * stride) + 0.5
        below = np.interp(edges * cells, np.arange(cells + 1), np.r_[0, np.cumsum(self.cell_power)])
        weight = np.sqrt(np.maximum(np.diff(below), 0), dtype=np.float32)[:, None, None]
        cell = np.clip(((edges[1:] + edges[:-1]) / 2 * cells).astype(int), 0, cells - 1)
        band_starts = np.searchsorted(self.cell_band[cell], np.arange(len(self.rx_correlation) + 1))
        rx_roots, tx_roots = (
            hermitian_root(side)[0].astype(np.complex64)
            for side in (self.rx_correlation, self.tx_correlation)
        )
        amplitude = along(self.amplitude, fraction).astype(np.float32)[:, None, None]

        drawn = np.empty((len(rngs), steps, rx, tx), np.complex64)
        for one, rng in zip(drawn, rngs, strict=True):
            values = weight * complex_normal(rng, len(bins), rx, tx)
            for band, part in enumerate(np.split(values, band_starts[1:-1])):
                part[:] = rx_roots[band] @ (part.reshape(-1, tx) @ tx_roots[band].T).reshape(
                    part.shape
                )
            spectrum = np.zeros((length, rx, tx), np.complex64)
            for start in range(0, len(bins), length):
                spectrum[bins[start : start + length] % length] += values[start : start + length]
            one[:] = amplitude * to_time(spectrum)[:steps]
        return drawn


def _outer_sum(vectors: np.ndarray) -> np.ndarray:
    rows = vectors.reshape(-1, vectors.shape[-1])
    return (rows.T @ rows.conj()).astype(complex) + TINY * np.eye(rows.shape[1])


def _effective_rank(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.trace(covariance).real ** 2 / np.sum(np.abs(covariance) ** 2, axis=(-2, -1))


def _shrunk(sums: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Pull each band towards the bands' mean, and that towards the identity, by as much as
    sampling noise explains the difference. Without this the model would learn the record's noise.
    """
    size = sums.shape[1]

    def towards(target: np.ndarray, total: np.ndarray, count: np.ndarray) -> np.ndarray:
        estimate = total * (size / np.linalg.trace(total).real)[..., None, None]
        distance = np.sum(np.abs(estimate - target) ** 2, axis=(-2, -1))
        pull = np.minimum(size**2 / np.maximum(count * distance, TINY), 1)[..., None, None]
        return (1 - pull) * estimate + pull * target

    power = np.linalg.trace(sums).real
    pooled_draws = power.sum() ** 2 / np.sum(power**2 / np.maximum(draws, 1))
    return towards(towards(np.eye(size), sums.sum(axis=0), pooled_draws), sums, draws)
