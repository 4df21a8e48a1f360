"""Bartlett spectra of channels, (9), and of wrapped Gaussian clusters, (10) to (13)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvmimo.core.geometry import steering

INTEGRATION_STEP_DEG = 0.5


@dataclass(frozen=True)
class Side:
    """One end of the link: its array, and the azimuths at which spectra are matched."""

    xy_wl: np.ndarray
    azimuth_deg: np.ndarray

    @classmethod
    def of_array(cls, xy_wl: np.ndarray) -> "Side":
        """Sample finely enough for the beamwidth: every 10°, or 5° beyond two wavelengths."""
        aperture_wl = np.linalg.norm(np.ptp(xy_wl, axis=0), ord=np.inf)
        return cls(xy_wl, np.arange(0, 360, 10.0 if aperture_wl <= 2 else 5.0))

    @property
    def beams(self) -> np.ndarray:
        """ψᴴ, `[azimuth, element]`."""
        return steering(self.xy_wl, np.radians(self.azimuth_deg)).conj()

    def cluster_spectra(self, centre_deg: np.ndarray, spread_deg: np.ndarray) -> np.ndarray:
        """W[A_p] of (13) for this side, `[azimuth, cluster]`."""
        return self.cluster_slopes(centre_deg, spread_deg)[0]

    def cluster_slopes(self, centre_deg: np.ndarray, spread_deg: np.ndarray) -> np.ndarray:
        """Those spectra, and their derivatives by the centre and by the spread, stacked.

        The integral of (12) is a convolution, so it is a product of Fourier series.
        """
        order = np.radians(np.arange(self._harmonics.shape[1]))[:, None]
        shape = np.exp(1j * order * centre_deg - 0.5 * (order * spread_deg) ** 2)
        terms = np.array([shape, 1j * order * shape, -(order**2) * spread_deg * shape])
        return (self._harmonics @ terms).real

    @cached_property
    def _harmonics(self) -> np.ndarray:
        """Of each beam's response to the azimuth of a wave, `[beam, order]`."""
        response = self._beam_response(np.arange(0, 360, INTEGRATION_STEP_DEG))
        series = np.fft.rfft(response, norm="forward")
        series[:, 1:] *= 2
        return series[:, : np.flatnonzero(np.abs(series).max(axis=0) > 1e-12)[-1] + 1]

    def _beam_response(self, azimuth_deg: np.ndarray) -> np.ndarray:
        """The power in each beam of a wave from each azimuth, `[beam, azimuth]`."""
        return np.abs(self.beams @ steering(self.xy_wl, np.radians(azimuth_deg)).T) ** 2


def wrapped_gaussian(
    azimuth_deg: np.ndarray, centre_deg: np.ndarray, spread_deg: np.ndarray
) -> np.ndarray:
    """Cluster shapes on an even grid of azimuths, `[azimuth, cluster]`, each summing to 1."""
    offset_deg = (azimuth_deg[:, None] - centre_deg + 180) % 360 - 180
    turns_deg = np.array([-360, 0, 360])[:, None, None]
    exponent = -0.5 * ((offset_deg + turns_deg) / spread_deg) ** 2
    shape = np.exp(exponent - exponent.max(axis=(0, 1))).sum(axis=0)
    return shape / shape.sum(axis=0)


def instant_spectra(fading: np.ndarray, rx: Side, tx: Side) -> np.ndarray:
    """|bᴴz|² pooled over tones, `[step, aoa, aod]`. Under the window of (4) it is (9).

    Windowing spectra rather than covariances needs no covariance at all.
    """
    steps, tones, rx_count, tx_count = fading.shape
    rx_beams, tx_beams = rx.beams.astype(fading.dtype), tx.beams.astype(fading.dtype)
    spectra = np.empty((steps, len(rx_beams), len(tx_beams)), fading.real.dtype)
    block = max(1, 2**17 // (tones * spectra[0].size))
    for start in range(0, steps, block):
        departing = fading[start : start + block].reshape(-1, tx_count) @ tx_beams.T
        beamed = rx_beams @ departing.reshape(-1, tones, rx_count, len(tx_beams))
        spectra[start : start + block] = np.mean(beamed.real**2 + beamed.imag**2, axis=1)
    return spectra
