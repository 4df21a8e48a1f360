"""Carry signatures and correlations over to another array, by way of plane waves.

This file does it between flat arrays, and panels.py between all others.
"""

from typing import Any

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.core.geometry import steering
from tvmimo.core.record import Sounding
from tvmimo.science.models.bridge import Bridge
from tvmimo.science.models.doubts import check_open_share
from tvmimo.science.models.joint.knots import phase_aligned, unit
from tvmimo.science.models.joint.panels import carried_end, covariance_at
from tvmimo.science.models.memory import require_memory

ELEVATIONS_DEG = (0, 15, 30, 45, 60)
MAX_WAVES = 2  # mirror images about the heading share one Doppler, and so one path
SECOND_WAVE_SHARE = 0.05
MAX_ELEMENTS = 1024  # the time for a correlation's root grows with the cube of their number
CORRELATION_BYTES = 48  # an entry: as it is made, as it is stored, and its root


def carried_fields(fields: dict[str, Any], old: Sounding, new: Sounding) -> dict[str, Any]:
    """Those of a joint model's `fields` that change with its arrays."""
    assert new.wavelength_m
    changes: dict[str, Any] = {}
    for end in ("rx", "tx"):
        before, after = old.elements(end), new.elements(end)
        if after is None or after.is_same_as(before):
            continue
        if before is None or len(before) < 2:
            raise InputError(
                f"This model knows no directions at its {end} end, so it cannot draw for "
                f"another array. Fit it again with {end}_array, of two or more elements."
            )
        _check_size(end, len(after), np.prod(fields["diffuse_rx_correlation"].shape[:2]))
        if (level := fields[f"diffuse_{end}_level"]) is not None:
            changes[f"diffuse_{end}_level"] = np.ones((*level.shape[:2], len(after)))
        changes["noise_share"] = None
        if not (before.is_flat and after.is_flat):
            bridge = Bridge.between(before, after, new.wavelength_m)
            check_open_share(end, bridge, covariance_at(fields, end))
            changes |= carried_end(fields | changes, end, bridge)
            continue
        arrays_wl = [each.xyz_m[:, :2] / new.wavelength_m for each in (before, after)]
        for name, carry in [
            (f"paths_{end}_signature", carried_signatures),
            (f"diffuse_{end}_correlation", carried_correlations),
        ]:
            changes[name] = np.array([carry(each, *arrays_wl) for each in fields[name]])
    return changes


def _check_size(end: str, elements: int, bands: int) -> None:
    if elements > MAX_ELEMENTS:
        raise InputError(
            f"That {end} array has {elements:,} elements, and joint's limit is {MAX_ELEMENTS:,}. "
            "Give fewer, or use the tvc model."
        )
    require_memory(
        CORRELATION_BYTES * int(bands) * elements**2,
        f"This model with {elements:,} {end} elements",
        "Give fewer, or use the tvc model.",
    )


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

    old, new = _plane_waves(old_xy_wl, 5.0), _plane_waves(new_xy_wl, 5.0)
    atoms = np.concatenate([old[:, :, None] * old[:, None].conj(), [np.eye(len(old_xy_wl))]])
    basis = atoms.reshape(len(atoms), -1).view(float).T
    powers = np.array([nnls(basis, each.ravel().view(float))[0] for each in correlations])
    powers /= powers.sum(axis=1, keepdims=True)
    white = np.eye(len(new_xy_wl))
    return np.array([(new.T * each[:-1]) @ new.conj() + each[-1] * white for each in powers])


def _plane_waves(xy_wl: np.ndarray, step_deg: float) -> np.ndarray:
    """`[wave, element]`. A wave from off the horizontal sees a foreshortened array."""
    azimuth_rad = np.radians(np.arange(0, 360, step_deg))
    shrink = np.cos(np.radians(ELEVATIONS_DEG))
    return np.concatenate([steering(xy_wl * factor, azimuth_rad) for factor in shrink])
