"""Files of other tools that are easy to misread, with the results that their description gives."""

import numpy as np
import pytest
import scipy.io
from channel_files import assert_same_channel, normalised, notes_of, records_at
from helpers import SHARED_DATA, needs_shared_data

from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.drafting.draft import draft_entry
from tvmimo.reading.drafting.inspection import describe_file

pytestmark = needs_shared_data
MISREAD = SHARED_DATA / "misread"
TRACK = {"carrier_hz": 3.5e9, "spacing_m": 8.5655e-3}
TRUE = ("newest_first.npz", "torch_channels.npy", "cell_runs_by_positions.mat", "csv_each_timed")
GAPS = ("xarray_named.nc", "xarray_complex_dim.nc", "clock_char.mat")
PATHS = ("quadriga_lib.h5", "nr_pathgains.mat", "sionna_rt_track.npz")


@pytest.mark.parametrize("name", TRUE)
def test_the_truth(name):
    records = records_at(MISREAD / name, **TRACK)
    assert len(records) == (3 if "cell" in name else 1)
    assert_same_channel(records[0], np.load(MISREAD / "truth.npy"), atol=1e-5)


@pytest.mark.parametrize("name", GAPS)
@pytest.mark.parametrize("keys", [{}, TRACK])
def test_six_snapshots_are_missing(name, keys):
    (record,) = records_at(MISREAD / name, **keys)
    assert record.channel.shape == (70, 8, 4, 2)
    assert "6 of those lie in gaps" in notes_of(record)["even_grid"]
    stored = scipy.io.loadmat(MISREAD / "clock_char.mat")["H"]
    np.testing.assert_allclose(normalised(record.channel[:16]), normalised(stored[:16]), atol=1e-5)
    if name.endswith(".nc"):
        np.testing.assert_allclose(record.tone_offsets_hz, 1e6 * (np.arange(8) - 3.5))


@pytest.mark.parametrize("name", PATHS)
def test_the_same_paths_from_three_simulators(name):
    (record,) = records_at(MISREAD / name, **TRACK)
    stored = scipy.io.loadmat(MISREAD / "nr_pathgains.mat")
    turns = np.exp(-2j * np.pi * np.outer(record.tone_offsets_hz, stored["PathDelays"]))
    assert_same_channel(record, np.einsum("nptr,fp->nfrt", stored["pathGains"], turns), atol=1e-4)
    assert not notes_of(record, "warning")


def test_a_changing_number_of_paths():
    (record,) = records_at(MISREAD / "quadriga_lib_ragged.h5")
    assert (record.channel.shape, record.sounding.carrier_hz) == ((64, 32, 4, 2), 3.5e9)
    assert record.sounding.spacing_m == pytest.approx(TRACK["spacing_m"])


def test_fft_order():
    (record,) = records_at(MISREAD / "fft_order.npz", tone_spacing_hz=312_500, **TRACK)
    (right,) = records_at(MISREAD / "fft_order_right.npz", **TRACK)
    assert_same_channel(record, right.channel)
    np.testing.assert_array_equal(record.tone_offsets_hz, right.tone_offsets_hz)


def test_sweeps_with_a_block_of_information():
    (record,) = records_at(
        MISREAD / "sweeps_information", rx_ports=[3, 4], tx_ports=[1, 2], **TRACK
    )
    assert_same_channel(record, np.load(MISREAD / "truth_sweeps.npy"), atol=1e-5)


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("torch_offset.npy", "constant_offset", "the same constant"),
        ("copied_antennas.npz", "copied_antennas", "2 of 1, 3 of 0"),
    ],
)
def test_a_warning(name, code, words):
    assert words in notes_of(*records_at(MISREAD / name, **TRACK), "warning")[code]


@pytest.mark.parametrize("name", [*TRUE, *GAPS, *PATHS])
def test_add_and_inspect_read_it_the_same_way(tmp_path, name):
    records = records_at(MISREAD / name, **TRACK)
    drafted = draft_entry([str(MISREAD / name)], TRACK, tmp_path).values
    assert_same_channel(records_at(MISREAD / name, **drafted)[0], records[0].channel)
    snapshots, tones, _, _ = records[0].channel.shape
    shown = "\n".join(describe_file(MISREAD / name, dataset_from_options(**TRACK)))
    assert f"{snapshots} snapshots 0.1λ apart, {tones} tones, 4×2" in shown


def test_ordinary_records_get_none_of_these_warnings():
    for path in (*SHARED_DATA.glob("rail/*.npz"), *SHARED_DATA.glob("robot/los/*.npz")):
        codes = notes_of(*records_at(path)).keys()
        assert not codes & {"constant_offset", "copied_antennas", "fft_order", "assumed_axes"}
