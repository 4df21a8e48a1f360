"""Refresh distances against closed forms, and against the same channel sampled more finely."""

import re

import numpy as np
import pytest
from helpers import as_record, complex_normal, gaussian_channel
from planted import array_wl, clusters, with_noise
from stages import Study

import tvmimo


def test_a_turning_phase_goes_stale_within_a_snapshot_unless_it_is_tracked():
    channel = np.exp(0.2j * np.pi * np.arange(200))[:, None, None, None] * np.eye(2)
    found = tvmimo.capacity_curves(as_record(channel), total_power=200)
    for criterion, kept in (("d_r", 0.5), ("rcd_tenth", 0.9)):
        error = 1 / (101**kept - 1) - 1 / 100  # |exp(jφ) − 1|² at which RCD is that share
        expected = 2 * np.arcsin(np.sqrt(error) / 2) / (0.2 * np.pi)
        assert found.refresh_lags[criterion] == pytest.approx(expected, rel=0.03)
    assert found.d_r_lag == 1
    assert np.isnan([found.refresh_lags[name] for name in ("d_r_tracked", "half_gain")]).all()


def test_a_turning_beam_loses_half_its_gain_and_a_tenth_of_its_capacity_where_it_should():
    angle = 0.0107 * np.arange(400)
    channel = np.c_[np.cos(angle), np.sin(angle)].reshape(400, 1, 1, 2)
    found = tvmimo.capacity_curves(as_record(channel, array_wl(1)), max_lag_wl=15).refresh_lags
    for criterion, snr in (("d_t", 6), ("half_gain", np.sqrt(6 * 11)), ("tcd_tenth", 11**0.9)):
        expected = np.arccos(np.sqrt((snr - 1) / 10)) / 0.0107
        assert found[criterion] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shape", [(2, 8, 8), (2, 1, 3)])
@pytest.mark.parametrize("stride", [10, 25])
def test_coarse_sampling_gives_the_distances_of_fine_sampling(shape, stride):
    rng = np.random.default_rng(0)
    fine = gaussian_channel(rng, (5000, *shape), 0.01, one_sided=True, waves=40)
    arrays = array_wl(shape[1]), array_wl(shape[2])
    truth = tvmimo.capacity_curves(as_record(fine, *arrays, spacing_m=0.01), max_lag_wl=0.5)
    coarse = as_record(with_noise(rng, fine[::stride], 30), *arrays, spacing_m=0.01 * stride)
    found = tvmimo.capacity_curves(coarse, max_lag_wl=0.5).refresh_lags
    for criterion in ("half_gain", "d_r", "rcd_tenth"):
        assert found[criterion] * stride == pytest.approx(truth.refresh_lags[criterion], rel=0.08)


def test_the_answers_are_resolved_only_where_the_sampling_allows(tmp_path):
    rng = np.random.default_rng(0)
    cases = {
        "fine": (clusters(rng, [[0], [10]], (200, 2, 8, 8)), 0.1, r"half \(d_R\) lost at 0\.0\d+λ"),
        "coarse": (gaussian_channel(rng, (200, 2, 2, 2), 0.5), 0.5, "within 0.5λ .one snapshot"),
        "static": (
            np.ones((200, 1, 1, 1)) * complex_normal(rng, 2, 2, 2),
            0.1,
            "not lost within 3λ",
        ),
    }
    for name, (channel, spacing_m, words) in cases.items():
        (tmp_path / name).mkdir()
        study = Study(tmp_path / name, [channel], spacing_m=spacing_m)
        assert re.search(words, study.answers["Refresh receive CSI"]), study.answers
        old, new = study.table("refresh"), study.table("refresh_distances").set_index("criterion")
        np.testing.assert_array_equal(old.distance_wl, new.distance_wl[["d_t", "d_r"]])
