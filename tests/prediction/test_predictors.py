"""The predictors, on channels whose best possible error is known."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SHARED_DATA, as_record, complex_normal, needs_shared_data, ray_channel

import tvmimo
from tvmimo.core.settings import CapacitySettings
from tvmimo.science.prediction import PREDICTORS
from tvmimo.science.prediction.base import Link
from tvmimo.science.prediction.between import forecasts_between
from tvmimo.science.prediction.forecasting import forecasts
from tvmimo.science.prediction.trial import trial_of


def gauss_markov(rng, rho, shape):
    channel = complex_normal(rng, *shape)
    for step in range(1, len(channel)):
        channel[step] = rho * channel[step - 1] + np.sqrt(1 - rho**2) * channel[step]
    return channel


def sinusoids(rng, shape, cycles=(0.083, -0.051, 0.017)):
    turns = np.exp(2j * np.pi * np.outer(np.arange(shape[0]), cycles))
    channel = np.tensordot(turns, complex_normal(rng, len(cycles), *shape[1:]), 1)
    return channel / np.sqrt(np.mean(np.abs(channel) ** 2))


@pytest.mark.parametrize(
    "rho, shape, sampling",
    [
        (0.95, (600, 4, 4, 4), {}),
        (0.9, (4000, 1, 1, 2), {}),
        (0.8, (500, 2, 2, 2), {"spacing_m": None, "interval_s": 1e-3}),
    ],
)
def test_gauss_markov_errors_are_near_the_bound(rho, shape, sampling):
    record = as_record(gauss_markov(np.random.default_rng(1), rho, shape), **sampling)
    found = tvmimo.prediction_curves(record)
    lag = found.lag[1:]
    for name in ("wiener", "space_time"):
        ratio = found.nmse[name][1:] / (1 - rho ** (2 * lag))
        assert ratio.min() > 0.95 and ratio.max() < 1.35, name
    np.testing.assert_allclose(found.nmse["none"][1:], 2 * (1 - rho**lag) + 0.01, rtol=0.2)


@pytest.mark.parametrize("shape, snr_db", [((400, 4, 4, 4), 20), ((400, 1, 1, 2), 10)])
def test_sinusoids_are_predicted_down_to_the_noise(shape, snr_db):
    record = as_record(sinusoids(np.random.default_rng(2), shape))
    found = tvmimo.prediction_curves(record, pilot_snr_db=snr_db)
    noise = 10 ** (-snr_db / 10)
    assert found.nmse["none"][0] == pytest.approx(noise, rel=0.2)
    assert found.distance_wl[-1] >= 4
    for name in ("wiener", "space_time"):
        assert found.nmse[name].max() < 1.5 * noise
        assert np.isnan(found.halving_lag[name])


@pytest.mark.parametrize("moving", ["rx", "tx"])
def test_a_moving_array_sees_further_than_one_filter(moving):
    rng = np.random.default_rng(3)
    aod, aoa = rng.uniform(0, 360, (2, 60))
    channel = ray_channel(aod, aoa, complex_normal(rng, 2, 60) / np.sqrt(60), steps=300)
    record = as_record(channel if moving == "rx" else channel.mT, moving=moving)
    lasts = tvmimo.prediction_curves(record).halving_lag
    assert lasts["space_time"] > 2 * lasts["wiener"] > 4 * lasts["none"]


@pytest.mark.parametrize("name", PREDICTORS)
@pytest.mark.parametrize("spacing_wl", [0.1, None])
def test_the_future_changes_no_prediction(name, spacing_wl):
    rng = np.random.default_rng(4)
    shape, link = (160, 2, 3, 2), Link(0.01, spacing_wl)
    estimates = (sinusoids(rng, shape) + 0.1 * complex_normal(rng, *shape)).astype(np.complex64)
    changed = estimates.copy()
    changed[105:] = 5 * complex_normal(rng, 55, *shape[1:])
    blocks = [np.array([80, 83]), np.array([100, 104, 105, 110]), np.array([130])]
    for run, ahead in ((forecasts, np.array([0, 1, 7, 29])), (forecasts_between, np.r_[0, 0.4, 1])):
        before, after = (
            np.concatenate(list(run(PREDICTORS[name], link, each, blocks, ahead)))
            for each in (estimates, changed)
        )
        np.testing.assert_array_equal(before[:4], after[:4])
        assert not np.allclose(before[4], after[4])


def test_estimates_owe_nothing_to_denoising_or_to_the_future():
    rng = np.random.default_rng(5)
    measured = as_record(complex_normal(rng, 64, 2, 2, 2))
    changed = np.concatenate([measured.channel[:40], 9 * measured.channel[40:]])
    denoised = replace(measured, channel=0.5 * changed, _before_denoising=changed)
    plain, other = (trial_of(each, 20, CapacitySettings(), 1) for each in (measured, denoised))
    np.testing.assert_array_equal(plain.estimates[:40], other.estimates[:40])


def test_capacities_are_those_of_the_capacity_curves_without_prediction():
    turns = np.exp(0.1j * np.arange(80))[:, None, None, None]
    record = as_record(turns * complex_normal(np.random.default_rng(6), 1, 3, 2))
    found, plain = (
        tvmimo.prediction_curves(record, pilot_snr_db=100),
        tvmimo.capacity_curves(record),
    )
    _, own, theirs = np.intersect1d(found.lag, plain.lag, return_indices=True)
    assert len(own) > 8
    np.testing.assert_allclose(found.rcd_bits["none"][own], plain.rcd_bits[theirs], rtol=1e-3)
    np.testing.assert_allclose(found.tcd_bits["none"][own], plain.tcd_bits[theirs], rtol=1e-3)


@needs_shared_data
@pytest.mark.filterwarnings("ignore:.*SNR is below")
@pytest.mark.parametrize(
    "files, least",
    [("raytraced/*.npz", {"none": 10, "wiener": 2}), ("robot/*los/*.npz", {"none": 1.3})],
)
def test_prediction_stretches_the_outside_records(files, least):
    lasts = [tvmimo.prediction_curves(path).halving_lag for path in SHARED_DATA.glob(files)]
    for rival, ratio in least.items():
        assert np.median([each["space_time"] / each[rival] for each in lasts]) >= ratio
