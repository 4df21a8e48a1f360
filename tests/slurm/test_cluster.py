"""The study through a real SLURM: `make test-slurm`."""

import os
import re
import subprocess
import time

import numpy as np
import pytest
from helpers import ROOT, gaussian_channel
from manual import commands, shell
from studies import ENVIRONMENT, TINY, assert_same_tables, run_study, simulated, write_campaign

pytestmark = pytest.mark.slurm


@pytest.fixture(autouse=True)
def only_the_private_cluster():
    if not os.environ.get("TVMIMO_PRIVATE_SLURM"):
        pytest.skip("this submits jobs, so it runs only under make test-slurm")


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def cancel_a_running_job(run, rule):
    while run.poll() is None:
        for line in slurm(
            "squeue", "--noheader", "--states=RUNNING", "--format=%i %k"
        ).splitlines():
            if f"rule_{rule}" in line:
                return slurm("scancel", line.split()[0])
        time.sleep(0.1)
    pytest.fail(f"no {rule} job was seen running")


def test_the_cluster_gives_the_local_tables_despite_a_cancelled_job(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "on the cluster"
    campaign = TINY | {"datasets": {"room": simulated(2)}, "batch_size": 1}
    for folder in (local, cluster):
        folder.mkdir()
        write_campaign(folder, campaign)
    run_study(local / "campaign.yaml")

    command = commands("docs/cluster.md")[0]
    run = subprocess.Popen(["bash", "-c", command], cwd=cluster, env=ENVIRONMENT)
    cancel_a_running_job(run, "extract_clusters")
    assert run.wait() == 0
    assert_same_tables(local, cluster)
    assert (cluster / "results/report.html").is_file()

    jobs = slurm("scontrol", "--oneliner", "show", "jobs").splitlines()
    (cancelled,) = (job for job in jobs if "JobState=CANCELLED" in job)
    comment = re.search(r"Comment=(\S+)", cancelled)[1]
    (retried,) = (job for job in jobs if f"Comment={comment} " in job and job != cancelled)
    first_mb, second_mb = (int(re.search(r"mem=(\d+)M", job)[1]) for job in (cancelled, retried))
    assert second_mb >= 1.99 * first_mb
    assert not any("correlation_length" in job for job in jobs)
    # For each of two batches: simulate, ingest, stationarity, capacity, two fits, two draws.
    assert len(jobs) == 2 * 8 + 1 + 2  # with the retry, and the two groups of small jobs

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
