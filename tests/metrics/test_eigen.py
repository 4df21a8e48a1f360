"""The compiled eigenvectors, against LAPACK's."""

import numpy as np
import pytest

from tvmimo.science.metrics.eigen import eigenpairs


@pytest.mark.parametrize("size", [1, 2, 3, 8, 12, 13])
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_values_and_vectors_of_regular_singular_and_degenerate_matrices(size, scale):
    rng = np.random.default_rng(size)
    roots = rng.normal(size=(900, size, size)) + 1j * rng.normal(size=(900, size, size))
    roots[:150, :, size // 2 :] = 0
    roots[150:300] *= np.logspace(0, -9, size)
    roots[300:450] = np.linalg.qr(roots[300:450])[0] * rng.integers(0, 3, (150, 1, size))
    roots[450:750] = rng.integers(-1, 2, (300, size, size)) * (rng.random((300, size, size)) < 0.3)
    roots[750], roots[751], roots[752] = 0, np.eye(size), 1
    matrices = (scale * roots @ roots.conj().mT).astype(np.complex64)

    values, vectors = eigenpairs(matrices)
    expected = np.linalg.eigvalsh(matrices.astype(complex))[:, ::-1]
    largest = np.maximum(expected[:, :1], 1e-3 * scale)
    np.testing.assert_allclose(values / largest, expected / largest, atol=2e-6)
    rebuilt = vectors * values[:, None] @ vectors.conj().mT
    assert np.max(np.abs(rebuilt - matrices) / largest[..., None]) < 2e-6
    assert np.abs(vectors.conj().mT @ vectors - np.eye(size)).max() < 2e-6
