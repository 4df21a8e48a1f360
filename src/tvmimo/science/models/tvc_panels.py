"""TVC's rays on arrays that have heights, slants or a pattern, and its move between such arrays."""

import numpy as np

from tvmimo.core.geometry.elements import spherical_axes
from tvmimo.core.precision import complex_normal
from tvmimo.core.record import ENDS, Sounding
from tvmimo.science.clusters.panels import PanelSide
from tvmimo.science.clusters.shapes import Shapes
from tvmimo.science.models.bridge import MOST_BOOST, Bridge, pattern_boost
from tvmimo.science.models.doubts import check_open_share
from tvmimo.science.moments import hermitian_root


def panel_sides(sounding: Sounding) -> tuple[PanelSide, PanelSide]:
    rx, tx, wavelength_m = sounding.elements("rx"), sounding.elements("tx"), sounding.wavelength_m
    assert rx and tx and wavelength_m
    return PanelSide.of_elements(rx, wavelength_m), PanelSide.of_elements(tx, wavelength_m)


def draw_rays(
    shapes: Shapes, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Angles in radians, `[(zenith, azimuth), (tx, rx), cluster, ray]`, and Jones matrices."""
    size = len(shapes.angles_deg), count
    both_rad = np.radians([shapes.zeniths_deg.T, shapes.angles_deg.T])[..., None]
    angles_rad = both_rad[:, :2] + both_rad[:, 2:] * rng.normal(size=(2, 2, *size))
    angles_rad[0] = np.clip(angles_rad[0], 0, np.pi)
    roots = hermitian_root(shapes.polarisation)[0]
    return angles_rad, (complex_normal(rng, *size, 4) @ roots.mT).reshape(*size, 2, 2)


def sound_rays(
    angles_rad: np.ndarray, jones: np.ndarray, sounding: Sounding
) -> tuple[np.ndarray, np.ndarray]:
    """Their channels, `[cluster, ray, rx, tx]`, and their ways in x and y, `[(tx, rx), ...]`."""
    rx, tx = panel_sides(sounding)
    channels = rx.responses(*angles_rad[:, 1]) @ jones @ tx.responses(*angles_rad[:, 0]).mT
    return channels.astype(np.complex64), spherical_axes(*angles_rad)[..., 0, :2]


def carried_shapes(
    shapes: Shapes, power: np.ndarray, old: Sounding, new: Sounding
) -> tuple[Shapes, np.ndarray]:
    """At the new arrays, and the factor that their patterns and slants put on each `power`."""
    carried, gain = shapes.normalised(*panel_sides(new))
    sides = panel_sides(old)
    for end, before, after in zip(ENDS, sides, panel_sides(new), strict=True):
        if after.elements.is_same_as(before.elements):
            continue
        azimuth_rad, zenith_rad = np.radians(shapes.at(end)[:, :2].T)
        boost = pattern_boost(before.elements, after.elements, zenith_rad, azimuth_rad)
        gain = gain * np.minimum(boost, MOST_BOOST)
        covariance = (power @ shapes.covariance_at(end, *sides)).reshape(len(before.elements), -1)
        check_open_share(end, Bridge.between(before.elements, after.elements, 1.0), covariance)
    return carried, gain * power.sum() / (gain @ power)
