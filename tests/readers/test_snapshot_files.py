"""One file for each snapshot: arrays, and Touchstone sweeps."""

import numpy as np
import pandas as pd
import pytest
from channel_files import CONTAINERS, assert_same_channel, load, notes_of, planted, records_at

from tvmimo.core.errors import InputError
from tvmimo.reading.config.load import load_campaign
from tvmimo.reading.ingest.validate import validate_campaign
from tvmimo.storage.objects import load_stored_record
from tvmimo.workflow.stages.ingest import ingest_files

TRUTH = planted((24, 3, 2, 2))
SNAPSHOTS = {"each_file": "snapshot", "interval_s": 1}
SWEEPS = {"rx_ports": [3, 4], "tx_ports": [1, 2], "spacing_m": 0.01}
FREQUENCIES_HZ = np.array([2.50e9, 2.55e9, 2.60e9])


def save_track(folder, name="p{}.npy".format, channel=TRUTH):
    for number, snapshot in enumerate(channel):
        (path := folder / name(number)).parent.mkdir(exist_ok=True)
        np.save(path, snapshot)


def sweep(waves, option="# Hz S RI R 50", unit_hz=1, parts=lambda s: (s.real, s.imag)):
    """Row by row, as the standard has it for three ports or more."""
    lines = ["! Port 1 is the horn", option]
    for frequency_hz, matrix in zip(FREQUENCIES_HZ, waves, strict=True):
        rows = [" ".join(f"{part:.12e}" for s in row for part in parts(s)) for row in matrix]
        lines += [f"{frequency_hz / unit_hz:.12g} {rows[0]}", *rows[1:]]
    return "\n".join(lines) + "\n"


def save_sweeps(folder, write=sweep):
    """The channel is S31 to S42. What goes the other way is different, as with an amplifier."""
    for number, snapshot in enumerate(TRUTH):
        waves = np.full((3, 4, 4), 0.5 + 0.1j)
        waves[:, 2:, :2] = snapshot
        text = write(waves)
        (folder / f"x{number}.s4p").write_bytes(text if isinstance(text, bytes) else text.encode())


@pytest.mark.parametrize("ending", CONTAINERS)
def test_every_container_with_its_position(tmp_path, ending):
    for number, snapshot in enumerate(TRUTH):
        variables = {"H": snapshot.T, "position_mm": 5.0 * number, "freq_hz": FREQUENCIES_HZ}
        CONTAINERS[ending](tmp_path / f"p{number}{ending}", variables)
    (record,) = records_at(tmp_path, each_file="snapshot", axes="tx rx tone")
    assert_same_channel(record, TRUTH)
    assert (record.sounding.spacing_m, record.sounding.carrier_hz) == (0.005, 2.55e9)
    assert record.tone_offsets_hz.tolist() == [-5e7, 0, 5e7]


@pytest.mark.parametrize(
    "name",
    [
        lambda n: f"pos-{n + 1}.npy",
        lambda n: f"x_{0.25 * n:g}mm.npy",
        lambda n: f"x{10 * n - 120}.npy",
        lambda n: f"2024-05-01_12-{(50 + n) // 60:02}-{(50 + n) % 60:02}.npy",
        lambda n: f"t12{(50 + n) // 60:02}{(50 + n) % 60:02}.npy",
        lambda n: f"point{n}/H.npy",
        lambda n: f"{chr(97 + n)}.npy",
    ],
    ids=range(7),
)
def test_the_order_of_names(tmp_path, name):
    save_track(tmp_path, name)
    record = load(tmp_path / "**" / "*.npy", **SNAPSHOTS)
    assert_same_channel(record, TRUTH)
    assert not notes_of(record, "warning")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("{}/p{}.npy", ["a", "b"]),
        ("lab/{}_{}.npy", ["lab-a", "lab-b"]),
        ("lab/run{2}_{1:03}.npy", ["lab-run1", "lab-run2"]),
    ],
)
def test_several_tracks_are_not_joined(tmp_path, pattern, names):
    save_track(tmp_path, lambda n: pattern.format("a", n, 1))
    save_track(tmp_path, lambda n: pattern.format("b", n, 2), TRUTH[::-1])
    records = records_at(tmp_path / "*" / "*.npy", **SNAPSHOTS)
    assert [record.name for record in records] == names
    assert_same_channel(records[1], TRUTH[::-1])


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        (lambda path: path.unlink(), "skip 1 snapshots"),
        (lambda path: path.write_bytes(path.read_bytes()[:200]), "p9.npy: it is cut short"),
        (lambda path: np.save(path, TRUTH[9, :2]), "p9.npy: its array is 2×2×2"),
    ],
)
def test_a_missing_or_bad_file_leaves_a_gap(tmp_path, harm, said):
    save_track(tmp_path)
    harm(tmp_path / "p9.npy")
    record = load(tmp_path, **SNAPSHOTS)
    assert_same_channel(record, TRUTH, atol=0.05)
    assert said in notes_of(record, "warning")["skipped_snapshots"]


def in_decibels(s):
    return 20 * np.log10(abs(s)), np.angle(s, deg=True)


VERSION_2 = "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 4\n[Network Data]"
WRITTEN_AS = {
    "real and imaginary": sweep,
    "decibels": lambda s: sweep(s, "# MHZ S DB R 50.0", 1e6, in_decibels),
    "the defaults": lambda s: sweep(s, "#", 1e9, lambda s: (abs(s), np.angle(s, deg=True))),
    "options in another order": lambda s: sweep(s, "# r 75 RI khz", 1e3),
    "version 2": lambda s: sweep(s, VERSION_2) + "[End]\n",
    "decimal commas": lambda s: sweep(s).replace(".", ","),
    "UTF-16 and CRLF": lambda s: sweep(s).replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("form", WRITTEN_AS)
def test_touchstone_sweeps(tmp_path, form):
    save_sweeps(tmp_path, WRITTEN_AS[form])
    record = load(tmp_path, **SWEEPS)
    assert_same_channel(record, TRUTH)
    assert record.sounding.carrier_hz == pytest.approx(2.55e9)
    np.testing.assert_allclose(record.tone_offsets_hz, [-5e7, 0, 5e7], atol=1)


def test_what_is_amiss_with_sweeps_is_named(tmp_path):
    save_sweeps(tmp_path)
    for place, options, cause in (
        (tmp_path, {"spacing_m": 1}, "which of its 4 ports receive"),
        (tmp_path, SWEEPS | {"rx_ports": [5]}, "names port 5, but it has only 4"),
        (tmp_path / "x0.s4p", SWEEPS, "one sweep, and so one snapshot"),
    ):
        with pytest.raises(InputError, match=cause):
            load(place, **options)
    (path := tmp_path / "x5.s4p").write_text(path.read_text().replace("2550000000", "2560000000"))
    with pytest.raises(InputError, match="its snapshots differ in 'frequency_hz'"):
        load(tmp_path, **SWEEPS)
    path.write_text(path.read_text()[:-30])
    assert "x5.s4p: " in notes_of(load(tmp_path, **SWEEPS))["skipped_snapshots"]


def test_the_ingest_stage_stores_one_record_for_a_track(tmp_path):
    (folder := tmp_path / "track").mkdir()
    save_sweeps(folder)
    (tmp_path / "c.yaml").write_text(f"datasets: {{a: {SWEEPS | {'files': 'track'}}}}")
    validate_campaign(campaign := load_campaign(tmp_path / "c.yaml"))
    files = {name: list(map(str, paths)) for name, paths in campaign.files["a"].items()}
    ingest_files(str(tmp_path / "out"), "a", files, campaign.study.datasets["a"])
    assert_same_channel(load_stored_record(*tmp_path.glob("out/*.record.parquet")), TRUTH)
    assert pd.read_parquet(*tmp_path.glob("out/records*")).file.tolist() == ["track"]


def test_version_1_admittances_are_normalised(tmp_path):
    def admittances(waves):
        return sweep(np.linalg.solve(np.eye(4) + waves, np.eye(4) - waves), "# Hz Y RI R 50")

    save_sweeps(tmp_path, admittances)
    assert_same_channel(load(tmp_path, **SWEEPS), TRUTH)
