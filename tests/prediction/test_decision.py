"""The net rate and the decision, against closed forms and planted channels."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import as_record, complex_normal, gaussian_channel
from scipy.integrate import quad

import tvmimo
from tvmimo.core.record import Note
from tvmimo.core.settings import CapacitySettings
from tvmimo.science.prediction.ageing import measure_ageing
from tvmimo.science.prediction.net_rate import Ageing, longest_paying_training, net_rates
from tvmimo.science.prediction.trial import trial_of

IN_TIME = {"spacing_m": None, "carrier_hz": None, "interval_s": 1e-3}


def schedule(plan, predictor, metric="rcd", speed=0):
    return [s for s in plan.schedules if (s.predictor, s.metric) == (predictor, metric)][speed]


def turning(cycles, steps=400):
    return np.exp(2j * np.pi * cycles * np.arange(steps))[:, None, None, None]


def test_a_linear_decay_has_its_closed_form():
    """With C(τ) = 8(1 − τ/50), the net rate is 8(1 − p/T)(1 − T/100), best at T = √(100p)."""
    held = Ageing(np.array([0.0, 50]), np.array([8.0, 0]))
    intervals, bits = net_rates(held, [], 4)
    np.testing.assert_allclose(bits, 8 * (1 - 4 / intervals) * (1 - intervals / 100), atol=1e-12)
    assert intervals[bits.argmax()] == pytest.approx(20, rel=0.03)
    assert longest_paying_training(held, [], 8 * 0.7**2, 50) == pytest.approx(9, rel=0.01)
    assert longest_paying_training(held, [], 8.1, 50) == 0


@pytest.mark.parametrize("speed_mps", [1.0, 30.0])
def test_one_path_has_the_net_rate_of_its_integral(speed_mps):
    """The best interval is below one snapshot at the lower speed."""
    plan = tvmimo.plan_training(as_record(turning(0.1)), pilot_snr_db=100, speeds_mps=[speed_mps])
    found, training_s = schedule(plan, "none"), 8 / 28e3

    def rcd(age_s):
        return np.log2(1 + 10 / (1 + 40 * np.sin(np.pi * speed_mps * age_s) ** 2))

    def net(interval_s):
        return quad(rcd, training_s / 2, interval_s - training_s / 2)[0] / interval_s

    tried_s = np.geomspace(training_s, 0.5 / speed_mps, 300)
    exact = np.array([net(each) for each in tried_s])
    assert found.outcome == "resolved"
    assert found.net_bits == pytest.approx(exact.max(), rel=0.005)
    assert found.interval_s == pytest.approx(tried_s[exact.argmax()], rel=0.08)

    # A predictor loses nothing to one path until it aliases, so only the pilots cost.
    predicted = schedule(plan, "space_time")
    assert predicted.interval_s * speed_mps == pytest.approx(0.4)
    ideal = np.log2(11) * (1 - training_s / predicted.interval_s)
    assert predicted.net_bits == pytest.approx(ideal, rel=0.005)
    assert plan.break_even["none"].outcome == "no meaning"


def test_a_static_channel_pays_only_for_its_pilots():
    channel = turning(0) * np.array([[1, 1], [1, 1]])
    plan = tvmimo.plan_training(as_record(channel, **IN_TIME), pilot_snr_db=100, pilot_symbols=140)
    found = schedule(plan, "none")
    assert np.isnan(found.speed_mps) and found.outcome == "at least"
    expected = np.log2(41) * (1 - 5e-3 / found.intervals_s)
    np.testing.assert_allclose(found.net_curve_bits, expected, atol=1e-3)
    assert plan.uninformed_bits == pytest.approx(np.log2(21), rel=1e-4)


@pytest.mark.parametrize("snr_db, tolerance", [(100, 0.02), (20, 0.08)])
def test_the_break_even_speed_of_two_crossing_paths(snr_db, tolerance):
    """A beam set at age 0 has the gain 2cos²(πfτ) on [1, exp(2πjft)], and equal power has 1."""
    channel = np.concatenate([turning(0), turning(0.05)], axis=3).repeat(4, axis=1)
    ages = np.linspace(0, 10, 2001)
    sent = np.cumsum(np.log2(1 + 20 * np.cos(np.pi * 0.05 * ages) ** 2)) * ages[1]
    begin, end = np.triu_indices(len(ages), 1)
    pays = sent[end] - sent[begin] > np.log2(11) * (ages[end] + ages[begin])
    steps_a_second = 2 * ages[begin[pays]].max() * 28e3 / 8

    moving = tvmimo.plan_training(as_record(channel), pilot_snr_db=snr_db).break_even
    assert moving["none"].outcome == "resolved"
    assert moving["none"].speed_mps == pytest.approx(0.1 * steps_a_second, rel=tolerance)
    # Prediction keeps the full gain up to an interval of 8, the last tried before it aliases.
    ideal_mps = 0.1 * 8 * (1 - np.log2(11) / np.log2(21)) * 28e3 / 8
    assert moving["space_time"].speed_mps == pytest.approx(ideal_mps, rel=tolerance)
    timed = tvmimo.plan_training(as_record(channel, **IN_TIME), pilot_snr_db=snr_db).break_even
    assert timed["none"].speed_ratio == pytest.approx(1e-3 * steps_a_second, rel=tolerance)


def test_transmit_csi_never_pays_on_equal_modes():
    plan = tvmimo.plan_training(as_record(turning(0.02) * np.eye(2)), pilot_snr_db=10)
    assert plan.break_even["none"].outcome == "never"


def test_faster_links_train_more_often_until_they_cannot():
    channel = gaussian_channel(np.random.default_rng(1), (400, 2, 2, 2))
    plan = tvmimo.plan_training(as_record(channel), speeds_mps=[10, 100, 3000])
    slow, fast, too_fast = (schedule(plan, "none", speed=k) for k in range(3))
    assert slow.interval_s > 2 * fast.interval_s and slow.net_bits > fast.net_bits
    assert too_fast.outcome == "too fast"
    predicted = schedule(plan, "space_time", speed=1)
    assert predicted.interval_s > fast.interval_s and predicted.net_bits > 1.05 * fast.net_bits


def test_a_white_channel_is_too_coarse_to_tell():
    record = as_record(complex_normal(np.random.default_rng(2), 300, 4, 2, 2), **IN_TIME)
    plan = tvmimo.plan_training(record, pilot_symbols=1)
    assert schedule(plan, "none").outcome == "too coarse"


def test_noise_that_only_the_tones_show_does_not_resolve_the_snapshots():
    rng = np.random.default_rng(2)
    channel = complex_normal(rng, 300, 1, 2, 2) + 0.1 * complex_normal(rng, 300, 32, 2, 2)
    plan = tvmimo.plan_training(as_record(channel, **IN_TIME), pilot_symbols=1)
    assert schedule(plan, "none").outcome == "too coarse"


def test_a_predictor_sees_only_the_trainings():
    record = as_record(turning(0.02) * complex_normal(np.random.default_rng(3), 2, 2, 2))
    trial = trial_of(record, 20, CapacitySettings(), 1)
    spoilt = trial.estimates.copy()
    spoilt[1::2] *= 1.01
    before, after = (
        {c.ages[-1]: c.bits for c in measure_ageing(each, True).predicted["rcd"]}
        for each in (trial, replace(trial, estimates=spoilt))
    )
    np.testing.assert_array_equal(before[4], after[4])
    assert not np.array_equal(before[1], after[1])


def test_bad_requests_name_the_fix():
    record = as_record(turning(0.1, 40))
    for given, options, fix in (
        (replace(record, channel=record.channel[:5]), {}, "longer"),
        (record, {"pilot_symbols": 0}, "pilot_symbols"),
        (record, {"pilots": 3}, "pilots"),
        (record, {"seed": 0.5}, "whole number"),
        (as_record(record.channel, spacing_m=None), {}, "interval_s"),
        (as_record(record.channel, **IN_TIME), {"speeds_mps": [3]}, "own speed"),
    ):
        with pytest.raises(tvmimo.InputError, match=fix):
            tvmimo.plan_training(given, **options)
    with pytest.warns(UserWarning, match="interpolated"):
        tvmimo.prediction_curves(replace(record, notes=(Note("step", "even_grid", ""),)))
    with pytest.warns(UserWarning, match="interpolated"):
        tvmimo.prediction_curves(
            tvmimo.load_record(record.channel * [1, 1j], interval_s=1, interpolated=True)
        )
    with pytest.raises(tvmimo.InputError, match=r"'pilot_symbols' here.*total_power"):
        tvmimo.prediction_curves(record, pilot_symbols=3)
    rates = [tvmimo.plan_training(record, symbol_rate_hz=rate) for rate in ("15 kHz", 15e3)]
    assert rates[0].schedules[0].net_bits == rates[1].schedules[0].net_bits
