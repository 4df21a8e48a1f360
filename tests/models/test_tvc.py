from dataclasses import replace

import numpy as np
import pytest
from helpers import as_record, circle_wl, complex_normal, mean_doppler_cycles, ray_channel, response
from hypothesis import given
from hypothesis import strategies as st

import tvmimo
from tvmimo.library.models import Model
from tvmimo.science.models.rays import sum_rays
from tvmimo.science.models.tvc import Tvc


def one_cluster(aod_deg=40.0, aoa_deg=130.0, spread_deg=10.0, steps=60, **changes):
    sounding = as_record(np.ones((1, 1, 4, 3)), **changes).sounding
    angles_deg = np.array([[aod_deg, aoa_deg, spread_deg, spread_deg]])
    power = np.linspace(1, 3, steps)[:, None]
    return Tvc(sounding, angles_deg, np.ones(1), power, np.zeros(steps), 0.5, 50, steps)


@given(st.integers(1, 400), st.integers(1, 4), st.floats(0.01, 20))
def test_the_ray_sum_equals_the_literal_one(steps, clusters, doppler_rad):
    rng = np.random.default_rng(steps)
    amplitude, dopplers = (
        rng.random((steps, clusters)),
        doppler_rad * rng.normal(size=(clusters, 5)),
    )
    responses = complex_normal(rng, clusters, 5, 3).astype(np.complex64)
    turns = np.exp(1j * np.arange(steps)[:, None, None] * dopplers)
    literal = np.einsum("np,npl,ple->ne", amplitude, turns, responses)
    np.testing.assert_allclose(sum_rays(amplitude, dopplers, responses), literal, atol=2e-4)


def test_a_realisation_equals_equation_14():
    model = one_cluster()
    azimuth_rad, gains = model._rays(np.random.default_rng(3))
    rays = ray_channel(*np.degrees(azimuth_rad[:, 0]), gains, 60, circle_wl(4), circle_wl(3))
    literal = rays[:, 0] * np.sqrt(0.5 * model.power / 50)[..., None]
    np.testing.assert_allclose(model._draw(0, [np.random.default_rng(3)])[0], literal, atol=1e-4)


def test_realisations_have_the_covariance_of_equation_10():
    vectors = one_cluster(steps=3).sample(4000).channel[1].reshape(4000, 12)
    offsets = np.linspace(-50, 50, 201)
    weights = np.exp(-0.5 * (offsets / 10) ** 2)
    rx, tx = response(circle_wl(4), 130 + offsets), response(circle_wl(3), 40 + offsets)
    expected = np.kron(*((side.T * weights) @ side.conj() / weights.sum() for side in (rx, tx)))
    np.testing.assert_allclose(vectors.T @ vectors.conj() / 4000, expected, atol=0.07)


@pytest.mark.parametrize(
    ("changes", "to_heading_deg"),
    [({}, 130), ({"heading_deg": 100.0}, 30), ({"moving": "tx"}, 40)],
)
def test_doppler_follows_the_moving_end_and_its_heading(changes, to_heading_deg):
    drawn = one_cluster(spread_deg=2.0, **changes).sample(20).channel
    expected = 0.1 * np.cos(np.radians(to_heading_deg))
    assert mean_doppler_cycles(drawn) == pytest.approx(expected, abs=0.002)


def test_a_fit_is_scaled_to_the_records_power_and_keeps_its_doppler():
    rng = np.random.default_rng(0)
    angles = np.array([[40], [150]]) + 10 * rng.normal(size=(2, 200))
    record = as_record(ray_channel(*angles, complex_normal(rng, 8, 200), 200))
    drawn = tvmimo.fit(record, "tvc").sample(200).channel
    assert np.mean(np.abs(drawn) ** 2) == pytest.approx(np.mean(np.abs(record.channel) ** 2), 0.08)
    assert mean_doppler_cycles(drawn) == pytest.approx(mean_doppler_cycles(record.channel), 0.05)


def test_powers_run_back_and_forth_beyond_the_fitted_track():
    longer = Model(one_cluster(steps=5)).adapt(track_m=1.0)
    there_and_back = [1, 1.5, 2, 2.5, 3, 2.5, 2, 1.5, 1, 1.5, 2]
    assert longer._amplitude(0, 11)[:, 0] ** 2 * 100 == pytest.approx(there_and_back)


def test_a_linear_array_that_moves_off_its_axis_is_warned_of():
    model = one_cluster()
    line = replace(model.sounding, rx_xy_m=np.c_[np.zeros(4), 0.5 * np.arange(4)])
    across, along = (
        replace(model, sounding=replace(line, heading_deg=heading))._notes()[-1]
        for heading in (0, 90)
    )
    assert across.code == along.code == "front_back_ambiguity"
    assert "Doppler" in across.message and "Doppler" not in along.message


def test_without_geometry_the_fit_says_what_is_missing():
    with pytest.raises(tvmimo.InputError, match=r"motion.*rx_array.*tx_array"):
        tvmimo.fit(tvmimo.Record(np.ones((40, 2, 2, 2))), "tvc")
