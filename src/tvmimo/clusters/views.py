"""Angular spectra for figures: the record's average three ways, and frames along the track."""

from typing import Any

import numpy as np

from tvmimo.clusters.extraction import joint_basis
from tvmimo.clusters.spectra import Side, instant_spectra, wrapped_gaussian
from tvmimo.precision import rounded_to_bits

VIEW_STEP_DEG = 5.0
FRAMES = 16


def spectrum_views(
    fading: np.ndarray,
    correlation_steps: float,
    rx: Side,
    tx: Side,
    angles_deg: np.ndarray,
    power: np.ndarray,
) -> dict[str, Any]:
    """Columns `kind`, `step` (NaN for an average) and `spectrum`, each row a flat `[aoa, aod]`."""
    azimuth_deg = np.arange(0, 360, VIEW_STEP_DEG)
    rx, tx = Side(rx.xy_wl, azimuth_deg), Side(tx.xy_wl, azimuth_deg)
    steps = len(fading)
    frames = np.unique(np.linspace(0, steps - 1, FRAMES).round().astype(int))

    # One row of weights over the steps for each spectrum: the average first, then the frames.
    weights = np.exp(-np.abs(np.arange(steps) - frames[:, None]) / correlation_steps)
    weights /= weights.sum(axis=1, keepdims=True)
    weights = np.vstack([np.full(steps, 1 / steps), weights])
    measured = np.zeros((len(weights), len(azimuth_deg) ** 2))
    for start in range(0, steps, 256):
        spectra = instant_spectra(fading[start : start + 256], rx, tx)
        measured += weights[:, start : start + 256] @ spectra.reshape(len(spectra), -1)

    aod, aoa, aod_spread, aoa_spread = angles_deg.T
    mean_power = power.mean(axis=0)
    arriving = wrapped_gaussian(azimuth_deg, aoa, aoa_spread) * mean_power
    true = arriving @ wrapped_gaussian(azimuth_deg, aod, aod_spread).T
    modelled = joint_basis(angles_deg, rx, tx) @ mean_power
    return {
        "kind": ["modelled", "true", *["measured"] * len(measured)],
        "step": np.array([np.nan, np.nan, np.nan, *frames]),
        "spectrum": rounded_to_bits(np.vstack([modelled, true.ravel(), measured]), 7),
    }
