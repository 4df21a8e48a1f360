"""Correlation matrix distance along the track: stationarity without assuming Gaussian data."""

import numpy as np

SEPARATIONS = 16


def matrix_distances(channel: np.ndarray, window_steps: int) -> np.ndarray:
    """Mean 1 − tr(R₁R₂) / (‖R₁‖ ‖R₂‖) between windows that are 1, 2, ... windows apart.

    R correlates the antennas on the last axis, over the window's steps and all other axes.
    """
    windows, size = len(channel) // window_steps, channel.shape[-1]
    if windows < 2:
        return np.empty(0)
    rows = channel[: windows * window_steps].reshape(windows, -1, size)
    matrices = (rows.mT @ rows.conj()).reshape(windows, -1).astype(complex)
    matrices /= np.maximum(np.linalg.norm(matrices, axis=1, keepdims=True), np.finfo(float).tiny)
    return np.array(
        [
            1 - np.vecdot(matrices[apart:], matrices[:-apart]).real.mean()
            for apart in range(1, min(windows - 1, SEPARATIONS) + 1)
        ]
    )
