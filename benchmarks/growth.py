"""What ten times the snapshots, tones or records costs, with start-up left out."""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.runs import run_kernels
from benchmarks.timing import print_header, print_row
from tvmimo.geometry import uca_xy
from tvmimo.record import SPEED_OF_LIGHT_MPS, Record, Sounding
from tvmimo.settings import SimulationSettings
from tvmimo.simulation.campaign import simulate_location
from tvmimo.study.start import JOB_ENVIRONMENT

CARRIER_HZ = 5.2e9
CASES = {"": (1, 4, 1), "snapshots": (10, 4, 1), "tones": (1, 40, 1), "records": (1, 4, 10)}


def main() -> None:
    os.environ.update(JOB_ENVIRONMENT)
    xy_m = uca_xy(8, 0.5 * SPEED_OF_LIGHT_MPS / CARRIER_HZ)
    settings = SimulationSettings(tones=40, tone_spacing_hz=5e6)
    room = simulate_location(np.random.default_rng(0), settings, "indoor", CARRIER_HZ, xy_m, xy_m)
    channel = room["H"] / np.sqrt(np.mean(np.abs(room["H"]) ** 2))
    sounding = Sounding(CARRIER_HZ, float(room["spacing_m"]), None, xy_m, xy_m)
    costs = {}
    for case, (repeats, tones, records) in CASES.items():
        # Repeating one track keeps the number of clusters, which also sets the cost, alike.
        record = Record(np.concatenate([channel[:, :: 40 // tones]] * repeats), sounding)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            costs[case] = pool.submit(_cost, record, records).result()
    base_s, base_kb = costs.pop("")
    print_header("Ten times the", "Time", "Memory", "Goal")
    for case, (cpu_s, peak_kb) in costs.items():
        print_row(case, f"{cpu_s / base_s:.1f}×", f"{peak_kb / base_kb:.1f}×", "at most 12×")


def _cost(record: Record, records: int) -> tuple[float, int]:
    """CPU time, and the peak memory beyond that of a warm process."""
    run_kernels(Record(record.channel[:40, :2], record.sounding), 20, 2)
    warm_kb, start_s = _memory_kb("VmRSS"), time.process_time()
    for _ in range(records):
        run_kernels(record, 20, 64)
    return time.process_time() - start_s, _memory_kb("VmHWM") - warm_kb


def _memory_kb(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field))
