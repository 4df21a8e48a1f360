import numpy as np
import pandas as pd
import pytest
from helpers import complex_normal, gaussian_channel

from tvmimo.presentation.findings.scores import score_curves
from tvmimo.science.metrics.checks import LEVELS_DB, check_curves, check_distance, rms_correlation
from tvmimo.science.metrics.scoring import rms_errors


def curves(record, spacing_wl, lags, relative_error):
    rows = []
    for lag in lags:
        labels = {"record": record, "split": "fit", "metric": "tcd", "lag": lag}
        labels |= {"distance_wl": lag * spacing_wl, "distance_s": np.nan}
        bits = 10 * (1 + relative_error(lag * spacing_wl))
        rows.append(labels | {"source": "data", "capacity_bits": 10.0, "group_bits": [10.0]})
        rows.append(labels | {"source": "m", "capacity_bits": bits, "group_bits": [bits, bits]})
    return rows


def test_errors_are_pooled_by_distance_where_records_differ_in_spacing_and_length():
    rows = curves("a", 0.5, range(7), lambda wl: 0.03 * wl)
    rows += curves("b", 0.25, range(9), lambda wl: -0.04 * wl)
    errors, scores, _ = score_curves(pd.DataFrame(rows))
    both = 0.05 / np.sqrt(2)
    assert list(errors.lag) == [*range(9), 10, 12]
    assert list(errors.records) == [2, 1, *[2] * 7, 1, 1]
    slopes = [both, 0.04, *[both] * 7, 0.03, 0.03]
    np.testing.assert_allclose(errors.rms_error, errors.distance_wl * slopes)
    short = [0.04 * wl for wl in (0.25, 0.5, 0.75, 1)] + [0.03 * wl for wl in (0.5, 0.75, 1)]
    assert scores.set_index("band").rms_error["short"] == pytest.approx(
        np.sqrt(np.mean(np.square(short)))
    )


# How a model's error varies from record to record, and its RMS.
ERRORS = {
    "unbiased": (lambda rng, size: rng.normal(0, 0.1, size), 0.1),
    "biased": (lambda rng, size: rng.normal(0.08, 0.06, size), 0.1),
    "heavy-tailed": (lambda rng, size: rng.laplace(0, 0.1 / np.sqrt(2), size), 0.1),
    "log-normal": (lambda rng, size: rng.lognormal(-3, 0.7, size), np.exp(-3 + 0.49)),
}


@pytest.mark.parametrize("records", [3, 6, 30])
@pytest.mark.parametrize("kind", ERRORS)
def test_intervals_cover_the_true_error_and_the_noise_is_the_planted_one(kind, records):
    rng, (draw, true), trials = np.random.default_rng(0), ERRORS[kind], 2000
    relative = draw(rng, (records, 1, trials)) + rng.normal(0, 0.03, (records, 9, trials))
    found = rms_errors(relative, np.eye(trials, dtype=bool))
    covered = np.mean((found["rms_error_low"] < true) & (true < found["rms_error_high"]))
    assert covered >= 0.92 and (records < 30 or covered <= 0.99)
    assert np.sqrt(np.mean(found["realisation_noise"] ** 2)) == pytest.approx(0.01, rel=0.03)


def test_two_records_give_no_interval():
    found = rms_errors(np.full((2, 4, 1), 0.1), np.ones((1, 1), bool))
    assert found["rms_error"] == pytest.approx(0.1) and np.isnan(found["rms_error_high"])


def test_checks_of_a_rayleigh_channel_follow_theory():
    channel = gaussian_channel(np.random.default_rng(0), (2000, 60, 1, 1), 0.02, one_sided=False)
    found = check_curves(list(channel.swapaxes(0, 1)), 10.0)
    probability, bits = found["capacity"]
    np.testing.assert_allclose(bits, np.log2(1 - 10 * np.log(1 - probability)), atol=0.08)
    level = 10 ** (LEVELS_DB / 20)
    rice = np.sqrt(2 * np.pi) * 0.02 * level * np.exp(-(level**2))
    assert check_distance("level_crossings", found["level_crossings"][1], rice) < 0.05
    cycles, share = found["doppler_spectrum"]
    assert share[np.abs(cycles) < 0.035].sum() > 0.99


def test_correlation_is_one_for_a_replay_and_one_over_root_n_for_noise():
    draws = list(complex_normal(np.random.default_rng(0), 40, 100, 2, 2))
    assert rms_correlation([2j * draws[0]], draws[:1]) == pytest.approx(1)
    assert rms_correlation(draws, None) == pytest.approx(0.05, rel=0.1)
