import numpy as np
import pytest
from helpers import as_record, complex_normal, gaussian_channel
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import exp1

import tvmimo
from tvmimo.science.metrics.capacity import fresh_capacities, stale_capacity, water_filling


def literal(stale, channel, total_power):
    u, s, vh = np.linalg.svd(stale, full_matrices=False)
    level = brentq(lambda x: np.maximum(x - s**-2, 0).sum() - total_power, 0, 1e9, xtol=1e-14)
    p, v = np.maximum(level - s**-2, 0), vh.conj().T
    signal = channel @ v @ np.diag(p) @ vh @ channel.conj().T
    q = 1 + np.abs(u.conj().T @ (channel - stale) @ v) ** 2 @ p
    return np.log2(np.linalg.det(np.eye(len(u)) + signal).real), np.log2(1 + p * s**2 / q).sum()


@given(st.integers(1, 6), st.integers(1, 6), st.floats(0.1, 1000))
def test_curves_equal_the_literal_definitions(rx, tx, total_power):
    channel = complex_normal(np.random.default_rng(rx + 9 * tx), 9, 2, rx, tx)
    lags = np.array([0, 1, 4])
    expected = [
        [np.mean([literal(h[n], h[n + m], total_power) for n in range(9 - m)], 0) for m in lags]
        for h in channel.swapaxes(0, 1)
    ]
    np.testing.assert_allclose(stale_capacity(channel, lags, total_power)[:, :2].mT, expected, 1e-7)
    single = stale_capacity(channel.astype(np.complex64), lags, total_power)
    np.testing.assert_allclose(single[:, :2].mT, expected, rtol=1e-3, atol=1e-5)


def test_water_filling_by_hand():
    np.testing.assert_allclose(water_filling(np.array([2, 1, 0.1, 0]), 2.5), [1.5, 1, 0, 0])


def test_a_turning_phase_costs_rcd_alone_and_tracking_wins_it_back():
    channel = np.exp(0.05j * np.arange(60))[:, None, None, None] * np.eye(4)
    curves = tvmimo.capacity_curves(tvmimo.Record(channel), max_lag_s=1)
    error = np.abs(np.exp(0.05j * curves.lag) - 1) ** 2
    np.testing.assert_allclose(curves.tcd_bits, 4 * np.log2(3.5), 1e-5)
    np.testing.assert_allclose(curves.rcd_bits, 4 * np.log2(1 + 2.5 / (1 + 2.5 * error)), 1e-5)
    np.testing.assert_allclose(curves.rcd_tracked_bits, 4 * np.log2(3.5), 1e-5)
    assert curves.d_t_lag is None and curves.d_r_lag is None


def test_a_turning_beam_gives_the_closed_forms_and_exact_refresh_lags():
    angle = 0.0107 * np.arange(400)
    channel = np.c_[np.cos(angle), np.sin(angle)].reshape(400, 1, 1, 2)
    curves = tvmimo.capacity_curves(as_record(channel, rx_wl=np.zeros((1, 2))), max_lag_wl=15)
    cosine = np.cos(0.0107 * np.arange(151))
    tcd, rcd = np.log2(1 + 10 * cosine**2), np.log2(1 + 10 / (1 + 10 * (1 - cosine) ** 2))
    np.testing.assert_allclose(curves.tcd_bits, tcd[curves.lag], atol=1e-4)
    np.testing.assert_allclose(curves.rcd_bits, rcd[curves.lag], atol=1e-4)
    assert curves.uninformed_bits == pytest.approx(np.log2(6))
    assert curves.d_t_lag == np.argmax(tcd < np.log2(6))
    assert curves.d_r_lag == np.argmax(rcd < rcd[0] / 2)
    assert curves.d_r_lag not in curves.lag


def test_rayleigh_siso_capacity_equals_the_exponential_integral():
    channel = complex_normal(np.random.default_rng(0), 20_000, 4, 1, 1)
    expected = np.exp(0.1) * exp1(0.1) / np.log(2)
    assert fresh_capacities(channel, 10.0)[1].mean() == pytest.approx(expected, rel=0.005)


def test_strided_starts_over_all_offsets_average_to_the_full_curve():
    channel = gaussian_channel(np.random.default_rng(0), (100, 1, 3, 3))
    lags = np.array([0, 5, 20])
    strided = stale_capacity(np.repeat(channel, 5, axis=1), lags, 10.0, stride=5, offset=2)
    np.testing.assert_allclose(strided.mean(axis=0), stale_capacity(channel, lags, 10.0)[0])


@pytest.mark.parametrize("tx", [1, 2])
def test_a_falling_power_is_not_taken_for_stale_csi(tx):
    channel = (
        complex_normal(np.random.default_rng(0), 8, tx) * np.linspace(1, 0.5, 300)[:, None, None]
    )
    assert tvmimo.capacity_curves(tvmimo.Record(channel[:, None])).d_t_lag is None


def test_the_last_lag_is_the_one_asked_for():
    record = as_record(np.ones((200, 1, 2, 2)), spacing_m=None, interval_s=1e-3)
    assert tvmimo.capacity_curves(record, max_lag_s=0.045).lag[-1] == 45


def test_many_strong_modes_do_not_overflow():
    channel = np.broadcast_to(1e4 * np.eye(70, dtype=np.complex64), (2, 1, 70, 70))
    found = stale_capacity(channel, np.arange(2), 70.0)
    np.testing.assert_allclose(found, 70 * np.log2(1 + 1e8), rtol=1e-5)
