"""A change reruns what depends on it, and no more. These tests edit a copy of the project."""

import copy
import os
import shutil
from base64 import urlsafe_b64encode

import numpy as np
import pandas as pd
import pytest
from helpers import gaussian_channel
from studies import (
    TABLES_ONLY,
    TINY,
    copy_project,
    environment_of,
    logged_jobs,
    renew_times,
    run_study,
    simulated,
    table,
    write_campaign,
)
from warm import warm_snakemake

from tvmimo.study.batches import in_batches, memory_mb, runtime_minutes
from tvmimo.study.history import drop_spare, keep_spare

ARRAY = {"shape": "uca", "elements": 3, "spacing_wl": 0.5}
FILES = {"files": "own {1}/*.npy", "carrier_hz": 3e9, "spacing_m": 0.01}
CAMPAIGN = TINY | {
    "datasets": {"own": FILES | {"rx_array": ARRAY, "tx_array": ARRAY}},
    "batch_size": 1,
}
BATCHES = ("batch1", "batch2")


def jobs(stage, *families, batches=BATCHES):
    endings = [f".{family}" for family in families] or [""]
    return {f"{stage}.own.{batch}{ending}" for batch in batches for ending in endings}


SCORING = {"metrics.own", "tables"}
DRAWING = jobs("generate", "mvcn", "tvc") | SCORING
FITTING = jobs("fit", "mvcn", "tvc") | DRAWING | {"correlation_length.own"}
TVC = jobs("fit", "tvc") | jobs("generate", "tvc") | SCORING


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    copy_project(folder)
    (folder / "own {1}").mkdir()
    for seed in (1, 2):
        channel = gaussian_channel(np.random.default_rng(seed), (100, 2, 3, 3))
        np.save(folder / "own {1}" / f"run[{seed}].npy", channel)
    run(folder, CAMPAIGN)
    return folder


def planned(folder, campaign, *extra):
    """The jobs that a run would start."""
    write_campaign(folder, campaign)
    arguments = ("--config", "campaign=campaign.yaml", "--dry-run", TABLES_ONLY[1], *extra)
    return logged_jobs(warm_snakemake(folder, arguments))


def run(folder, campaign):
    arguments = ("--verbose", *TABLES_ONLY)
    done = run_study(write_campaign(folder, campaign), *arguments, env=environment_of(folder))
    return logged_jobs(done.stdout + done.stderr)


@pytest.mark.parametrize(
    ("keys", "value", "expected"),
    [
        (["batch_size"], 1, set()),
        (["joint"], {"max_paths": 3}, set()),
        (["clusters"], {"power_share": 0.8}, TVC),
        (["generation"], {"realisations": 6}, DRAWING),
        (["capacity"], {"total_power": 20}, DRAWING | jobs("capacity") | jobs("predict")),
        (["stationarity"], {"significance": 0.1}, FITTING | jobs("stationarity")),
        (["datasets", "own", "correlation_length_wl"], 1, FITTING),
        (["datasets", "own", "description"], "new", SCORING),
    ],
)
def test_a_changed_parameter(project, keys, value, expected):
    section = campaign = copy.deepcopy(CAMPAIGN)
    for key in keys[:-1]:
        section = section[key]
    section[keys[-1]] = value
    assert planned(project, campaign) == expected


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("clusters/simplex.py", TVC),
        ("stages/model_rows/tvc.py", TVC),
        ("moments.py", jobs("fit", "mvcn", "tvc") | DRAWING),
        ("findings/claims.py", SCORING),
        ("stationarity/normality.py", FITTING | jobs("stationarity")),
        ("models/joint/paths.py", set()),
        ("figures/style.py", set()),
        ("../../scripts/capacity.py", jobs("capacity") | DRAWING),
    ],
)
def test_changed_code(project, module, expected):
    path = project / "src/tvmimo" / module
    code = path.read_text()
    try:
        path.write_text(code + "\nEDITED = True\n")
        assert planned(project, CAMPAIGN) == expected
    finally:
        path.write_text(code)


@pytest.mark.parametrize("is_older", [False, True])
def test_a_changed_byte_in_a_file_of_the_same_size_and_no_newer(project, is_older):
    path = project / "own {1}" / "run[2].npy"
    stat, content = path.stat(), path.read_bytes()
    try:
        path.write_bytes(content[:-3] + bytes([content[-3] ^ 1]) + content[-2:])
        os.utime(path, ns=(stat.st_atime_ns, 10**18 if is_older else stat.st_mtime_ns))
        stages = ("ingest", "stationarity", "capacity", "predict")
        own = [jobs(stage, batches=["batch2"]) for stage in stages]
        assert planned(project, CAMPAIGN) == FITTING.union(*own)
    finally:
        path.write_bytes(content)


def test_a_moved_project_with_touched_files_and_reinstalled_code(project, tmp_path):
    moved = shutil.copytree(project, tmp_path / "elsewhere")
    renew_times(moved)
    assert planned(moved, CAMPAIGN) == set()
    assert all((moved / "results" / file).is_file() for file in table(moved, "models").file)
    assert planned(moved, CAMPAIGN, "--forcerun", "extract_clusters") == TVC


def test_a_clone_without_snakemakes_folder_still_knows_what_made_its_results(project, tmp_path):
    clone = shutil.copytree(project, tmp_path / "clone", ignore=shutil.ignore_patterns(".*"))
    renew_times(clone, but=clone / "src")  # which would only have numba compile again
    assert run(clone, CAMPAIGN | {"clusters": {"power_share": 0.8}}) == TVC


def test_an_unfinished_job_runs_again_in_a_clone_too(project, tmp_path):
    results = shutil.copytree(project, tmp_path / "stopped") / "results"
    marker = urlsafe_b64encode(b"stages/own/batch1/capacity").decode()
    (results / ".snakemake/incomplete" / marker).write_text("{}")
    drop_spare(results)
    keep_spare(results)
    shutil.rmtree(results / ".snakemake")
    drawing = jobs("generate", "mvcn", "tvc", batches=["batch1"]) | SCORING
    assert planned(results.parent, CAMPAIGN) == jobs("capacity", batches=["batch1"]) | drawing


def test_adding_a_dataset_leaves_the_others_alone(project):
    before = table(project, "errors")
    ran = run(project, CAMPAIGN | {"datasets": {"added": simulated()} | CAMPAIGN["datasets"]})
    assert "metrics.added" in ran and not any(".own" in job for job in ran)
    after = table(project, "errors").query("dataset == 'own'").reset_index(drop=True)
    pd.testing.assert_frame_equal(after, before, check_exact=True)
    assert run(project, CAMPAIGN) == {"tables"}


def test_batches_split_by_count_and_size_and_needs_grow_with_size_and_retries():
    files = {str(number): "" for number in range(7)}
    batches = in_batches(files, [1, 1, 1, 60, 60, 500, 1], batch_size=3).values()
    assert [(len(b.files), b.threads) for b in batches] == [(3, 1), (2, 2), (1, 1), (1, 1)]
    for need in (memory_mb, runtime_minutes):
        assert need("fit", (1,), 1, 1) < need("fit", (200,), 1, 1) < need("fit", (200,), 1, 2)
