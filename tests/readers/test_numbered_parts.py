"""Snapshots in numbered files and variables: their order, gaps and shapes."""

import numpy as np
import pytest
import scipy.io
from channel_files import assert_same_channel, load, notes_of, planted, save_hdf5

TRUTH = planted((24, 3, 2, 2))
SNAPSHOTS = {"each_file": "snapshot", "interval_s": 1}
NAMES = {
    "p for the point": lambda n: f"x{n / 4:g}mm".replace(".", "p"),
    "decimal comma": lambda n: f"x{n / 4:g}".replace(".", ","),
    "underscore for the point": lambda n: f"x_{n / 4:g}".replace(".", "_"),
    "m for minus": lambda n: f"x_{n - 12}".replace("-", "m"),
    "hyphen and minus": lambda n: f"x-{n - 12}",
    "exponents": lambda n: f"x{0.005 * n:.2e}",
    "a point between counters": lambda n: f"run1.{n}",
    "p for point number": lambda n: f"r1p{n}",
    "odd positions": lambda n: f"run1_{10 * n + 5}",
}


@pytest.mark.parametrize("name", NAMES)
def test_numbers_as_people_spell_them(tmp_path, name):
    for number, snapshot in enumerate(TRUTH):
        np.save(tmp_path / f"{NAMES[name](number)}.npy", snapshot)
    record = load(tmp_path, **SNAPSHOTS)
    assert_same_channel(record, TRUTH)
    assert not notes_of(record, "warning")


@pytest.mark.parametrize(
    ("name", "lost"),
    [("s{0}_x{1}", [7]), ("{2}_s{0}", [7]), ("s{0}", [2, 5, 8, 11, 14, 17, 20])],
)
def test_gaps_in_a_counter(tmp_path, name, lost):
    for n in np.delete(np.arange(24), lost):
        np.save(tmp_path / f"{name.format(n, 10 * n, 1700000000 + 3 * n + n // 5)}.npy", TRUTH[n])
    record = load(tmp_path, **SNAPSHOTS)
    assert_same_channel(record, TRUTH, atol=0.05)
    assert f"skip {len(lost)} snapshots" in notes_of(record, "warning")["skipped_snapshots"]


def test_a_stray_file_is_left_out(tmp_path):
    for number, snapshot in enumerate(TRUTH):
        np.save(tmp_path / f"p{number}.npy", snapshot)
    np.save(tmp_path / "calibration.npy", TRUTH[0])
    record = load(tmp_path, **SNAPSHOTS)
    assert_same_channel(record, TRUTH)
    assert "calibration.npy" in notes_of(record, "warning")["skipped_snapshots"]


def test_shuffled_names_give_way_to_stamps_and_raw_samples_to_the_channel(tmp_path):
    for n, name in enumerate(np.random.default_rng(0).permutation(24)):
        np.savez(tmp_path / f"{name}.npz", H=TRUTH[n], time_s=n, samples=np.ones(100 + n))
    assert_same_channel(load(tmp_path, **SNAPSHOTS), TRUTH)


def test_a_raster_is_no_track(tmp_path):
    rows = planted((8, 3, 3, 2, 2), spacing_wl=0.05)
    for y, x in np.ndindex(3, 8):
        np.save(tmp_path / f"y{y}_x{x}.npy", rows[x, y])
    assert "snapshots 7, 15 " in notes_of(load(tmp_path, **SNAPSHOTS), "warning")["suspect_order"]


@pytest.mark.parametrize("name", [lambda n: f"x{n / 10:.2f}/H", lambda n: f"x{n - 6}/H"])
def test_groups_named_by_position(tmp_path, name):
    save_hdf5(path := tmp_path / "run.h5", {name(n): h for n, h in enumerate(TRUTH)})
    assert_same_channel(load(path), TRUTH)


def test_intel_structs_without_their_antenna_counts(tmp_path):
    truth = planted((20, 30, 3, 2))
    trace = [{"csi": h.T, "timestamp_low": 1000 * n} for n, h in enumerate(truth)]
    scipy.io.savemat(path := tmp_path / "run.mat", {"trace": np.array(trace)})
    assert_same_channel(load(path, interval_s=0.001), truth)
