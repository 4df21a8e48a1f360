"""Fresh diffuse power for one pass through a stretch, as sinusoids of random gains."""

import itertools
from typing import NamedTuple

import numpy as np

from tvmimo.core.precision import complex_normal
from tvmimo.science.models.colouring import fast_length
from tvmimo.science.models.joint.diffuse import Diffuse
from tvmimo.science.models.joint.knots import Pass, along
from tvmimo.science.models.sinusoids import Bins, Lines
from tvmimo.science.models.source import Generators

TILE_VALUES, FEWEST_ENTRIES = 2**17, 8
LINES_A_CYCLE = 4  # for each cycle by which a band's two edges part within a slot
MOST_LINES = 64  # a slot that needs more is long enough for bins


class Spectrum(NamedTuple):
    sinusoids: Bins | Lines
    power: np.ndarray  # [sinusoid]
    band_sizes: np.ndarray  # [band]: how many of the sinusoids, in their order, belong to each


class DiffuseDraw:
    """Its cases are realisations, one a generator; or with `responses`, the tones of just one."""

    def __init__(
        self,
        diffuse: Diffuse,
        rngs: Generators,
        pass_: Pass,
        responses: np.ndarray | None = None,
        is_slot: bool = False,
    ) -> None:
        """`responses[band, tone, tap]` are those of the bands' delay profiles."""
        self._diffuse, self._pass, self._responses = diffuse, pass_, responses
        self._is_slot = is_slot
        self._cases = len(rngs) if responses is None else responses.shape[1]
        spectrum = _lines(diffuse, pass_, rngs[0]) if is_slot else None
        self._sinusoids, power, sizes = spectrum or _bins(diffuse, pass_)
        self._edges = np.r_[0, np.cumsum(sizes)]
        amplitudes = np.split(np.sqrt(power, dtype=np.float32), self._edges[1:-1])
        self._gains = [self._band_gains(band, rngs, each) for band, each in enumerate(amplitudes)]

    def window(self, start: int, stop: int) -> np.ndarray:
        """`[time, case, rx, tx]`, for those steps of the pass."""
        amplitude = self._amplitude(self._pass.fraction[start:stop])
        steps, rx, tx = amplitude.shape
        amplitude = amplitude.reshape(steps, 1, -1)
        summed = self._sinusoids.summation(start, stop)
        drawn = np.empty((steps, self._cases, rx * tx), np.complex64)
        # In tiles, which bounds the memory of a long pass and keeps a short one in the cache.
        columns = max(TILE_VALUES // (len(self._sinusoids) + steps), FEWEST_ENTRIES)
        for cases, entries in itertools.product(
            _slices(self._cases, max(columns // (rx * tx), 1)), _slices(rx * tx, columns)
        ):
            tile = summed(self._weights(cases, entries)).swapaxes(0, 1)
            np.multiply(tile, amplitude[..., entries], out=drawn[:, cases, entries])
        return drawn.reshape(steps, -1, rx, tx)

    def _band_gains(self, band: int, rngs: Generators, amplitude: np.ndarray) -> np.ndarray:
        """`[realisation or tap, sinusoid, entry]`, with the band's correlation at each end."""
        rx_root, tx_root = (side[band] for side in self._diffuse.roots)
        shape = len(amplitude), len(rx_root), len(tx_root)
        if self._responses is None:
            gains = np.array([complex_normal(rng, *shape) for rng in rngs])
        else:
            # Taps without a share come last. A track draws them too, as stored models always did.
            shares = self._diffuse.delay_share
            assert shares is not None
            taps = np.flatnonzero(shares[band]).max(initial=-1) + 1
            gains = complex_normal(rngs[0], taps if self._is_slot else shares.shape[1], *shape)
            gains = gains[:taps]
        gains *= amplitude[:, None, None]
        at_tx = gains.reshape(-1, len(tx_root)) @ tx_root.T
        np.matmul(rx_root, at_tx.reshape(gains.shape), out=gains)
        return gains.reshape(*gains.shape[:2], len(rx_root) * len(tx_root))

    def _weights(self, cases: slice, entries: slice) -> np.ndarray:
        """`[case, sinusoid, entry]`."""
        if self._responses is None:
            return np.concatenate([gains[cases, :, entries] for gains in self._gains], axis=1)
        width, responses = entries.stop - entries.start, self._responses[:, cases]
        weights = np.empty((responses.shape[1], len(self._sinusoids) * width), np.complex64)
        for band, (first, last) in enumerate(itertools.pairwise(width * self._edges)):
            taps = len(self._gains[band])
            gains = self._gains[band][..., entries].reshape(taps, last - first)
            np.matmul(responses[band, :, :taps], gains, out=weights[:, first:last])
        return weights.reshape(len(weights), -1, width)

    def _amplitude(self, fraction: np.ndarray) -> np.ndarray:
        """`[time, rx, tx]`."""
        diffuse = self._diffuse
        amplitude = along(diffuse.amplitude, fraction).astype(np.float32)[:, None, None]
        if diffuse.rx_level is None or diffuse.tx_level is None:
            antennas = diffuse.rx_correlation.shape[1], diffuse.tx_correlation.shape[1]
            return np.broadcast_to(amplitude, (len(fraction), *antennas))
        rx_level = along(diffuse.rx_level, fraction).astype(np.float32)
        tx_level = along(diffuse.tx_level, fraction).astype(np.float32)
        return amplitude * rx_level[:, :, None] * tx_level[:, None]


def bins_of(diffuse: Diffuse, steps: int, stride: float) -> Bins:
    """Bins beyond the new Nyquist frequency are drawn too, and alias as they should."""
    span = _span(diffuse)
    length = fast_length(steps + min(int(len(diffuse.cell_power) / span / stride), 4 * steps))
    return Bins(int(length * stride * span / 2) + 1, length)


def _bins(diffuse: Diffuse, pass_: Pass) -> Spectrum:
    """The cells' power, shared out among the bins of an FFT somewhat longer than the pass."""
    bins, cells = bins_of(diffuse, len(pass_.fraction), pass_.stride), len(diffuse.cell_power)
    across = bins.length * pass_.stride * _span(diffuse)
    edges = (np.arange(-bins.reach, bins.reach + 2) - 0.5) / across + 0.5
    below = np.interp(edges * cells, np.arange(cells + 1), np.r_[0, np.cumsum(diffuse.cell_power)])
    cell = np.clip(((edges[1:] + edges[:-1]) / 2 * cells).astype(int), 0, cells - 1)
    sizes = np.bincount(diffuse.cell_band[cell], minlength=len(diffuse.rx_correlation))
    return Spectrum(bins, np.maximum(np.diff(below), 0), sizes)


def _lines(diffuse: Diffuse, pass_: Pass, rng: np.random.Generator) -> Spectrum | None:
    """For a slot. It is so short that its bins would put all power at no Doppler.

    Each band is cut into parts of equal power, and each part gets one line, at a frequency drawn
    from its power. Over many slots that gives the fitted spectrum exactly.
    """
    cells, bands = len(diffuse.cell_power), len(diffuse.rx_correlation)
    span_cycles = _span(diffuse) * pass_.stride
    widths_cycles = np.bincount(diffuse.cell_band, minlength=bands) / cells * span_cycles
    sizes = np.ceil(LINES_A_CYCLE * widths_cycles * len(pass_.fraction)).astype(int)
    if sizes.sum() > MOST_LINES:
        return None
    band_power = np.bincount(diffuse.cell_band, diffuse.cell_power, bands)
    power = np.repeat(band_power / np.maximum(sizes, 1), sizes)
    below = np.cumsum(power) - power * rng.random(len(power))
    cell = np.interp(below, np.r_[0, np.cumsum(diffuse.cell_power)], np.arange(cells + 1))
    return Spectrum(Lines((cell / cells - 0.5) * span_cycles), power, sizes)


def _span(diffuse: Diffuse) -> float:
    return 1.0 if diffuse.span is None else float(diffuse.span)


def _slices(total: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
