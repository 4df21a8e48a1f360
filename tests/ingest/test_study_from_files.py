"""Whole runs of the workflow on the files that people have."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from channel_files import (
    AXES,
    COMPLEX_FORMS,
    CONTAINERS,
    MATLAB_AXES,
    in_order,
    long_form,
    planted,
)
from helpers import SHARED_DATA, needs_shared_data
from ruamel.yaml import YAML
from studies import TABLES_ONLY


def capacity_table(folder, datasets, *extra):
    campaign = {"datasets": datasets, "models": ["mvcn_ce"], "generation": {"realisations": 2}}
    YAML().dump(campaign, folder / "campaign.yaml")
    command = [Path(sys.executable).with_name("tvmimo"), "run", "campaign.yaml"]
    run = subprocess.run(
        [*command, "--results", "out", "--cores", "2", *extra],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return pd.read_parquet(folder / "out" / "tables" / "capacity.parquet")


def test_one_record_gives_one_capacity_table_in_every_format(tmp_path):
    truth = planted((100, 4, 3, 2))
    datasets = {}
    for name, axes, forms in (
        ("python", AXES, ["native"]),
        ("matlab", MATLAB_AXES, ["trailing", "paired"]),
    ):
        (tmp_path / name).mkdir()
        for number, (ending, save) in enumerate(CONTAINERS.items()):
            variables = COMPLEX_FORMS[forms[number % len(forms)]][0](in_order(truth, axes))
            save(tmp_path / name / f"run{number}{ending}", variables)
        datasets[name] = {"files": name, "axes": list(axes), "carrier_hz": 3e9, "spacing_m": 0.01}
    np.save(tmp_path / "python" / "faint.npy", 1e-9 * truth)
    long_form(1e4 * truth).to_parquet(tmp_path / "python" / "strong.parquet")
    long_form(truth).to_csv(tmp_path / "python" / "table.csv", sep=";", decimal=",")
    (tmp_path / "matlab" / "broken.mat").write_bytes(b"MATLAB 5.0 MAT-file")

    (tmp_path / "track").mkdir()
    for number, snapshot in enumerate(truth):
        np.save(tmp_path / "track" / f"{number}.npy", snapshot)
    datasets["track"] = datasets["python"] | {"files": "track", "each_file": "snapshot"}

    table = capacity_table(tmp_path, datasets, *TABLES_ONLY).query("source == 'data'")
    curves = table.pivot(
        index=["split", "metric", "lag"], columns=["dataset", "record"], values="capacity_bits"
    )
    assert curves.shape[1] == 2 * len(CONTAINERS) + 4
    assert curves.notna().all(axis=None)
    np.testing.assert_allclose(curves.min(axis=1), curves.max(axis=1), rtol=1e-6)


@needs_shared_data
def test_the_three_real_captures_run_end_to_end(tmp_path):
    paths = sorted((SHARED_DATA / "wifi").glob("*.dat"))
    table = capacity_table(tmp_path, {path.stem: {"files": str(path)} for path in paths})
    assert len(paths) == 3
    assert set(zip(table.record, table.source, strict=True)) >= {
        (path.stem, source) for path in paths for source in ("data", "mvcn_ce")
    }
    assert (table.capacity_bits > 0).all()
    assert table.distance_wl.isna().all()
