"""Carry a joint model between arrays that have heights, slants or a pattern.

Each path and each Doppler band has its own directions, so together they resolve more waves than the
old array could at once.
"""

from typing import Any

import numpy as np

from tvmimo.core.precision import complex_normal
from tvmimo.science.models.bridge import Bridge
from tvmimo.science.models.joint.knots import along, phase_aligned, unit


def covariance_at(fields: dict[str, Any], end: str) -> np.ndarray:
    """A joint model's, `[port, port]`, over all its stretches and to within a factor."""
    signatures = fields[f"paths_{end}_signature"]
    path_power = np.mean(fields["paths_amplitude"] ** 2, axis=1, keepdims=True)
    waves = (signatures * np.sqrt(path_power)[..., None]).reshape(-1, signatures.shape[-1])
    covariance = waves.T @ waves.conj() * signatures.shape[-1] / signatures.shape[1]
    names = f"{end}_correlation", "cell_band", "cell_power", "amplitude"
    for bands, band, power, amplitude in zip(*(fields[f"diffuse_{n}"] for n in names), strict=True):
        band_power = np.bincount(band, power, len(bands)) * np.mean(amplitude**2)
        covariance = covariance + np.tensordot(band_power, bands, 1)
    return covariance


def carried_end(fields: dict[str, Any], end: str, bridge: Bridge) -> dict[str, Any]:
    """The fields that change with the array at `end`. The model keeps its mean power at a port."""
    signatures, amplitude = _carried_paths(
        fields[f"paths_{end}_signature"], fields["paths_amplitude"], bridge
    )
    correlations, band_gain = _carried_bands(fields[f"diffuse_{end}_correlation"], bridge)
    cell_gain = np.take_along_axis(band_gain, fields["diffuse_cell_band"], axis=1)
    cell_power = fields["diffuse_cell_power"] * cell_gain
    diffuse_gain = cell_power.sum(axis=1, keepdims=True)
    diffuse = fields["diffuse_amplitude"] * np.sqrt(diffuse_gain)

    old_power = np.sum(fields["paths_amplitude"] ** 2) + np.sum(fields["diffuse_amplitude"] ** 2)
    scale = np.sqrt(old_power / (np.sum(amplitude**2) + np.sum(diffuse**2)))
    return {
        f"paths_{end}_signature": signatures,
        "paths_amplitude": scale * amplitude,
        f"diffuse_{end}_correlation": correlations,
        "diffuse_cell_power": cell_power / diffuse_gain,
        "diffuse_amplitude": scale * diffuse,
    }


def _carried_paths(
    signatures: np.ndarray, amplitude: np.ndarray, bridge: Bridge
) -> tuple[np.ndarray, np.ndarray]:
    """The new signatures and amplitudes, `[stretch, knot, path, ...]`.

    What the old array leaves open of a path is drawn once, so that each port gets its due power.
    """
    old_ports, ports = bridge.old.shape[1], bridge.new.shape[1]
    carried, amplitude = np.zeros((*signatures.shape[:3], ports), np.complex64), amplitude.copy()
    rng = np.random.default_rng(0)
    for stretch, path in np.argwhere(amplitude.any(axis=1)):
        own = np.s_[stretch, :, path]
        weight = along(amplitude[own], np.linspace(0, 1, signatures.shape[1]))
        seen = unit(weight + 0.1 * amplitude[own].mean())[:, None] * signatures[own]
        matrix, open_waves = bridge.estimate(seen.T @ seen.conj())
        guess = open_waves @ complex_normal(rng, open_waves.shape[1])
        carried[own] = phase_aligned(unit(signatures[own] @ matrix.T + guess))
        length = np.hypot(np.linalg.norm(seen @ matrix.T), np.linalg.norm(open_waves))
        amplitude[own] *= length * np.sqrt(old_ports / ports)
    return carried, amplitude


def _carried_bands(correlations: np.ndarray, bridge: Bridge) -> tuple[np.ndarray, np.ndarray]:
    """The new `[stretch, band, port, port]`, and the factor on each band's power."""
    bands, ports = correlations.shape[:2], bridge.new.shape[1]
    carried = np.empty((*bands, ports, ports), complex)
    for band in np.ndindex(bands):
        matrix, open_waves = bridge.estimate(correlations[band])
        known = matrix @ correlations[band] @ matrix.conj().T
        carried[band] = known + open_waves @ open_waves.conj().T
    gain = np.einsum("sbii->sb", carried).real / ports
    carried /= gain[..., None, None]
    return carried, gain
