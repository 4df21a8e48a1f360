"""The study through a real SLURM: `make test-slurm`."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import ROOT, gaussian_channel
from manual import commands, shell
from studies import ENVIRONMENT, TINY, assert_same_tables, simulated, write_campaign

pytestmark = pytest.mark.slurm


@pytest.fixture(autouse=True)
def only_the_private_cluster():
    if not os.environ.get("TVMIMO_PRIVATE_SLURM"):
        pytest.skip("this submits jobs, so it runs only under make test-slurm")


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def start(folder, *extra):
    quickly = "--slurm-init-seconds-before-status-checks 1"
    command = " ".join(["exec", commands("docs/cluster.md")[0], "--", *extra, quickly])
    options = {"env": ENVIRONMENT, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(["bash", "-c", command], cwd=folder, **options)


def wait_until(condition):
    for _ in range(1800):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("it did not happen in three minutes")


def cancel_a_running_job(run, rule):
    while run.poll() is None:
        for line in slurm(
            "squeue", "--noheader", "--states=RUNNING", "--format=%i %k"
        ).splitlines():
            if f"rule_{rule}" in line:
                return slurm("scancel", line.split()[0])
        time.sleep(0.1)
    pytest.fail(f"no {rule} job was seen running")


def test_the_cluster_gives_the_local_tables_despite_a_cancelled_job(tiny_study, tmp_path):
    cluster = tmp_path / "on the cluster"
    cluster.mkdir()
    write_campaign(cluster, TINY)
    run = start(cluster)
    cancel_a_running_job(run, "extract_clusters")
    shown = run.communicate()[1]
    assert run.returncode == 0, shown
    assert "tvc of room failed, and is tried again: SLURM job" in shown and "CANCELLED" in shown
    assert_same_tables(tiny_study, cluster)
    assert (cluster / "results/report.html").is_file()

    jobs = slurm("scontrol", "--oneliner", "show", "jobs").splitlines()
    (cancelled,) = (job for job in jobs if "JobState=CANCELLED" in job)
    comment = re.search(r"Comment=(\S+)", cancelled)[1]
    (retried,) = (job for job in jobs if f"Comment={comment} " in job and job != cancelled)
    first_mb, second_mb = (int(re.search(r"mem=(\d+)M", job)[1]) for job in (cancelled, retried))
    assert second_mb >= 1.99 * first_mb
    assert not any("correlation_length" in job for job in jobs)
    # Simulate, ingest, stationarity, capacity, predict, two fits, two draws, and next_stretch.
    assert len(jobs) == 10 + 1 + 2  # with the retry, and the two groups of small jobs

    # A foreign table is noticed with Snakemake's records gone, and costs the last group.
    shutil.rmtree(cluster / "results/.snakemake")
    shutil.copy(
        cluster / "results/tables/claims.parquet", cluster / "results/tables/errors.parquet"
    )
    shown = (run := start(cluster)).communicate()[1]
    assert run.returncode == 0, shown
    assert_same_tables(tiny_study, cluster)
    assert len(slurm("scontrol", "--oneliner", "show", "jobs").splitlines()) == len(jobs) + 1
    assert "this Snakemake has no" not in shown

    checkout_command = commands("docs/cluster.md")[1]
    paths = f"campaign='{cluster}/campaign.yaml' results='{cluster}/results'"
    assert "Nothing to be done" in shell(f"{checkout_command} --config {paths} 2>&1", ROOT)


def test_threads_are_not_capped_by_the_login_node(tmp_path):
    channel = gaussian_channel(np.random.default_rng(0), (4200, 8, 8, 8), waves=20)
    for number in range(3):
        np.save(tmp_path / f"{number}.npy", channel)
    write_campaign(tmp_path, {"datasets": {"big": {"files": "*.npy", "interval_s": 1e-3}}})
    command = f"taskset --cpu-list 0 {commands('docs/cluster.md')[0]} -- --dry-run 2>&1"
    assert "threads: 3" in shell(command, tmp_path)


@pytest.fixture
def forgetful_cluster():
    """It drops a job seconds after its end, and hides its partition."""
    path = Path("/etc/slurm/slurm.conf")
    settings = path.read_text()
    changed = settings.replace("MinJobAge=3600", "MinJobAge=2")
    path.write_text(changed.replace("Default=YES", "Default=YES Hidden=YES"))
    slurm("scontrol", "reconfigure")
    yield
    path.write_text(settings)
    slurm("scontrol", "reconfigure")


def test_jobs_that_leave_the_queue_between_two_polls(forgetful_cluster, tmp_path):
    def listed(states):
        rows = slurm("squeue", "--all", "--noheader", f"--states={states}", "--format=%i %k")
        return [row.split()[0] for row in rows.splitlines() if "_gone" in row]

    write_campaign(tmp_path, TINY | {"datasets": {"gone": simulated(2)}, "batch_size": 1})
    targets = ["simulated/gone/batch1", "simulated/gone/batch2"]
    run = start(tmp_path, *targets, "--latency-wait 2", "--config 'capacity={max_lag_s: null}'")
    jobs = wait_until(lambda: len(found := listed("PENDING,RUNNING")) == 2 and found)
    (snakemake,) = psutil.Process(run.pid).children()
    snakemake.suspend()
    try:
        slurm("scancel", jobs[0])
        wait_until(lambda: not listed("all"))
    finally:
        snakemake.resume()
    shown = run.communicate(timeout=300)[1]
    assert run.returncode == 0, shown
    assert "SLURM has forgotten jobs" in shown
    assert shown.count("is tried again") == 1 and "no longer listed" in shown
    assert len(list(tmp_path.glob("results/simulated/gone/*/*.npz"))) == 2
