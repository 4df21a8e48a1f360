"""Bartlett spectra of arrays that have heights, slants or a pattern.

Each slant forms its own beams, and their powers are added. A beam's power is then a linear form of
the covariance, so matrices of ports stand where a flat array has steering vectors. They are kept
flat, `[..., port · port]`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tvmimo.core.geometry.elements import Elements
from tvmimo.core.precision import TINY
from tvmimo.science.clusters.spectra import Side

LEAST_HEIGHT_WL = 0.1  # of an array that tells zeniths apart
BEAM_ZENITHS_DEG = np.arange(30.0, 151, 10)
# A Gaussian cluster is summed at these many deviations from its centre.
AZIMUTH_NODES, ZENITH_NODES = np.linspace(-3, 3, 41), np.linspace(-3, 3, 9)


@dataclass(frozen=True)
class PanelSide(Side):
    """Its spectrum in azimuth is the mean over zeniths, where the array tells those apart.

    A cluster's `shape_deg` is its azimuth, its zenith, and the spread of each.
    """

    elements: Elements  # with its positions in wavelengths

    @classmethod
    def of_elements(cls, elements: Elements, wavelength_m: float) -> Self:
        in_wl = replace(elements, xyz_m=elements.xyz_m / wavelength_m)
        flat = Side.of_array(in_wl.xyz_m[:, :2])
        return cls(flat.xy_wl, flat.azimuth_deg, in_wl)

    @property
    def resolves_zenith(self) -> bool:
        return bool(np.ptp(self.elements.xyz_m[:, 2]) >= LEAST_HEIGHT_WL)

    @cached_property
    def same_slant(self) -> np.ndarray:
        return np.equal.outer(self.elements.slant_deg, self.elements.slant_deg).ravel()

    @cached_property
    def forms(self) -> np.ndarray:
        """`[azimuth, port · port]`: times a covariance, they give its spectrum."""
        zeniths_deg = BEAM_ZENITHS_DEG if self.resolves_zenith else np.array([90.0])
        beams = self._steering(zeniths_deg, self.azimuth_deg[:, None])
        weights = np.sin(np.radians(zeniths_deg))
        forms = beams.conj().mT @ (beams * (weights / weights.sum())[:, None])
        return forms.reshape(len(forms), -1) * self.same_slant

    def spectrum(self, covariance: np.ndarray, zenith_deg: np.ndarray) -> np.ndarray:
        """`[zenith, azimuth]`, of a covariance at this end."""
        beams = self._steering(zenith_deg[:, None], self.azimuth_deg)
        by_slant = (covariance * self.same_slant).reshape(len(self.elements), -1)
        return np.vecdot(beams, beams @ by_slant.T).real

    def responses(self, zenith_rad: np.ndarray, azimuth_rad: np.ndarray) -> np.ndarray:
        """`[..., port, 2]`, of unit power: a cluster's power is that seen through the pattern."""
        gain = self.elements.gain(zenith_rad, azimuth_rad) + TINY
        return self.elements.response(zenith_rad, azimuth_rad, 1.0) / np.sqrt(gain)[..., None, None]

    def unpolarised(self, shape_deg: np.ndarray) -> np.ndarray:
        """A cluster's covariance within each slant, `[port · port]`."""
        zenith_deg, azimuth_deg, weights = _nodes(shape_deg)
        waves = self._steering(zenith_deg, azimuth_deg)
        return ((waves.T * weights) @ waves.conj()).ravel() * self.same_slant

    def polarised(self, shape_deg: np.ndarray) -> np.ndarray:
        """Its covariances between the fields along θ and φ, `[2, 2, port · port]`."""
        waves = self._waves(shape_deg)
        return (waves[:, None] @ waves.conj().mT).reshape(2, 2, -1)

    def at_mean_port(self, shape_deg: np.ndarray) -> np.ndarray:
        """The means of their diagonals, `[2, 2]`."""
        waves = self._waves(shape_deg).reshape(2, -1)
        return waves @ waves.conj().T / len(self.elements)

    def _waves(self, shape_deg: np.ndarray) -> np.ndarray:
        """`[2, port, node]`, at the nodes' amplitudes."""
        zenith_deg, azimuth_deg, weights = _nodes(shape_deg)
        return self.responses(np.radians(zenith_deg), np.radians(azimuth_deg)).T * np.sqrt(weights)

    def _beam_response(self, azimuth_deg: np.ndarray) -> np.ndarray:
        waves = self._steering(np.array(90.0), azimuth_deg)
        forms = self.forms.reshape(-1, len(self.elements), len(self.elements))
        return np.array([np.vecdot(waves.conj(), waves.conj() @ form.T).real for form in forms])

    def _steering(self, zenith_deg: np.ndarray, azimuth_deg: np.ndarray) -> np.ndarray:
        return self.elements.steering(np.radians(zenith_deg), np.radians(azimuth_deg), 1.0)


def paired_covariance(fading: np.ndarray) -> np.ndarray:
    """Of `fading[..., rx, tx]`, as `[rx · rx, tx · tx]`, in which a cluster is an outer product."""
    rx, tx = fading.shape[-2:]
    links = fading.reshape(-1, rx * tx)
    covariance = (links.T @ links.conj() / len(links)).reshape(rx, tx, rx, tx)
    return covariance.swapaxes(1, 2).reshape(rx * rx, tx * tx)


def panel_spectra(fading: np.ndarray, rx: PanelSide, tx: PanelSide) -> np.ndarray:
    """As `instant_spectra`, `[step, aoa, aod]`."""
    at_rx, at_tx = rx.forms.astype(fading.dtype), tx.forms.T.astype(fading.dtype)
    return np.array([(at_rx @ (paired_covariance(step) @ at_tx)).real for step in fading])


def _nodes(shape_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The zeniths, the azimuths and the weights that stand for a cluster."""
    azimuth_deg, zenith_deg, azimuth_spread_deg, zenith_spread_deg = shape_deg
    across, down = (each.ravel() for each in np.meshgrid(AZIMUTH_NODES, ZENITH_NODES))
    weights = np.exp(-(across**2 + down**2) / 2)
    zeniths_deg = np.clip(zenith_deg + zenith_spread_deg * down, 0, 180)
    return zeniths_deg, azimuth_deg + azimuth_spread_deg * across, weights / weights.sum()
