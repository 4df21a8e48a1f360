"""What one element radiates, in its own frame, in which it faces +x."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

PatternName = Literal["isotropic", "tr38901", "dipole"]

# TR 38.901, Table 7.3-1.
PEAK_GAIN_DB, BEAMWIDTH_DEG, MOST_LOSS_DB = 8.0, 65.0, 30.0
DIPOLE_DIRECTIVITY = 1.641  # of a half-wave dipole: 2.15 dBi


@dataclass(frozen=True, eq=False)
class PatternTable:
    """An element's power gain on a grid. Both angles rise, and the azimuths lie in [0°, 360°)."""

    zenith_deg: np.ndarray
    azimuth_deg: np.ndarray
    gain_db: np.ndarray  # [zenith, azimuth]

    def gain_db_at(self, zenith_deg: np.ndarray, azimuth_deg: np.ndarray) -> np.ndarray:
        """Linear in dB between the points, and constant beyond the first and the last zenith."""
        from scipy.ndimage import map_coordinates

        circle_deg = np.r_[self.azimuth_deg, self.azimuth_deg[0] + 360]
        turned_deg = (azimuth_deg - circle_deg[0]) % 360 + circle_deg[0]
        rows = np.interp(zenith_deg, self.zenith_deg, np.arange(len(self.zenith_deg)))
        columns = np.interp(turned_deg, circle_deg, np.arange(len(circle_deg)))
        closed_db = np.c_[self.gain_db, self.gain_db[:, 0]]
        places = [np.ravel(rows), np.ravel(columns)]
        return map_coordinates(closed_db, places, order=1, mode="nearest").reshape(np.shape(rows))


Pattern = PatternName | PatternTable


def element_field(
    pattern: Pattern, slant_deg: np.ndarray, zenith_rad: np.ndarray, azimuth_rad: np.ndarray
) -> np.ndarray:
    """The field along θ and φ, `[..., slant, 2]`, whose squared length is the power gain.

    A slant ζ splits the field as (cos ζ, sin ζ) in every direction: Model 2 of TR 38.901 §7.3.2.
    A dipole is itself turned by ζ about +x, which is Model 1.
    """
    slant_rad = np.radians(slant_deg)
    if pattern == "dipole":
        return _dipole_field(slant_rad, zenith_rad[..., None], azimuth_rad[..., None])
    zenith_deg, azimuth_deg = np.degrees(zenith_rad), np.degrees(azimuth_rad)
    if isinstance(pattern, PatternTable):
        gain_db = pattern.gain_db_at(zenith_deg, azimuth_deg)
    elif pattern == "tr38901":
        off_squared = (zenith_deg - 90) ** 2 + ((azimuth_deg + 180) % 360 - 180) ** 2
        gain_db = PEAK_GAIN_DB - np.minimum(12 * off_squared / BEAMWIDTH_DEG**2, MOST_LOSS_DB)
    else:
        gain_db = np.zeros_like(zenith_deg)
    return 10 ** (gain_db[..., None, None] / 20) * np.c_[np.cos(slant_rad), np.sin(slant_rad)]


def _dipole_field(slant_rad: np.ndarray, zenith: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Of a half-wave dipole along (0, sin ζ, −cos ζ)."""
    across, upright = np.sin(slant_rad), np.cos(slant_rad)
    along_theta = across * np.cos(zenith) * np.sin(azimuth) + upright * np.sin(zenith)
    along_phi = across * np.cos(azimuth)
    cosine = np.abs(across * np.sin(zenith) * np.sin(azimuth) - upright * np.cos(zenith))
    # cos(π/2 · cosine) / (1 − cosine²), in a form that stays finite along the wire.
    shape = np.pi / 2 * np.sinc((1 - cosine) / 2) / (1 + cosine)
    return np.sqrt(DIPOLE_DIRECTIVITY) * shape[..., None] * np.stack([along_theta, along_phi], -1)
