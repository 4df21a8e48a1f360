"""Path lists in the layouts of quadriga-lib, MATLAB's 5G Toolbox and Sionna RT."""

import h5py
import numpy as np
import pytest
import scipy.io
from channel_files import assert_same_channel, load, notes_of, planted, records_at, save_v73

from tvmimo.core.errors import InputError

GAINS = planted((20, 5, 3, 2))
DELAYS_S = np.array([10, 45, 80, 200, 310]) * 1e-9


def assert_paths(record, gains):
    turns = np.exp(-2j * np.pi * np.outer(record.tone_offsets_hz, DELAYS_S))
    assert_same_channel(record, np.einsum("nprt,fp->nfrt", gains, turns), atol=1e-5)


def save_quadriga_lib(path, counts, moving="rx"):
    with h5py.File(path, "w") as file:
        link = file.create_group("channel_1")
        link.attrs["CenterFrequency"] = np.float32(3.5e9)
        link.attrs["rx_position"] = link.attrs["tx_position"] = [50.0, 0, 10]
        link.attrs[f"{moving}_position"] = [np.nan] * 3
        link[f"{moving}_position"] = np.outer(np.arange(20), [0.006, 0.008, 0])
        for n, (snapshot, count) in enumerate(zip(GAINS.mT, counts, strict=True)):
            group = link.create_group(f"Snap_{n}")
            group["coeff_re"], group["coeff_im"] = snapshot[:count].real, snapshot[:count].imag
            group["delay"] = DELAYS_S[:count, None, None]
    return path


@pytest.mark.parametrize("counts", [[5] * 20, [5, 4, 3, 5] * 5])
def test_quadriga_lib(tmp_path, counts):
    (record,) = records_at(save_quadriga_lib(tmp_path / "a.h5", counts))
    assert_paths(record, GAINS * (np.arange(5) < np.c_[counts])[..., None, None])
    assert (record.sounding.carrier_hz, record.sounding.spacing_m) == (3.5e9, 0.01)


def test_a_transmitter_that_moves(tmp_path):
    path = save_quadriga_lib(tmp_path / "a.h5", [5] * 20, moving="tx")
    assert "moving_end" in notes_of(*records_at(path), "warning")
    assert not notes_of(*records_at(path, moving="tx"), "warning")


@pytest.mark.parametrize("save", [scipy.io.savemat, save_v73])
@pytest.mark.parametrize("receivers", [3, 1])
def test_the_5g_toolbox(tmp_path, save, receivers):
    gains = GAINS[:, :, :receivers]
    variables = {"pathGains": gains.mT.squeeze(), "sampleTimes": np.c_[np.arange(20) / 1000]}
    save(tmp_path / "a.mat", variables | {"info": {"PathDelays": DELAYS_S}})
    (record,) = records_at(tmp_path / "a.mat")
    assert_paths(record, gains)
    assert record.sounding.interval_s == 0.001


def test_path_gains_without_their_delays_are_no_tones(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"pathGains": GAINS.mT})
    with pytest.raises(InputError, match="needs its delays"):
        load(tmp_path / "a.mat")


@pytest.mark.parametrize("form", [np.asarray, lambda a: np.stack([a.real, a.imag])])
def test_sionna_rt_with_a_receiver_at_each_position(tmp_path, form):
    a = GAINS.transpose(0, 2, 3, 1).reshape(20, 3, 1, 2, 5, 1)
    np.savez(tmp_path / "a.npz", a=form(a), tau=np.tile(DELAYS_S, (20, 1, 1)))
    record = load(tmp_path / "a.npz")
    assert_paths(record, GAINS)
    assert not notes_of(record, "warning")


def test_a_refusal_gives_the_axes_of_a_track_of_transmitters(tmp_path):
    a = GAINS.transpose(2, 0, 3, 1).reshape(1, 3, 20, 2, 5, 1)
    np.savez(tmp_path / "a.npz", a=a, tau=np.tile(DELAYS_S, (1, 20, 1)))
    with pytest.raises(InputError, match=r"`axes: \[rx, rx, time, tx, path, record\]`"):
        load(tmp_path / "a.npz")
    assert_paths(load(tmp_path / "a.npz", axes="rx rx time tx path record"), GAINS)
