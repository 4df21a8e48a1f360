"""Files that other tools wrote, with the results that their own descriptions give."""

import numpy as np
import pytest
import scipy.io
from channel_files import assert_same_channel, load, notes_of, records_at
from helpers import SHARED_DATA, needs_shared_data

from tvmimo.core.errors import InputError
from tvmimo.reading.conditioning.health import lag_one_coherence
from tvmimo.reading.readers.opening import scan_file

pytestmark = needs_shared_data
CASES, FORMATS = SHARED_DATA / "cases", SHARED_DATA / "formats"


@pytest.mark.parametrize(
    ("name", "keys", "shape"),
    [
        ("with_string.mat", {}, (200, 8, 3, 2)),
        ("linked.h5", {}, (200, 8, 3, 2)),
        ("csi_trace300.mat", {}, (300, 30, 3, 2)),
        ("path_list.mat", {"spacing_m": 0.01}, (200, 32, 2, 4)),
        ("five_axes.npz", {"axes": "time rx rx rx tone", "interval_s": 1}, (100, 13, 32, 1)),
        ("datetime64.npz", {}, (150, 8, 3, 2)),
        ("intel_constant_clock.dat", {"interval_s": 0.1}, (540, 30, 3, 2)),
        ("one_sender.dat", {}, (1549, 30, 3, 1)),
    ],
)
def test_a_case_loads_without_warnings(name, keys, shape):
    (record,) = records_at(CASES / name, **keys)
    assert record.channel.shape == shape
    assert not notes_of(record, "warning")


@pytest.mark.parametrize(
    "names", [("guard_tones", "guard_tones_clean"), ("pos_noisy", "pos_exact")]
)
def test_a_faulty_case_equals_its_clean_twin(names):
    (faulty,), (clean,) = (records_at(CASES / f"{name}.npz") for name in names)
    assert_same_channel(faulty, clean.channel)
    assert faulty.sounding.spacing_m == pytest.approx(clean.sounding.spacing_m, rel=1e-3)


def test_three_senders_are_noticed_and_with_addresses_told_apart():
    (mixed,) = records_at(CASES / "three_senders.dat")
    assert "several_senders" in notes_of(mixed, "warning")
    records = records_at(*SHARED_DATA.glob("robot/logs/LOS_Set_A/*/csi_rx_*.dat"))
    senders = ["00216a30d23c", "00216a3f175a", "00216ab26efa"]
    assert [record.name[-12:] for record in records] == senders
    assert all(lag_one_coherence(record.channel) > 0.98 for record in records)


def test_the_streams_of_one_atheros_chain_share_its_gain():
    path = SHARED_DATA / "wifi" / "ath_csi_1.dat"
    level = np.log(np.abs(scan_file(path).variables[0].read()).mean(axis=1))
    together = np.corrcoef(level[..., 0].T, level[..., 1].T)[:3, 3:]
    assert together.argmax(axis=1).tolist() == [0, 1, 2]
    record = load(path, format="atheros")
    assert lag_one_coherence(record.channel) == pytest.approx(0.995, abs=0.001)
    assert "several_senders" not in notes_of(record)


def test_a_capture_in_bursts():
    said = notes_of(records_at(FORMATS / "los_5.dat")[0], "warning")["kept_share"]
    assert "of the 61.6 s recorded (1%)" in said
    assert "`interval_s: 0.2` would keep 33.2 s" in said
    coarse = records_at(FORMATS / "los_5.dat", interval_s=0.2)
    assert "hold 33.2 of the 61.6 s" in notes_of(coarse[0])["kept_share"]


def test_a_real_sweep_has_its_ports_in_the_standards_order():
    waves = scan_file(FORMATS / "RS_ZNB8.s4p").variables[0].read()
    assert waves[0, 0, 1] == -7.476939052162781e-4 + 5.320851489257270e-3j  # headed S12


def test_the_intel_tools_own_export_has_its_receivers_in_place():
    structs = scipy.io.loadmat(FORMATS / "log.all_csi.6.7.6.mat", simplify_cells=True)["csi"]
    stack = next(v for v in scan_file(FORMATS / "log.all_csi.6.7.6.mat").variables if v.usual_axes)
    assert (stack.usual_axes, stack.shape) == (("time", "tx", "rx", "tone"), (10, 1, 3, 30))
    np.testing.assert_array_equal(stack.read()[9, 0], structs[9]["csi"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("log.all_csi.6.7.6.mat", "needs 16 snapshots.*dropped 10 of 3×3×30, 9 of 2×3×30"),
        ("example_43455c0.pcap", "a Nexmon capture"),
        ("test_string_v7.mat", "a MATLAB string object"),
        ("RS_ZNB8.s4p", "one sweep"),
    ],
)
def test_a_file_without_a_record_is_refused_with_the_true_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        load(FORMATS / name)
