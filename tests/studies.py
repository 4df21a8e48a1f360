"""Small campaigns, and running the command on them as a user would."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
from helpers import ROOT

BIN = Path(sys.executable).parent
ENVIRONMENT = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
HOSTILE = '<b>&"x'


def simulated(locations=1, **keys):
    array = {"shape": "uca", "elements": 4, "spacing_wl": 0.5}
    simulate = {"locations": locations, "track_m": 1.5, "tones": 4}
    return {"carrier_hz": 2.55e9, "simulate": simulate, "rx_array": array, "tx_array": array} | keys


SMALL = {
    "datasets": {
        "indoor-2550": simulated(2, description=HOSTILE, speed_mps=1.5),
        "</script> $a$ é/{x}": simulated(environment="outdoor"),
    },
    "generation": {"realisations": 8},
}
TINY = {
    "datasets": {"room": simulated(2)},
    "models": ["mvcn_ce", "tvc"],
    "generation": {"realisations": 4},
}
# As a target, this runs every numerical stage and skips the figures.
TABLES_ONLY = ("--", "tables/errors.parquet")


def write_campaign(folder, campaign):
    path = folder / "campaign.yaml"
    path.write_text(json.dumps(campaign))
    return path


def run_command(campaign, *extra, cores=1):
    results = campaign.parent / "results"
    return [BIN / "tvmimo", "run", campaign, "--results", results, "--cores", str(cores), *extra]


def run_study(campaign, *extra, cores=1, check=True, **options):
    options = {"env": ENVIRONMENT, "capture_output": True, "text": True, "timeout": 900} | options
    done = subprocess.run(run_command(campaign, *extra, cores=cores), **options)
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


def logged_jobs(output):
    """The jobs that Snakemake's own output names, as the stems of their logs."""
    return set(re.findall(r"log: logs/(\S+)\.log", output))


def modified(folder):
    files = (path for path in (folder / "results").rglob("*") if path.is_file())
    return {path: path.stat().st_mtime_ns for path in files if ".snakemake" not in path.parts}


def renew_times(folder, but=None, ahead_s=0):
    """As a copy can leave them, at its worst: each file is newer than those made from it."""
    files = [path for path in folder.rglob("*") if path.is_file() and but not in path.parents]
    files.sort(key=lambda path: -path.stat().st_mtime)
    now_s = time.time() + ahead_s
    for number, path in enumerate(files):
        os.utime(path, (now_s + number / 1000,) * 2)


def copy_project(folder):
    """The code and the workflow, and an environment in which the command runs that copy."""
    for name in ("src", "rules", "scripts", "profiles", "docs"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    return environment_of(folder)


def environment_of(project):
    return ENVIRONMENT | {"PYTHONPATH": str(project / "src")}


def table(folder, name):
    return pd.read_parquet(folder / "results" / "tables" / f"{name}.parquet")


def assert_same_tables(first, second):
    names = sorted(path.stem for path in (first / "results" / "tables").glob("*.parquet"))
    assert len(names) > 20
    for name in names:
        pd.testing.assert_frame_equal(table(first, name), table(second, name), check_exact=True)
