"""Sums of outer products, from which covariances are estimated."""

import numpy as np

from tvmimo.core.precision import TINY


def outer_sum(values: np.ndarray, axis: int) -> np.ndarray:
    """The covariance along `axis`, summed over all others. It is never quite zero."""
    rows = np.moveaxis(values, axis, -1).reshape(-1, values.shape[axis])
    return (rows.T @ rows.conj()).astype(complex) + TINY * np.eye(rows.shape[1])
