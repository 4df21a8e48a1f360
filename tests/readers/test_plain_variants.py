"""Ordinary forms of MATLAB, HDF5, table and Touchstone files."""

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from channel_files import (
    assert_same_channel,
    load,
    long_form,
    notes_of,
    records_at,
    save_v73,
    waves,
)

from tvmimo.core.errors import InputError
from tvmimo.reading.readers.opening import scan_file

TRUTH = waves((20, 3, 3, 2))
RUNS = [waves((20, 3, 3, 2), seed=seed) for seed in range(3)]


def save_v5(path, variables):
    """With lists as cells, and lists of lists as matrices of cells."""

    def as_cells(rows):
        rows = rows if isinstance(rows[0], list) else [rows]
        cells = np.empty((len(rows), len(rows[0])), object)
        for row, column in np.ndindex(cells.shape):
            cells[row, column] = rows[row][column]
        return cells

    scipy.io.savemat(path, {k: as_cells(v) if type(v) is list else v for k, v in variables.items()})


@pytest.mark.parametrize("save", [save_v5, save_v73])
@pytest.mark.parametrize(
    ("name", "container", "form"),
    [
        ("timestamp", np.array, "01-May-2024 12:00:{:06.3f}"),
        ("acquired", np.array, "2024/05/01 12:00:{:06.3f}"),
        ("date", np.array, "2024_05_01_12_00_{:06.3f}"),
        ("time", list, "12:00:{:06.3f}"),
        ("when", list, "20240501T1200{:06.3f}"),
    ],
)
def test_text_clocks(tmp_path, save, name, container, form):
    kept = np.delete(np.arange(20), 9)
    stamps = container([form.format(n / 50) for n in kept])
    save(tmp_path / "a.mat", {"H": TRUTH[kept], name: stamps, "site": "hall"})
    (record,) = records_at(tmp_path / "a.mat")
    assert_same_channel(record, TRUTH, atol=0.1)
    assert record.sounding.interval_s == 0.02


@pytest.mark.parametrize("save", [save_v5, save_v73])
@pytest.mark.parametrize("runs_first", [True, False])
def test_a_matrix_of_cells(tmp_path, save, runs_first):
    rows = RUNS if runs_first else zip(*RUNS, strict=True)
    save(tmp_path / "a.mat", {"H": [list(row) for row in rows]})
    lead = "record time" if runs_first else "time record"
    for keys in ({}, {"axes": "time tone rx tx"}, {"axes": f"{lead} tone rx tx"}):
        records = records_at(tmp_path / "a.mat", interval_s=1, **keys)
        for record, run in zip(records, RUNS, strict=True):
            assert_same_channel(record, run)
            assert not notes_of(record, "warning")


def test_a_matrix_of_structs_with_times_and_a_shorter_run(tmp_path):
    structs = np.empty((2, 20), [("H", object), ("time_s", object)])
    for run, n in np.ndindex(2, 20):
        is_empty = run == 1 and n >= 18
        structs[run, n] = (np.empty(0),) * 2 if is_empty else (RUNS[run][n], 100 * run + n / 10)
    scipy.io.savemat(tmp_path / "a.mat", {"scan": structs})
    first, second = records_at(tmp_path / "a.mat")
    assert_same_channel(first, RUNS[0])
    assert_same_channel(second, RUNS[1][:18])
    assert second.sounding.interval_s == 0.1


def test_a_matrix_of_cells_with_two_long_sides_is_doubted(tmp_path):
    save_v5(tmp_path / "a.mat", {"H": [list(TRUTH[:, 0])] * 16})
    records = records_at(tmp_path / "a.mat", interval_s=1)
    assert len(records) == 16
    assert "16 × 20 cells" in notes_of(records[0], "warning")["assumed_axes"]


@pytest.mark.parametrize(
    ("tail", "level"), [(b"\n", "step"), (bytes(500), "step"), (b"saved by the rig", "warning")]
)
def test_bytes_after_the_last_matlab_variable(tmp_path, tail, level):
    scipy.io.savemat(path := tmp_path / "a.mat", {"H": TRUTH}, do_compression=True)
    path.write_bytes(path.read_bytes() + tail)
    assert_same_channel(record := load(path), TRUTH)
    assert f"last {len(tail)} bytes" in notes_of(record, level)["trailing_bytes"]


def test_raw_storage_beside_an_hdf5_file(tmp_path):
    (raw := tmp_path / "values.bin").write_bytes(bytes(8) + TRUTH.tobytes())
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("H", TRUTH.shape, complex, external=[(raw.name, 8, h5py.h5f.UNLIMITED)])
    assert_same_channel(load(tmp_path / "a.h5"), TRUTH)
    raw.write_bytes(raw.read_bytes()[:-16])
    with pytest.raises(InputError, match=r"values\.bin, which is missing or cut short"):
        load(tmp_path / "a.h5")


@pytest.mark.parametrize(
    ("ending", "column", "stamp"),
    [
        ("csv", "time_ms", lambda n: 20 * n),
        ("csv", "time_ms", lambda n: 20 * n + np.arange(18) / 10),  # a time for each row
        ("csv", "timestamp", lambda n: f"2024-05-01 12:00:{n / 50:06.3f}"),
        ("parquet", "timestamp", lambda n: pd.Timestamp(2024, 5, 1) + pd.Timedelta(20 * n, "ms")),
        ("csv", "comment", lambda n: "no time"),
    ],
)
def test_a_table_for_each_snapshot(tmp_path, ending, column, stamp):
    for n, rows in long_form(TRUTH).groupby("time"):
        table = rows.drop(columns="time").assign(**{column: stamp(n)})
        getattr(table, f"to_{ending}")(tmp_path / f"p{n}.{ending}", index=False)
    timing = {"interval_s": 0.02} if column == "comment" else {}
    for keys in ({"each_file": "snapshot"}, {}):
        (record,) = records_at(tmp_path, **keys, **timing)
        assert_same_channel(record, TRUTH, atol=1e-4)
        assert record.sounding.interval_s == pytest.approx(0.02, rel=1e-5)
    with pytest.raises(InputError, match=r"holds one snapshot.*`each_file: snapshot`"):
        load(tmp_path / f"p0.{ending}")


V2 = "[Version] 2.1\n{}\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n{}\n[Network Data]"
INFORMATION = "[Begin Information]\n[Operator] 3\nRoom 12, # 2\n[End Information]"


@pytest.mark.parametrize(
    "head",
    [
        "# Hz S RI R 50 75",
        "# R 50 75 RI Hz",
        V2.format("# Hz S RI R 50 75", ""),
        V2.format("# Hz S RI", "[Reference]\n50 ! port 1\n75"),
        V2.format("# Hz S RI R 50", INFORMATION),
    ],
)
def test_touchstone_headers(tmp_path, head):
    (path := tmp_path / "a.s2p").write_text(f"{head}\n1e9 1 2 3 4 5 6 7 8\n")
    assert scan_file(path).variables[0].read().tolist() == [[[1 + 2j, 5 + 6j], [3 + 4j, 7 + 8j]]]


def test_impedances_go_by_each_ports_own_resistance(tmp_path):
    head = V2.format("# Hz Z RI R 50 75", "")
    (path := tmp_path / "a.s2p").write_text(f"{head}\n1e9 50 0 0 0 0 0 75 0\n[End]\nsaved at noon")
    np.testing.assert_allclose(scan_file(path).variables[0].read(), 0, atol=1e-9)  # both matched
