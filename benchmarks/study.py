"""The default study's wall time beside its kernels' CPU time, and what the joint model adds."""

import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.runs import run_kernels, run_workflow
from benchmarks.timing import print_header, print_row
from tvmimo.config.load import load_campaign
from tvmimo.models import MODELS
from tvmimo.settings import GenerationSettings, SimulationSettings
from tvmimo.simulation.campaign import simulate_location
from tvmimo.storage.objects import load_stored_record
from tvmimo.storage.tables import read_frame
from tvmimo.study.launch import workflow_folder
from tvmimo.study.start import JOB_ENVIRONMENT


def main() -> None:
    study = load_campaign(workflow_folder() / "config.yaml").study
    without_joint = study.model_dump(mode="json", exclude_none=True)
    without_joint["models"] = [name for name in MODELS if name != "joint"]
    os.environ.update(JOB_ENVIRONMENT)
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        whole = run_workflow(Path(first), None)
        results = Path(first) / "results"
        datasets = read_frame(results / "tables", "datasets")
        tasks = [
            (path, dataset.correlation_length_wl, dataset.environment)
            for dataset in datasets.itertuples()
            for path in sorted(results.glob(f"stages/{dataset.folder}/*/records/*.record.parquet"))
        ]
        # Two at a time, as in the study: two busy cores are each slower than one alone.
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            kernels_s = sum(pool.map(_kernel_seconds, *zip(*tasks, strict=True)))
        smaller = run_workflow(Path(second), without_joint)
        by_job = {
            path.stem: pd.read_csv(path, sep="\t").s[0] for path in results.glob("logs/*.tsv")
        }

    print_header("Work", "Beside", "Ratio", "Goal")
    work = f"Wall time of the default study on 2 cores ({whole.wall_s:.0f} s)"
    beside = f"half the CPU time of its numerical kernels ({kernels_s:.0f} s)"
    print_row(work, beside, f"{whole.wall_s / (kernels_s / 2):.2f}×", "at most 1.4×")
    ratio = f"{whole.wall_s / smaller.wall_s:.2f}×"
    print_row("The same", "the study without the joint model", ratio, "at most 2×")

    print_header("For 1,000 such records", "Core-hours", "Storage", "Largest job", "Longest job")
    scale = 1000 / len(tasks)
    print_row(
        f"scaled from {len(tasks)}",
        f"{whole.cpu_s * scale / 3600:.1f}",
        f"{whole.stored_gb * scale:.0f} GB",
        f"{whole.largest_process_gb:.2f} GB",
        f"{max(by_job.values()):.0f} s",
    )


def _kernel_seconds(path: Path, correlation_length_wl: float, environment: str) -> float:
    record = load_stored_record(path)
    start_s = time.process_time()
    sounding = record.sounding
    site = environment, sounding.carrier_hz, sounding.rx_xy_m, sounding.tx_xy_m
    with threadpool_limits(1):
        simulate_location(np.random.default_rng(0), SimulationSettings(), *site)
    steps = correlation_length_wl / sounding.spacing_wl
    run_kernels(record, steps, GenerationSettings.realisations)
    return time.process_time() - start_s
