"""What holds for every model, and the baselines against theory."""

import numpy as np
import pytest
from helpers import as_record, complex_normal, gaussian_channel, mean_doppler_cycles
from scipy.special import j0

import tvmimo
from tvmimo.science.models import MODELS


@pytest.fixture(scope="module")
def record():
    return as_record(gaussian_channel(np.random.default_rng(0), (120, 4, 3, 2)), interval_s=0.01)


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_draws_what_its_seed_says(record, name, tmp_path):
    model = tvmimo.fit(record, name)
    model.save(tmp_path / "model é.parquet")
    drawn = model.sample(20, seed=7).channel
    assert drawn.shape == (120, 20, 3, 2) and drawn.dtype == np.complex64
    assert np.mean(np.abs(drawn) ** 2) == pytest.approx(np.mean(np.abs(record.channel) ** 2), 0.15)
    loaded = tvmimo.load_model(tmp_path / "model é.parquet")
    np.testing.assert_array_equal(loaded.sample(20, seed=7).channel, drawn)
    np.testing.assert_allclose(loaded.sample(3, seed=7).channel, drawn[:, :3], atol=1e-5)
    assert not np.allclose(model.sample(1, seed=8).channel, drawn[:, :1])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [name for name in MODELS if name != "tvc"])
@pytest.mark.parametrize("kind", ["static", "white", "one_by_n", "shortest", "dead", "silence"])
def test_odd_records_give_finite_curves(name, kind):
    noise = complex_normal(np.random.default_rng(0), 200, 2, 3, 3)
    channel = {
        "static": np.broadcast_to(noise[0], noise.shape),
        "white": noise,
        "one_by_n": noise[:, :1, :1],
        "shortest": noise[:16],
        "dead": noise * [1, 0, 1],
        "silence": noise * (np.arange(200) > 120)[:, None, None, None],
    }[kind]
    curves = tvmimo.capacity_curves(tvmimo.fit(tvmimo.Record(channel), name).sample(4))
    assert np.isfinite([curves.tcd_bits, curves.rcd_bits]).all() and curves.tcd_bits[0] > 1


@pytest.mark.parametrize("spacing_wl", [0.1, 0.7])
def test_rayleigh_has_the_bessel_autocorrelation(record, spacing_wl):
    sampled = as_record(record.channel, spacing_m=spacing_wl)
    drawn = tvmimo.fit(sampled, "rayleigh").sample(300).channel
    found = [np.mean(drawn[: 120 - m] * drawn[m:].conj()) for m in range(25)]
    np.testing.assert_allclose(
        found / found[0], j0(2 * np.pi * spacing_wl * np.arange(25)), atol=0.03
    )


def test_rayleigh_finds_the_doppler_where_the_motion_is_unknown():
    channel = gaussian_channel(np.random.default_rng(0), (2000, 4, 2, 2), 0.02)
    assert tvmimo.fit(channel, "rayleigh").max_doppler_cycles == pytest.approx(0.02, rel=0.1)


def test_kronecker_recovers_a_separable_channel():
    rng = np.random.default_rng(0)
    left, right = complex_normal(rng, 3, 3), complex_normal(rng, 2, 2)
    channel = left @ gaussian_channel(rng, (400, 64, 3, 2), one_sided=True) @ right.T
    drawn = tvmimo.fit(as_record(channel), "kronecker").sample(100).channel
    vectors, root = drawn.reshape(-1, 6), np.kron(left, right)
    gap = vectors.T @ vectors.conj() / len(vectors) - root @ root.conj().T
    assert np.linalg.norm(gap) < 0.08 * np.linalg.norm(root @ root.conj().T)
    assert mean_doppler_cycles(drawn) == pytest.approx(0.2 / np.pi, rel=0.05)


@pytest.mark.parametrize(
    ("changes", "steps", "spacing_m", "interval_s"),
    [
        ({"speed_mps": 20}, 60, 0.2, 0.01),
        ({"interval_s": 0.005}, 239, 0.05, 0.005),
        ({"spacing_m": 0.05, "speed_mps": 1}, 239, 0.05, 0.05),
        ({"track_m": 30}, 301, 0.1, 0.01),
    ],
)
def test_speed_sampling_and_length_stay_consistent(record, changes, steps, spacing_m, interval_s):
    drawn = tvmimo.fit(record, "joint").adapt(**changes).sample()
    found = len(drawn.channel), drawn.sounding.spacing_m, drawn.sounding.interval_s
    assert found == pytest.approx((steps, spacing_m, interval_s))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("mvcn_ce", {"track_m": 9}, "no geometry"),
        ("joint", {"track_m": -1}, "positive"),
        ("joint", {"track_m": 1e12}, "limit"),
        ("joint", {"spacing_m": 1, "interval_s": 1, "speed_mps": 2}, "two of the three"),
        ("joint", {"rx_xy_m": [1, 2, 3]}, r"\[element, 2\]"),
    ],
)
def test_impossible_changes_are_explained(record, name, changes, message):
    with pytest.raises(tvmimo.InputError, match=message):
        tvmimo.fit(record, name).adapt(**changes)
