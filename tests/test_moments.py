"""The recursive estimators against the literal sums of (3) and (4)."""

import numpy as np
import pytest
from helpers import complex_normal
from hypothesis import given
from hypothesis import strategies as st

from tvmimo.science import moments
from tvmimo.science.autocorrelation import autocorrelation

cases = given(st.integers(2, 40), st.integers(1, 3), st.floats(1, 30), st.integers(0, 99))


def literal_covariance(fading, length, step, lag):
    vectors = fading.reshape(*fading.shape[:2], -1)
    total, weights = 0, 0
    for s in range(-step, len(fading) - step - lag):
        weight = np.exp(-abs(s + lag / 2) / length)
        for early, late in zip(vectors[step + s], vectors[step + s + lag], strict=True):
            total, weights = total + weight * np.outer(early, late.conj()), weights + weight
    return total / weights


@cases
def test_mean_equals_equation_3(steps, tones, length, seed):
    channel = complex_normal(np.random.default_rng(seed), steps, tones, 2, 3)
    weights = np.exp(-np.abs(np.arange(steps) - np.arange(steps)[:, None]) / length)
    literal = np.tensordot(weights / weights.sum(axis=1, keepdims=True), channel, 1)
    np.testing.assert_allclose(moments.window_mean(channel, length), literal, atol=1e-12)


@cases
def test_spatial_covariance_equals_equation_4_across_blocks(steps, tones, length, seed):
    fading = complex_normal(np.random.default_rng(seed), steps, tones, 2, 3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(moments, "BLOCK_ELEMENTS", 1)
        fast = np.concatenate(list(moments.spatial_covariances(fading, length)))
    literal = [literal_covariance(fading, length, step, 0) for step in range(steps)]
    np.testing.assert_allclose(fast, literal, atol=1e-12)


@pytest.mark.parametrize("length", [1.0, 4.5])
def test_temporal_correlations_equal_equations_4_7_and_8(length, monkeypatch):
    monkeypatch.setattr(moments, "LAGS_A_PASS", 5)
    fading = complex_normal(np.random.default_rng(0), 17, 2, 2, 2)
    literal = np.array(
        [
            [np.trace(literal_covariance(fading, length, step, lag)) / 4 for lag in range(17)]
            for step in range(17)
        ]
    )
    fast = moments.local_temporal_covariance(fading, length, range(17))
    np.testing.assert_allclose(fast, literal, atol=1e-12)
    coherent, incoherent = moments.temporal_correlations(fading, length, 16)
    power = literal[:, 0].real.mean()
    np.testing.assert_allclose(coherent, literal.mean(axis=0) / power, atol=1e-12)
    np.testing.assert_allclose(incoherent, np.abs(literal).mean(axis=0) / power, atol=1e-12)


def test_the_later_sample_is_conjugated():
    tone = np.exp(0.3j * np.arange(50)).reshape(-1, 1, 1, 1)
    expected = np.exp(-0.3j * np.arange(5))
    np.testing.assert_allclose(moments.temporal_correlations(tone, 5, 4)[0], expected)
    np.testing.assert_allclose(autocorrelation(tone, 5), expected)


def test_root_is_hermitian_and_clipping_keeps_the_power():
    basis = np.linalg.qr(complex_normal(np.random.default_rng(0), 3, 3)).Q
    root, clipped = moments.hermitian_root(basis * [3, 1, -1] @ basis.conj().T)
    np.testing.assert_allclose(root, root.conj().T, atol=1e-12)
    np.testing.assert_allclose(root @ root, basis * [2.25, 0.75, 0] @ basis.conj().T, atol=1e-12)
    assert clipped == pytest.approx(1 / 5)
