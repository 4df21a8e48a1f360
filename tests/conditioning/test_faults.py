import numpy as np
import pytest
from channel_files import (
    INTEL_SUBCARRIERS,
    assert_same_channel,
    load,
    normalised,
    notes_of,
    planted,
)
from helpers import SHARED_DATA, complex_normal, needs_shared_data

from tvmimo.reading.conditioning.health import lag_one_coherence
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.ingest.records import record_from_array

PHASE_STEPS = {"common_phase": True, "common_delay": True, "quarter_turns": True}
RAY_TRACED = ["munich_2550", "florence_5200", "canyon_5200", "hall_2550"]


def conditioned(channel, **conditioning):
    (record,) = record_from_array(channel, dataset_from_options(conditioning=conditioning))
    return record


def static(rng, tones, snapshots=100):
    return np.repeat(complex_normal(rng, 1, tones, 3, 2), snapshots, axis=0)


def with_phase_and_slope(rng, channel, offsets, max_slope_rad):
    slope = rng.uniform(-max_slope_rad, max_slope_rad, (len(channel), 1))
    phase = rng.uniform(0, 2 * np.pi, (len(channel), 1)) + slope * offsets
    return channel * np.exp(1j * phase)[..., None, None]


def with_quarter_turns(rng, channel):
    return channel * 1j ** rng.integers(0, 4, (len(channel), 1, channel.shape[2], 1))


def with_gain_steps(channel, steps_db):
    gain_db = np.zeros(len(channel))
    for start, step_db in steps_db.items():
        gain_db[start:] += step_db
    return channel * 10 ** (gain_db / 20)[:, None, None, None]


def tcd_bits(channel, lags, total_power=10):
    """The capacity of water-filling on a stale channel, written out independently."""
    _, gains, vh = np.linalg.svd(channel, full_matrices=False)
    floors = 1 / gains**2
    levels = (total_power + np.cumsum(floors, axis=-1)) / np.arange(1, gains.shape[-1] + 1)
    powers = np.maximum(levels.min(axis=-1, keepdims=True) - floors, 0)
    precoder = vh.conj().mT * np.sqrt(powers)[..., None, :]
    seen = (channel[lag:] @ precoder[: len(channel) - lag] for lag in lags)
    identity = np.eye(channel.shape[2])
    return np.array([np.log2(np.linalg.det(identity + h @ h.conj().mT).real).mean() for h in seen])


@pytest.mark.parametrize("tones", [2, 4, 56])
def test_a_static_channel_with_random_phase_and_slope_is_flagged_and_restored(tones):
    rng = np.random.default_rng(tones)
    faulty = with_phase_and_slope(rng, static(rng, tones), np.arange(tones), np.pi)
    assert "incoherent_phase" in notes_of(conditioned(faulty), "warning")
    record = conditioned(faulty, common_phase=True, common_delay=True)
    assert_same_channel(record, np.broadcast_to(faulty[0], faulty.shape), atol=1e-5)
    assert not notes_of(record, "warning")
    assert "removes real Doppler" in notes_of(record, "step")["common_phase"]


def test_uneven_subcarriers_null_tones_and_quarter_turns_together(tmp_path):
    rng = np.random.default_rng(0)
    faulty = with_phase_and_slope(rng, static(rng, 30), INTEL_SUBCARRIERS, 0.5)
    faulty = with_quarter_turns(rng, faulty)
    faulty[:, 3:6] = 0
    np.savez(tmp_path / "run.npz", H=faulty, tone_offsets_hz=INTEL_SUBCARRIERS * 312.5e3)
    first = np.delete(faulty[:1], [3, 4, 5], axis=1)
    record = load(tmp_path / "run.npz", conditioning=PHASE_STEPS)
    assert_same_channel(record, np.repeat(first, 100, axis=0), atol=1e-5)


def test_noise_does_not_make_a_restored_static_channel_drift():
    rng = np.random.default_rng(1)
    noisy = static(rng, 30, 2000) + 0.1 * complex_normal(rng, 2000, 30, 3, 2)
    faulty = with_quarter_turns(rng, with_phase_and_slope(rng, noisy, np.arange(30), 1))
    channel = conditioned(faulty, **PHASE_STEPS).channel
    assert lag_one_coherence(channel) == pytest.approx(lag_one_coherence(noisy), abs=1e-3)
    assert lag_one_coherence(channel[::1000]) > 0.98


def test_quarter_turns_alone_keep_the_doppler_of_a_moving_channel():
    truth = planted((200, 16, 3, 2), spacing_wl=0.05, one_sided=True)
    faulty = with_quarter_turns(np.random.default_rng(0), truth)
    assert_same_channel(conditioned(faulty, quarter_turns=True), truth * faulty[0] / truth[0])


def test_a_weak_receiver_gets_no_false_quarter_turns_and_a_lone_jump_is_undone():
    rng = np.random.default_rng(2)
    truth = static(rng, 8, 500) * np.array([1, 1, 0.03])[:, None]
    truth += 0.03 * complex_normal(rng, *truth.shape)
    faulty = truth.copy()
    faulty[300:, :, 1] *= 1j
    assert_same_channel(conditioned(faulty, quarter_turns=True), truth)


def test_conjugate_flips_the_sign_convention():
    truth = planted(one_sided=True)
    assert_same_channel(conditioned(truth.conj(), conjugate=True), truth)


def test_gain_steps_are_flagged_and_removed_and_shadowing_stays():
    truth = planted((300, 8, 4, 4)) * np.geomspace(1, 0.2, 300)[:, None, None, None]
    faulty = with_gain_steps(truth, {50: 6, 120: -2, 200: -10, 201: 10})
    assert "gain_steps" in notes_of(conditioned(faulty), "warning")
    assert not notes_of(conditioned(faulty, gain="keep"), "warning")
    record = conditioned(faulty, gain="steps")
    assert "Removed 4 abrupt steps" in notes_of(record)["gain"]
    assert np.abs(20 * np.log10(np.abs(record.channel / normalised(truth)))).max() < 0.3


@pytest.mark.parametrize("shape", [(2000, 1, 2, 2), (2000, 1, 1, 2), (500, 8, 8, 8)])
@pytest.mark.parametrize("spacing_wl", [0.02, 0.1, 0.25, 0.5])
def test_fading_is_not_taken_for_gain_steps(shape, spacing_wl):
    truth = planted(shape, spacing_wl=spacing_wl)
    assert_same_channel(conditioned(truth, gain="steps"), truth)


def test_flatten_gives_every_snapshot_the_same_power():
    channel = conditioned(planted(), gain="flatten").channel
    np.testing.assert_allclose(np.mean(np.abs(channel) ** 2, axis=(1, 2, 3)), 1, rtol=1e-5)


@pytest.mark.parametrize("gain", [1e-9, 1e4, 1e-200, 1e200])
def test_the_files_gain_changes_nothing(gain):
    channel = planted()
    channel[7], channel[:, 2] = np.nan, 0
    scaled, plain = (conditioned(channel * g, gain="steps", **PHASE_STEPS) for g in (gain, 1))
    assert_same_channel(scaled, plain.channel)
    assert scaled.notes == plain.notes


@needs_shared_data
@pytest.mark.parametrize("name", RAY_TRACED)
def test_a_moving_record_with_every_fault_keeps_its_tcd_curve(name):
    rng = np.random.default_rng(0)
    truth = np.load(SHARED_DATA / "raytraced" / f"{name}.npz")["H"].astype(complex)
    faulty = with_quarter_turns(rng, with_phase_and_slope(rng, truth, np.arange(4), np.pi))
    faulty = with_gain_steps(faulty, {60: 6, 170: -3, 290: -6})
    faulty[rng.choice(np.arange(1, len(truth) - 1), len(truth) // 10, replace=False)] = np.nan
    record = conditioned(faulty, gain="steps", **PHASE_STEPS)
    lags = [0, 1, 2, 3, 5, 10, 20, 40, 80]
    expected = tcd_bits(normalised(truth), lags)
    np.testing.assert_allclose(tcd_bits(record.channel, lags), expected, rtol=0.02)
