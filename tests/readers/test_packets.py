"""One array, or one struct, for each packet."""

import numpy as np
import pytest
import scipy.io
from channel_files import (
    CONTAINERS,
    INTEL_SUBCARRIERS,
    assert_same_channel,
    load,
    notes_of,
    planted,
    records_at,
    save_hdf5,
    save_v73,
)

from tvmimo.core.errors import InputError

TRUTH = planted((40, 30, 3, 2))


def intel_structs(channel):
    """As the Intel tool's read_bf_file makes them, with a clock that wraps."""
    return [
        {"timestamp_low": float((1000 * n - 5000) % 2**32), "Nrx": 3, "Ntx": csi.shape[2]}
        | {"rate": 0x101, "csi": csi.T}
        for n, csi in enumerate(channel)
    ]


def save_cell(path, elements):
    cell = np.empty((len(elements), 1), object)
    for place, element in enumerate(elements):
        cell[place, 0] = element
    scipy.io.savemat(path, {"trace": cell})


def save_struct_array(path, structs):
    rows = np.empty(len(structs), [(field, "O") for field in structs[0]])
    rows[:] = [tuple(struct.values()) for struct in structs]
    scipy.io.savemat(path, {"trace": rows})


@pytest.mark.parametrize(
    "save", [save_cell, save_struct_array, lambda path, cell: save_v73(path, {"trace": cell})]
)
def test_the_intel_tools_structs_need_no_keys(tmp_path, save):
    save(path := tmp_path / "trace.mat", intel_structs(TRUTH))
    (record,) = records_at(path)
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == 0.001
    np.testing.assert_array_equal(record.tone_offsets_hz, 312_500 * INTEL_SUBCARRIERS)


def test_a_single_stream_may_be_squeezed_out(tmp_path):
    structs = [packet | {"csi": packet["csi"][0]} for packet in intel_structs(TRUTH[..., :1])]
    save_cell(path := tmp_path / "trace.mat", structs)
    assert_same_channel(*records_at(path), TRUTH[..., :1])


def test_the_atheros_tools_structs_need_no_keys(tmp_path):
    truth = planted((300, 56, 3, 2))
    about = {"channel": 2437, "nr": 3, "nc": 2}
    structs = [
        about | {"timestamp": 500 * n, "csi": h.transpose(1, 2, 0)} for n, h in enumerate(truth)
    ]
    save_cell(path := tmp_path / "trace.mat", structs)
    (record,) = records_at(path)
    assert_same_channel(record, truth)
    assert (record.sounding.interval_s, record.sounding.carrier_hz) == (0.0005, 2.437e9)


def test_empty_cells_and_packets_of_another_shape_leave_gaps(tmp_path):
    structs = intel_structs([csi[..., :1] if n == 7 else csi for n, csi in enumerate(TRUTH)])
    save_cell(path := tmp_path / "trace.mat", [*structs, *[np.empty((0, 0))] * 5])
    (record,) = records_at(path)
    assert_same_channel(record, TRUTH, atol=0.05)
    assert "dropped 1 of 1×3×30" in notes_of(record)["stacked_packets"]


def test_a_few_packets_are_too_few_and_no_track_of_tones(tmp_path):
    save_cell(path := tmp_path / "trace.mat", intel_structs(TRUTH[:5]))
    with pytest.raises(InputError, match=r"read as 5 time .* needs 16 snapshots"):
        load(path)


def test_a_cell_of_plain_arrays_with_one_that_is_missing(tmp_path):
    save_cell(path := tmp_path / "trace.mat", [*TRUTH[:9], np.empty((0, 0)), *TRUTH[10:]])
    assert_same_channel(load(path), TRUTH, atol=0.05)


@pytest.mark.parametrize("ending", CONTAINERS)
def test_numbered_arrays(tmp_path, ending):
    CONTAINERS[ending](path := tmp_path / f"run{ending}", {f"H{n}": h for n, h in enumerate(TRUTH)})
    assert_same_channel(load(path), TRUTH)


def test_numbered_groups_with_their_stamps_and_settings(tmp_path):
    own = (
        {"H": h, "time_ms": 4 * n, "f_hz": 2e9 + 1e6 * np.arange(30)} for n, h in enumerate(TRUTH)
    )
    variables = {f"p{n}/{name}": v for n, group in enumerate(own) for name, v in group.items()}
    save_hdf5(path := tmp_path / "run.h5", variables)
    (record,) = records_at(path)
    assert_same_channel(record, TRUTH)
    assert (record.sounding.interval_s, record.sounding.carrier_hz) == (0.004, 2.0145e9)


def test_a_cell_of_whole_records_is_read_by_element_or_as_a_batch(tmp_path):
    runs = [planted(seed=seed) for seed in range(16)]
    save_cell(path := tmp_path / "runs.mat", runs)
    assert_same_channel(load(path, variable="trace{11}"), runs[10])
    records = records_at(path, axes="record time tone rx tx", interval_s=1)
    assert_same_channel(records[10], runs[10])
