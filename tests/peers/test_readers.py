"""The exports, as the docs make them, in the tools that they are for: `make test-peers`."""

import numpy as np
import pytest
from manual import as_checkout, blocks, commands, shell

import tvmimo

pytestmark = pytest.mark.peers


@pytest.fixture
def model(small_study, tmp_path, monkeypatch):
    monkeypatch.chdir(as_checkout(small_study, tmp_path))
    shell("\n".join(c for c in commands("docs/generate.md") if c.startswith("tvmimo")), tmp_path)
    return tvmimo.load_model("results/models/indoor-2550/batch1/joint/loc01.joint.parquet")


def test_octave_reads_the_mat_file(model, tmp_path):
    script = "load channels.mat; printf('%.9g ', size(H), carrier_hz, real(H), imag(H))"
    numbers = np.array(shell(f'octave-cli --eval "{script}"', tmp_path).split(), float)
    assert list(numbers[:5]) == [4, 4, 128, 20, 2.55e9]
    real, imaginary = numbers[5:].reshape(2, 20, 128, 4, 4).mT
    np.testing.assert_allclose(real + 1j * imaginary, list(model.stream(20, 1)), atol=1e-5)


@pytest.mark.filterwarnings("ignore:The fitted tones")
def test_sionna_turns_the_layout_into_the_same_matrices(model):
    names = {}
    exec(*blocks("docs/generate.md", "python"), names)
    response = names["channel"](4).numpy()
    assert response.shape == (4, 1, 4, 1, 4, 14, 72)
    offsets_hz = (np.arange(72) - 36) * 30e3
    undone = np.exp(2j * np.pi * offsets_hz * names["stored"]["delay_shift_s"])
    slots = model.slots(14, interval_s=35.7e-6, speed_mps=30 / 3.6)
    ours = np.array([one.channel for one in slots.stream_wideband(200, 0, offsets_hz)])
    for theirs in (response.squeeze() * undone).transpose(0, 3, 4, 1, 2):
        assert np.abs(ours - theirs).max(axis=(1, 2, 3, 4)).min() < 0.01
