"""The pages about campaigns say what the product does: their examples run as printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import manual
import numpy as np
import pytest
import scipy.io
from channel_files import MATLAB_AXES, in_order, planted, save_hdf5
from helpers import ROOT

from tvmimo.reading.config.dataset import Dataset
from tvmimo.reading.config.load import load_campaign
from tvmimo.reading.config.reading import Conditioning
from tvmimo.reading.drafting.check import check_dataset
from tvmimo.reading.readers import READERS
from tvmimo.reading.readers.opening import scan_file


def page(name):
    return (ROOT / "docs" / name).read_text()


def blocks(name, language):
    return manual.blocks(f"docs/{name}", language)


def test_the_guide_goes_from_mat_files_to_figures(tmp_path):
    (tmp_path / "lab").mkdir()
    channel = in_order(planted((100, 2, 8, 8)), MATLAB_AXES)
    scipy.io.savemat(tmp_path / "lab" / "run1.mat", {"H": channel})
    scipy.io.savemat(tmp_path / "lab" / "run2.mat", {"H": channel[..., ::-1]})
    quick = "models: [mvcn_ce]\ngeneration: {realisations: 2}\n"
    (tmp_path / "campaign.yaml").write_text(quick)
    three_commands, inspect = blocks("add-a-campaign.md", "sh")
    assert len(three_commands.splitlines()) == 3
    search_path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = subprocess.run(
        ["sh", "-ec", three_commands + inspect],
        cwd=tmp_path,
        env=os.environ | {"PATH": search_path},
        capture_output=True,
        text=True,
    )
    assert shell.returncode == 0, shell.stdout + shell.stderr
    assert list((tmp_path / "results" / "figures").rglob("*.png"))
    assert (tmp_path / "results" / "tables" / "capacity.parquet").is_file()
    (tmp_path / "printed.yaml").write_text(quick + blocks("add-a-campaign.md", "yaml")[0])
    written, printed = (load_campaign(tmp_path / f"{n}.yaml") for n in ("campaign", "printed"))
    assert written.study == printed.study


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("campaign-file.md", "a-part2: 100 snapshots 0.0867λ apart, 3 tones, 3×2"),
        ("conditioning.md", "a: 200 snapshots 0.002 s apart, 6 tones, 4×2"),
    ],
)
def test_the_example_entries_load(tmp_path, name, expected):
    channel = planted((200, 6, 4, 2))
    stored = in_order(channel, ["time", "rx", "tx", "tone"])
    for folder in ("corridor", "sdr"):
        (tmp_path / folder).mkdir()
    variables = {"cfr/i": stored.real, "cfr/q": stored.imag, "clock": 10 * np.arange(200)}
    save_hdf5(tmp_path / "corridor" / "a.h5", variables)
    np.savez(tmp_path / "sdr" / "a.npz", H=channel)
    (tmp_path / "c.yaml").write_text(*blocks(name, "yaml"))
    campaign = load_campaign(tmp_path / "c.yaml")
    first, dataset = next(iter(campaign.study.datasets.items()))
    findings = check_dataset(dataset, campaign.files[first])
    assert not findings.errors
    assert findings.summaries[-1].startswith(expected)


def test_the_example_table_is_read(tmp_path):
    (tmp_path / "a.csv").write_text(*blocks("formats.md", "csv"))
    values = {v.name: v.read().ravel().tolist() for v in scan_file(tmp_path / "a.csv").variables}
    assert (values["real"], values["imag"]) == ([0.31, 0.84], [-1.2, 0.07])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("campaign-file.md", Dataset.model_fields),
        ("conditioning.md", Conditioning.model_fields),
        ("formats.md", READERS),
    ],
)
def test_every_key_has_a_row(name, keys):
    first_cells = " ".join(re.findall(r"(?m)^\|([^|]*)\|", page(name)))
    assert [key for key in keys if f"`{key}`" not in first_cells] == []
