"""Carry signatures and correlations over to another array, by way of plane waves."""

import numpy as np

from tvmimo.geometry import steering
from tvmimo.models.joint.knots import phase_aligned, unit

ELEVATIONS_DEG = (0, 15, 30, 45, 60)
MAX_WAVES = 2  # mirror images about the heading share one Doppler, and so one path
SECOND_WAVE_SHARE = 0.05


def carried_signatures(
    signatures: np.ndarray, old_xy_wl: np.ndarray, new_xy_wl: np.ndarray
) -> np.ndarray:
    """`signatures[knot, path, element]` as the new array would see their strongest waves."""
    old, new = _plane_waves(old_xy_wl, 1.0), _plane_waves(new_xy_wl, 1.0)
    carried = np.zeros((*signatures.shape[:2], len(new_xy_wl)), np.complex64)
    for path in range(signatures.shape[1]):
        for knot, signature in enumerate(signatures[:, path]):
            left = signature
            waves: list[int] = []
            while len(waves) < MAX_WAVES and np.vdot(left, left).real > SECOND_WAVE_SHARE:
                waves.append(int(np.argmax(np.abs(old.conj() @ left))))
                gains = np.linalg.lstsq(old[waves].T, signature)[0]
                left = signature - gains @ old[waves]
                carried[knot, path] = unit(gains @ new[waves])
        carried[:, path] = phase_aligned(carried[:, path])
    return carried


def carried_correlations(
    correlations: np.ndarray, old_xy_wl: np.ndarray, new_xy_wl: np.ndarray
) -> np.ndarray:
    """`correlations[band]`, fitted as waves of non-negative power plus white noise."""
    from scipy.optimize import nnls

    def atoms(xy_wl: np.ndarray) -> np.ndarray:
        waves = _plane_waves(xy_wl, 5.0)
        return np.concatenate([waves[:, :, None] * waves[:, None].conj(), [np.eye(len(xy_wl))]])

    old, new = atoms(old_xy_wl), atoms(new_xy_wl)
    basis = old.reshape(len(old), -1).view(float).T
    powers = np.array([nnls(basis, each.ravel().view(float))[0] for each in correlations])
    return np.tensordot(powers / powers.sum(axis=1, keepdims=True), new, 1)


def _plane_waves(xy_wl: np.ndarray, step_deg: float) -> np.ndarray:
    """`[wave, element]`. A wave from off the horizontal sees a foreshortened array."""
    azimuth_rad = np.radians(np.arange(0, 360, step_deg))
    shrink = np.cos(np.radians(ELEVATIONS_DEG))
    return np.concatenate([steering(xy_wl * factor, azimuth_rad) for factor in shrink])
