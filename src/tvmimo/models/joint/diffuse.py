"""The diffuse part: Gaussian, with a receive and a transmit correlation in each Doppler band."""

from dataclasses import dataclass

import numpy as np

from tvmimo.models.colouring import fast_length, to_time
from tvmimo.models.joint.knots import Pass, along
from tvmimo.moments import hermitian_root
from tvmimo.precision import complex_normal
from tvmimo.wideband.delays import Profile


@dataclass(frozen=True)
class Diffuse:
    """Doppler cells are evenly spaced, from −span/2 to span/2 cycles a fitted step."""

    amplitude: np.ndarray  # [power knot], for one antenna pair
    cell_power: np.ndarray  # [cell], summing to 1
    cell_band: np.ndarray  # [cell]
    rx_correlation: np.ndarray  # [band, rx, rx], with a mean diagonal of 1
    tx_correlation: np.ndarray  # [band, tx, tx]
    span: np.ndarray | None = None  # a single number; None is 1
    rx_level: np.ndarray | None = None  # [power knot, rx], each antenna's own factor on `amplitude`
    tx_level: np.ndarray | None = None
    delay_s: np.ndarray | None = None  # [band, tap]
    delay_share: np.ndarray | None = None  # [band, tap], of the band's power

    @staticmethod
    def numbers_per_band(rx: int, tx: int) -> int:
        return rx**2 + tx**2 - 1  # two matrices of fixed trace, and the band's edge

    def draw(
        self, rngs: list[np.random.Generator], pass_: Pass, offsets_hz: np.ndarray | None = None
    ) -> np.ndarray:
        """`[case, time, rx, tx]`: a realisation a generator, or the tones of just one."""
        fraction, stride = pass_.fraction, pass_.stride
        steps, cells = len(fraction), len(self.cell_power)
        rx, tx = self.rx_correlation.shape[1], self.tx_correlation.shape[1]
        span = 1.0 if self.span is None else float(self.span)
        length = fast_length(steps + min(int(cells / span / stride), 4 * steps))
        # Bins beyond the new Nyquist frequency are drawn too, and alias as they should.
        reach = int(length * stride * span / 2) + 1
        bins = np.arange(-reach, reach + 1)
        edges = (np.r_[bins, reach + 1] - 0.5) / (length * stride * span) + 0.5
        below = np.interp(edges * cells, np.arange(cells + 1), np.r_[0, np.cumsum(self.cell_power)])
        weight = np.sqrt(np.maximum(np.diff(below), 0), dtype=np.float32)[:, None, None]
        cell = np.clip(((edges[1:] + edges[:-1]) / 2 * cells).astype(int), 0, cells - 1)
        band_starts = np.searchsorted(self.cell_band[cell], np.arange(len(self.rx_correlation) + 1))
        rx_roots, tx_roots = (
            hermitian_root(side)[0].astype(np.complex64)
            for side in (self.rx_correlation, self.tx_correlation)
        )
        amplitude = along(self.amplitude, fraction).astype(np.float32)[:, None, None]
        if self.rx_level is not None and self.tx_level is not None:
            rx_level, tx_level = (
                along(each, fraction).astype(np.float32) for each in (self.rx_level, self.tx_level)
            )
            amplitude = amplitude * rx_level[:, :, None] * tx_level[:, None]

        if offsets_hz is None:
            white = np.array([complex_normal(rng, len(bins), rx, tx) for rng in rngs])
        else:
            white = self._across_tones(rngs[0], np.diff(band_starts), offsets_hz)

        drawn = np.empty((len(white), steps, rx, tx), np.complex64)
        for one, values in zip(drawn, white, strict=True):
            values *= weight
            for band, part in enumerate(np.split(values, band_starts[1:-1])):
                at_tx = (part.reshape(-1, tx) @ tx_roots[band].T).reshape(part.shape)
                part[:] = rx_roots[band] @ at_tx
            spectrum = np.zeros((length, rx, tx), np.complex64)
            for start in range(0, len(bins), length):
                spectrum[bins[start : start + length] % length] += values[start : start + length]
            one[:] = amplitude * to_time(spectrum)[:steps]
        return drawn

    def _across_tones(
        self, rng: np.random.Generator, band_bins: np.ndarray, offsets_hz: np.ndarray
    ) -> np.ndarray:
        """`[tone, bin, rx, tx]` of unit power, with each band's delay profile."""
        assert self.delay_s is not None and self.delay_share is not None
        rx, tx = self.rx_correlation.shape[1], self.tx_correlation.shape[1]
        responses = Profile(self.delay_s, self.delay_share).responses(offsets_hz)
        parts = [
            np.tensordot(response, complex_normal(rng, response.shape[1], count, rx, tx), 1)
            for response, count in zip(responses, band_bins, strict=True)
        ]
        return np.concatenate(parts, axis=1)
