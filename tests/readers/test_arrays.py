import pickle
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from channel_files import (
    AXES,
    COMPLEX_FORMS,
    CONTAINERS,
    MATLAB_AXES,
    assert_same_channel,
    in_order,
    load,
    notes_of,
    planted,
    save_hdf5,
    save_v73,
)

from tvmimo.core.errors import InputError
from tvmimo.reading.readers import limits

MATLAB = [ending for ending in CONTAINERS if ending.endswith(".mat")]


@pytest.mark.parametrize("form", COMPLEX_FORMS)
@pytest.mark.parametrize("ending", CONTAINERS)
def test_every_container_and_complex_form_gives_the_planted_channel(tmp_path, ending, form):
    truth = planted((200, 5, 3, 4))
    store, variable = COMPLEX_FORMS[form]
    CONTAINERS[ending](path := tmp_path / f"run{ending}", store(in_order(truth, MATLAB_AXES)))
    before = path.read_bytes()
    record = load(path, axes=MATLAB_AXES, variable=variable)
    assert_same_channel(record, truth)
    assert not notes_of(record, "warning")
    assert path.read_bytes() == before


@pytest.mark.parametrize("ending", [".npz", "-v7.mat", "-v73.mat"])
def test_every_axis_order_loads_identically(tmp_path, ending):
    truth = planted((20, 5, 3, 4))
    np.save(tmp_path / "plain.npy", truth)
    expected = load(tmp_path / "plain.npy").channel
    for axes in permutations(AXES):
        CONTAINERS[ending](path := tmp_path / f"run{ending}", {"H": in_order(truth, axes)})
        np.testing.assert_array_equal(load(path, axes=axes).channel, expected)


@pytest.mark.parametrize("ending", MATLAB)
def test_complex_single_keeps_its_imaginary_part(tmp_path, ending):
    truth = planted().astype(np.complex64)
    CONTAINERS[ending](path := tmp_path / f"run{ending}", {"H": truth})
    assert_same_channel(load(path), truth)


@pytest.mark.parametrize("ending", MATLAB)
@pytest.mark.parametrize("axes", [("rx", "tx", "time", "tone"), MATLAB_AXES])
def test_one_tone_loads_without_its_axis(tmp_path, ending, axes):
    truth = planted((40, 1, 3, 2))
    CONTAINERS[ending](path := tmp_path / f"run{ending}", {"H": truth[:, 0].transpose(1, 2, 0)})
    assert_same_channel(load(path, axes=axes), truth)


def test_a_dropped_antenna_axis_is_settled_by_the_arrays_or_refused(tmp_path):
    truth = planted((40, 5, 3, 1))
    scipy.io.savemat(path := tmp_path / "run.mat", {"H": truth[..., 0]})
    with pytest.raises(InputError, match=r"MATLAB drops.*\[time, rx, tx\] or \[time, tone, rx\]"):
        load(path, axes=AXES)
    array = {"shape": "ula", "elements": 3, "spacing_m": 0.1}
    assert_same_channel(load(path, axes=AXES, rx_array=array), truth)
    assert_same_channel(load(path, axes=["time", "tone", "rx"]), truth)


@pytest.mark.parametrize("ending", MATLAB)
def test_struct_fields_hold_the_channel_and_its_description(tmp_path, ending):
    truth = planted()
    setup = {"carrier_hz": 2.4e9, "spacing_m": 0.01, "site": "lab"}
    CONTAINERS[ending](path := tmp_path / f"run{ending}", {"meas": {"H": truth, "setup": setup}})
    for variable in (None, "meas.H", "meas/h"):
        record = load(path, variable=variable, interval_s=None)
        assert_same_channel(record, truth)
        assert (record.sounding.carrier_hz, record.sounding.spacing_m) == (2.4e9, 0.01)


def test_cells_and_struct_arrays_are_indexed_as_in_matlab(tmp_path):
    first, second = planted(seed=1), planted(seed=2)
    runs = np.array([[(first, 1e9), (second, 2e9)]], dtype=[("H", "O"), ("carrier_hz", "O")])
    scipy.io.savemat(tmp_path / "runs.mat", {"runs": runs})
    record = load(tmp_path / "runs.mat", variable="runs(2).H")
    assert_same_channel(record, second)
    assert record.sounding.carrier_hz == 2e9
    save_v73(tmp_path / "cells.mat", {"blocks": [first, second]})
    assert_same_channel(load(tmp_path / "cells.mat", variable="blocks{2}"), second)


@pytest.mark.parametrize("fields", [("Re", "Im"), ("i", "q"), ("r", "i")])
def test_hdf5_compounds_of_integers_and_attributes(tmp_path, fields):
    truth = np.round(1000 * planted())
    stored = np.empty(truth.shape, [(fields[1], ">i2"), (fields[0], ">i2")])
    stored[fields[0]], stored[fields[1]] = truth.real, truth.imag
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file["site/cfr"] = stored
        file["site/cfr"].attrs["interval_s"] = 0.25
        file.attrs["interval_s"] = 9.0
    record = load(path, interval_s=None)
    assert_same_channel(record, truth)
    assert record.sounding.interval_s == 0.25


def test_the_format_is_told_from_the_content(tmp_path):
    save_v73(path := tmp_path / "Café [1] run.DATA", {"H": (truth := planted())})
    record = load(path)
    assert_same_channel(record, truth)
    assert record.name == "Café [1] run"


class Tripwire:
    def __init__(self, marker):
        self.marker = marker

    def __reduce__(self):
        return Path.touch, (self.marker,)


def test_nothing_is_ever_unpickled(tmp_path):
    payload = np.array([Tripwire(marker := tmp_path / "unpickled")])
    np.save(tmp_path / "a.npy", payload)
    np.savez(tmp_path / "b.npz", H=payload)
    (tmp_path / "c.npy").write_bytes(pickle.dumps(payload))
    for name, cause in (("a.npy", "pickled"), ("b.npz", "pickled"), ("c.npy", "Python pickle")):
        with pytest.raises(InputError, match=cause):
            load(tmp_path / name)
    np.savez(tmp_path / "d.npz", H=planted(), settings=payload)
    assert_same_channel(load(tmp_path / "d.npz"), planted())
    assert not marker.exists()


@pytest.mark.parametrize("ending", CONTAINERS)
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_file_cut_short_is_named(tmp_path, ending, share):
    CONTAINERS[ending](path := tmp_path / f"run{ending}", {"H": planted()})
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=f"run{ending}: it is .* again"):
        load(path)


def test_a_damaged_type_code_in_an_uncompressed_mat_file_is_named(tmp_path):
    scipy.io.savemat(path := tmp_path / "run.mat", {"meas": {"H": (truth := planted())}})
    tag = np.array([9, truth.real.nbytes], "=u4").tobytes()
    path.write_bytes(path.read_bytes().replace(tag, b"\xc8" + tag[1:], 1))
    with pytest.raises(InputError, match=r"run.mat: it is damaged"):
        load(path)


def test_a_header_past_the_limit_is_refused_unread(tmp_path):
    shape = (10**7, 1024, 8, 8)
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("H", shape, np.complex64, chunks=(1, 1, 8, 8))
    with (tmp_path / "huge.npy").open("wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
    for name in ("huge.h5", "huge.npy"):
        with pytest.raises(InputError, match="past the limit of 2,147,483,648"):
            load(tmp_path / name)


def test_a_header_past_the_memory_is_refused(tmp_path, monkeypatch):
    save_hdf5(tmp_path / "run.h5", {"H": planted()})
    monkeypatch.setattr(limits, "memory_bytes", lambda: 10_000)
    with pytest.raises(InputError, match="GiB of memory"):
        load(tmp_path / "run.h5")


def test_loading_a_campaign_and_an_npz_imports_nothing_heavy(tmp_path):
    np.savez(tmp_path / "run.npz", H=planted(), interval_s=1)
    (tmp_path / "c.yaml").write_text("datasets: {a: {files: run.npz}}")
    script = (
        "import sys; from tvmimo.reading.config.load import load_campaign;"
        "from tvmimo.reading.ingest.records import load_records;"
        "c = load_campaign('c.yaml'); load_records(c.files['a']['run'], c.study.datasets['a']);"
        "print({'pandas', 'h5py', 'scipy', 'skrf', 'hdf5plugin', 'pyarrow'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b"set()\n"
