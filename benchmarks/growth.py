"""What ten times the snapshots, tones or records costs, with start-up left out."""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.runs import run_stages
from benchmarks.timing import print_header, print_row
from tvmimo.core.geometry import uca_xy
from tvmimo.core.record import SPEED_OF_LIGHT_MPS, Record, Sounding
from tvmimo.core.settings import SimulationSettings
from tvmimo.science.simulation.campaign import simulate_location
from tvmimo.workflow.study.start import JOB_ENVIRONMENT

CARRIER_HZ = 5.2e9
# Repeats of the track, tones and records; then the case that each is ten times the size of.
CASES = {
    "4 tones": ((1, 4, 1), None),
    "64 tones": ((1, 64, 1), None),
    "snapshots": ((10, 4, 1), "4 tones"),
    "tones, from 4": ((1, 40, 1), "4 tones"),
    "tones, from 64": ((1, 640, 1), "64 tones"),
    "records": ((1, 4, 10), "4 tones"),
}


def main() -> None:
    os.environ.update(JOB_ENVIRONMENT)
    xy_m = uca_xy(8, 0.5 * SPEED_OF_LIGHT_MPS / CARRIER_HZ)
    costs = {}
    print_header("Ten times the", "Time", "Memory")
    for case, ((repeats, tones, records), base) in CASES.items():
        settings = SimulationSettings(track_m=2, tones=tones, tone_spacing_hz=80e6 / tones)
        room = simulate_location(
            np.random.default_rng(0), settings, "indoor", CARRIER_HZ, xy_m, xy_m
        )
        sounding = Sounding(CARRIER_HZ, float(room["spacing_m"]), None, xy_m, xy_m)
        # Going to and fro on one track keeps the number of clusters, and so their cost, alike.
        channel = np.concatenate([room["H"][:: (-1) ** turn] for turn in range(repeats)])
        channel /= np.sqrt(np.mean(np.abs(channel) ** 2))
        record = Record(channel, sounding, tone_offsets_hz=room["tone_offsets_hz"])
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            costs[case] = np.array(pool.submit(_cost, record, records).result())
        if base:
            print_row(case, *(f"{ratio:.1f}×" for ratio in costs[case] / costs[base]))


def _cost(record: Record, records: int) -> tuple[float, int]:
    """CPU time, and the peak memory beyond that of a warm process."""
    run_stages(Record(record.channel[:80, :2], record.sounding), 2)
    warm_kb, start_s = _memory_kb("VmRSS"), time.process_time()
    for _ in range(records):
        run_stages(record, 16)
    return time.process_time() - start_s, _memory_kb("VmHWM") - warm_kb


def _memory_kb(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field))
