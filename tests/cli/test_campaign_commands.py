"""inspect, add and check, as a user meets them."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel_files import (
    MATLAB_AXES,
    assert_same_channel,
    atheros_packet,
    in_order,
    intel_packet,
    long_form,
    normalised,
    planted,
    save_v73,
    wideband,
)

from tvmimo.cli.app import main
from tvmimo.reading.config.load import load_campaign
from tvmimo.reading.ingest.records import load_records

TRUTH = planted((100, 5, 4, 4))
TIMING = "--carrier-hz '2.55 GHz' --spacing-m 11.8mm"
CAMPAIGN = Path("campaign.yaml")
OLD_ENTRY = "{files: lab/run1.mat, interval_s: 1}"


@pytest.fixture
def tvmimo(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds lab/run1.mat and lab/run2.mat."""
    monkeypatch.chdir(tmp_path)
    Path("lab").mkdir()
    scipy.io.savemat("lab/run1.mat", {"H": in_order(TRUTH, MATLAB_AXES)})
    save_v73(Path("lab/run2.mat"), {"H": in_order(TRUTH, MATLAB_AXES)})

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["tvmimo", *shlex.split(line)])
        with pytest.raises(SystemExit) as exit_info:
            main()
        output = "".join(capsys.readouterr())
        assert exit_info.value.code == status, output
        return output

    return run


def records_of(name, path=CAMPAIGN):
    campaign = load_campaign(path)
    dataset = campaign.study.datasets[name]
    return [
        record for file in campaign.files[name].values() for record in load_records(file, dataset)
    ]


def test_inspect_shows_variables_axes_evidence_and_health(tvmimo):
    channel = in_order(TRUTH, MATLAB_AXES) * np.array([1, 0, 1, 1])[:, None, None, None]
    save_v73(Path("[red]a.mat"), {"meas": {"H": channel, "carrier_hz": 2.55e9}})
    output = " ".join(tvmimo("inspect [red]a.mat --spacing-m 8cm").split())
    assert output.startswith("[red]a.mat: MATLAB")
    assert "meas.H complex 4 × 4 × 5 × 100 meas.carrier_hz real = 2.55e+09" in output
    assert "[rx, tx, tone, time]" in output
    assert "time 100 neighbours correlate at 0.9" in output
    assert "warning dead_antenna: rx antenna 1" in output
    assert "warning coarse_sampling" in output


def test_inspect_lists_the_variables_of_a_file_that_it_cannot_use(tvmimo):
    np.savez("calibration.npz", gains=np.ones(4))
    output = tvmimo("inspect calibration.npz", status=2)
    assert "gains  real  4" in output
    assert "Error: calibration.npz: it holds no array of snapshots" in output


def test_add_writes_an_entry_that_loads_the_planted_channel(tvmimo):
    tvmimo(f"add lab lab/run1.mat lab/run2.mat {TIMING} --rx-array uca,4,0.5")
    assert "files: lab/run*.mat " in CAMPAIGN.read_text()
    first, second = records_of("lab")
    assert_same_channel(first, TRUTH)
    assert_same_channel(second, TRUTH)
    assert (first.sounding.spacing_m, first.sounding.rx_xy_m.shape) == (0.0118, (4, 2))


def test_add_names_what_it_could_not_work_out(tvmimo):
    np.savez("two.npz", raw=TRUTH, calibrated=TRUTH)
    needed = tvmimo("add lab two.npz").partition("Still needed")[2]
    assert all(word in needed for word in ("--spacing-m", "--carrier-hz", "'raw', 'calibrated'"))
    assert "several arrays could be the channel" in tvmimo("check", status=1)
    assert "already" in tvmimo("add lab two.npz", status=2)
    assert "Still needed" not in tvmimo(f"add lab two.npz --variable raw {TIMING} --replace")
    assert "Errors: 0" in tvmimo("check")


def test_add_takes_captures_tables_and_paired_variables(tvmimo):
    packets = [intel_packet(csi, 1000 * n) for n, csi in enumerate(9 * planted((20, 30, 3, 2)))]
    Path("log.dat").write_bytes(b"".join(packets))
    long_form(TRUTH[:20]).to_csv("table.csv")
    np.savez("polar.npz", a=abs(TRUTH), b=np.angle(TRUTH))
    tvmimo("add wifi log.dat")
    tvmimo("add table table.csv --interval-s 2ms")
    tvmimo("add polar polar.npz --interval-s 2ms --variable magnitude=a,phase_rad=b")
    assert load_campaign(CAMPAIGN).study.datasets["wifi"].format == "intel5300"
    assert_same_channel(*records_of("table"), TRUTH[:20])
    assert_same_channel(*records_of("polar"), TRUTH)


def test_add_takes_a_folder_of_mixed_formats(tvmimo):
    Path("mixed").mkdir()
    for name, packet, tones in (("a", atheros_packet, 56), ("b", intel_packet, 30)):
        packets = [packet(csi, 1000 * n) for n, csi in enumerate(9 * planted((20, tones, 3, 2)))]
        Path(f"mixed/{name}.dat").write_bytes(b"".join(packets))
    long_form(TRUTH[:20]).to_csv("lab/run3.csv")
    tvmimo("add wifi mixed")
    tvmimo(f"add lab lab {TIMING}")
    assert [record.channel.shape[1] for record in records_of("wifi")] == [56, 30]
    assert [len(record.channel) for record in records_of("lab")] == [100, 100, 20]


@pytest.mark.parametrize("name", ["null", "a: b # c", "[bold]Büro", "2.50", 'it\'s "so"', "*x"])
def test_names_and_paths_stay_text(tvmimo, name):
    Path("lab").rename(folder := "Café [1] #2")
    Path(folder, "run2.mat").rename(Path(folder, "run2.MAT"))
    campaign = Path("my studies/a b.yaml")
    output = tvmimo(f"{shlex.join(['add', name, folder, '--campaign', str(campaign)])} {TIMING}")
    assert [record.name for record in records_of(name, campaign)] == ["run1", "run2"]
    assert "Records read: 2" in tvmimo(output.rpartition("Next: tvmimo ")[2])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            f"# Café\nseed:   7  # lucky\ndatasets:\n    old: {OLD_ENTRY}\n",
            "\n# why\nmodels: [tvc]",
        ),
        ("datasets:\n  old:\n    files: lab\n    interval_s: 1\n    # speed_mps: 1\n", "...\n"),
        ("datasets:  # none yet\n", "seed: 1\n"),
        ("seed: 1\n", ""),
        ("", ""),
    ],
)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")]
)
def test_add_keeps_the_rest_of_the_file_byte_for_byte(tvmimo, before, after, encoding, newline):
    before, after = before.replace("\n", newline), after.replace("\n", newline)
    CAMPAIGN.write_bytes((before + after).encode(encoding))
    CAMPAIGN.chmod(0o640)
    tvmimo(f"add lab lab --axes rx,tx,tone,time {TIMING}")
    assert CAMPAIGN.read_bytes().startswith(before.encode(encoding) if before else b"")
    assert CAMPAIGN.read_bytes().decode(encoding).endswith(after)
    assert CAMPAIGN.stat().st_mode & 0o777 == 0o640
    assert len(records_of("lab")) == 2


@pytest.mark.parametrize("text", ["datasets: {}", "seed: 1", f"datasets:\n  old: {OLD_ENTRY}"])
def test_add_to_a_file_with_no_final_newline(tvmimo, text):
    CAMPAIGN.write_text(text)
    tvmimo(f"add lab lab {TIMING}")
    assert len(records_of("lab")) == 2


def test_replace_leaves_the_neighbours_alone(tvmimo):
    tail = f"\n  # the other one\n  last: {OLD_ENTRY}\n"
    CAMPAIGN.write_text(f"datasets:\n  lab:\n    files: gone.mat\n{tail}")
    tvmimo(f"add lab lab {TIMING} --replace")
    assert CAMPAIGN.read_text().endswith(tail)
    assert len(records_of("lab")) == 2


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (f"datasets: {{old: {OLD_ENTRY}}}", "lab lab", "Paste this"),
        ("datasets: [", "lab lab", "line 1"),
        ("seed: 1", "lab absent.mat", "no file matches"),
        ("seed: 1", "lab/run1.mat lab/run2.mat", "The name comes first"),
        ("seed: 1", "lab lab --rx-array uca", "as in uca,8,0.5"),
        ("seed: 1", "lab lab --rx-array uca,8,0.5 --carrier-hz 1e9", "rx_array has 8 elements"),
        ("seed: 1", "lab lab --carrier-hz 2.55", "no radio carrier"),
    ],
)
def test_a_refused_add_changes_nothing(tvmimo, text, arguments, message):
    CAMPAIGN.write_text(text)
    assert message in tvmimo(f"add {arguments}", status=2)
    assert CAMPAIGN.read_text() == text


def test_check_names_a_bad_file_and_a_short_record_and_reads_the_rest(tvmimo):
    Path("lab/run0.mat").write_bytes(Path("lab/run1.mat").read_bytes()[:5000])
    scipy.io.savemat("lab/run3.mat", {"H": in_order(TRUTH[:30], MATLAB_AXES)})
    assert "The study will skip" in tvmimo(f"add lab lab {TIMING}")
    output = tvmimo("check campaign.yaml", status=1)
    assert "run0.mat: it is cut short" in output
    assert "warning short_record (run3)" in output
    assert "Records read: 3. Warnings: 1. Errors: 1." in output


def test_check_names_each_guess_until_it_is_confirmed(tvmimo):
    tvmimo(f"add lab lab {TIMING}")
    output = tvmimo("check")
    assert "`axes: [rx, tx, tone, time]`: guessed from 4 × 4 × 5 × 100; tones could be" in output
    assert "Guesses to confirm: 1." in output
    CAMPAIGN.write_text(re.sub("# CHECK.*", "", CAMPAIGN.read_text()))
    assert "uess" not in tvmimo("check")

    np.savez("a.npz", H=wideband(60, 256, spacing_hz=78e3).swapaxes(0, 1))
    CAMPAIGN.write_text("datasets: {a: {files: a.npz, carrier_hz: 3e9, spacing_m: 0.01}}")
    output = tvmimo("check")
    assert "warning suspect_axes: The channel changes too slowly" in output
    assert "[tone, time, rx, tx] looks more likely" in output


def test_add_takes_one_file_for_each_snapshot(tvmimo):
    Path("track").mkdir()
    truth = wideband(40, 20, 3, 2)
    for number, snapshot in enumerate(truth):
        np.save(f"track/p{number}.npy", snapshot)
    assert "--each-file snapshot" in tvmimo(f"add t track {TIMING}")
    tvmimo(f"add t track {TIMING} --each-file snapshot --tone-spacing-hz 1MHz --replace")
    (record,) = records_of("t")
    assert_same_channel(record, truth)
    assert record.tone_offsets_hz[[0, -1]].tolist() == [-9.5e6, 9.5e6]
    assert "track: 40 snapshots" in tvmimo("check")
    assert "track: 40 snapshots" in tvmimo("inspect track --each-file snapshot")


def test_add_takes_a_path_list_and_the_tones_to_make_of_it(tvmimo):
    np.savez("rays.npz", gains=TRUTH, lags=np.geomspace(1e-8, 1e-6, 5))
    tvmimo(f"add rays rays.npz {TIMING} --delays lags --tone-offsets-hz '-5 MHz,0,1e6'")
    (record,) = records_of("rays")
    assert record.tone_offsets_hz.tolist() == [-5e6, 0, 1e6]
    np.testing.assert_allclose(
        normalised(record.channel[:, 1]), normalised(TRUTH.sum(axis=1)), atol=1e-5
    )


def test_add_passes_on_the_first_files_warnings(tvmimo):
    clock_s = (np.arange(20)[:, None] + np.arange(20) / 1000).ravel()
    np.savez("bursts.npz", H=planted((400, 2, 2, 2), spacing_wl=0.001), time_s=clock_s)
    assert "kept_share, in the first file: The records hold 0.38" in tvmimo("add b bursts.npz")
