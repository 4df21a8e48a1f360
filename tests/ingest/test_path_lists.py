"""Path lists as ray tracers leave them, and paths or tones that pass for something else."""

import numpy as np
import pytest
from channel_files import assert_same_channel, load, notes_of, planted, wideband
from helpers import complex_normal

from tvmimo.core.errors import InputError

GAINS = planted((20, 5, 3, 2))
DELAYS_S = np.array([10, 45, 80, 200, 310]) * 1e-9
OFFSETS_HZ = np.array([-5e6, 0, 2e6])
TONES = {"tone_offsets_hz": OFFSETS_HZ}


def tones_of(gains):
    return np.einsum("nprt,fp->nfrt", gains, np.exp(-2j * np.pi * np.outer(OFFSETS_HZ, DELAYS_S)))


def test_the_files_own_tones_and_delays_that_never_change(tmp_path):
    coeff = GAINS.transpose(2, 3, 1, 0)
    np.savez(path := tmp_path / "run.npz", coeff=coeff, delay=DELAYS_S, **TONES)
    assert_same_channel(load(path), tones_of(GAINS))
    assert load(path, tone_count=8).channel.shape[1] == 8


def test_microseconds_are_not_taken_for_seconds(tmp_path):
    np.savez(path := tmp_path / "run.npz", H=GAINS, tau=1e6 * DELAYS_S, **TONES)
    with pytest.raises(InputError, match=r"`delays: \{variable: tau, unit: us\}`"):
        load(path, axes="time path rx tx")
    record = load(path, axes="time path rx tx", delays={"variable": "tau", "unit": "us"})
    assert_same_channel(record, tones_of(GAINS))


def test_sionna_files_with_as_many_paths_as_each_position_has(tmp_path):
    gains = GAINS.copy()
    for number, snapshot in enumerate(gains):
        count = 3 + number % 3
        snapshot[count:] = 0
        a = snapshot[:count].transpose(1, 2, 0).reshape(1, 3, 1, 2, count, 1)
        np.savez(tmp_path / f"p{number}.npz", a=a, tau=DELAYS_S[None, None, :count])
    assert_same_channel(load(tmp_path, each_file="snapshot", **TONES), tones_of(gains))


def test_paths_without_delays_are_noticed(tmp_path):
    turns = np.exp(1j * np.outer(np.arange(40), [0.6, -0.3, 0.1, 0.4, -0.55]))
    gains = turns[:, :, None, None] * complex_normal(np.random.default_rng(0), 5, 2, 2)
    np.save(path := tmp_path / "run.npy", gains)
    assert "they may be paths" in notes_of(load(path), "warning")["suspect_axes"]


def test_a_few_tones_last_are_not_silently_taken_for_antennas(tmp_path):
    np.save(path := tmp_path / "run.npy", wideband(40, 4, 3, 2).transpose(0, 2, 3, 1))
    assert "may be the tones" in notes_of(load(path), "warning")["assumed_axes"]
