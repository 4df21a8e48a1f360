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


def test_sionna_turns_the_layout_into_the_same_matrices(model):
    import torch
    from sionna.phy.channel import cir_to_ofdm_channel

    names = {}
    exec(*blocks("docs/generate.md", "python"), names)
    a, tau = names["channel_model"]()
    response = cir_to_ofdm_channel(torch.zeros(1), a, tau).numpy()
    assert response.shape == (4, 1, 4, 1, 4, 128, 1)
    ours = np.array(list(model.stream(20, 0)))
    for theirs in np.moveaxis(response.squeeze(), -1, 1):
        assert np.abs(ours - theirs).max(axis=(1, 2, 3)).min() < 1e-5
