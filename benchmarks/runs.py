"""Whole runs of the study: through the workflow, or its numerical kernels alone."""

import json
import os
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tvmimo.metrics.capacity import stale_capacity, uninformed_capacity
from tvmimo.metrics.checks import check_curves
from tvmimo.metrics.lags import lag_grid
from tvmimo.models import MODELS, model_class
from tvmimo.models.base import FitInput
from tvmimo.record import Record
from tvmimo.settings import CapacitySettings, GenerationSettings, StationaritySettings
from tvmimo.stages.generate import reduce_realisations
from tvmimo.stages.job import splits_of
from tvmimo.stationarity.lengths import tested_lengths, thinning_steps
from tvmimo.stationarity.rejection import count_rejections
from tvmimo.storage.tables import Tables


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    largest_process_gb: float
    stored_gb: float


def run_workflow(folder: Path, campaign: dict[str, Any] | None) -> Cost:
    """`tvmimo run` on two cores into `folder`/results; the built-in study without a campaign."""
    command = [str(Path(sys.executable).with_name("tvmimo")), "run", "--cores", "2"]
    if campaign:
        (folder / "campaign.yaml").write_text(json.dumps(campaign))
        command.append("campaign.yaml")
    start_s = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start_s
    if status:
        raise RuntimeError((folder / "log").read_text())
    stored = sum(path.stat().st_size for path in folder.glob("results/**/*") if path.is_file())
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024e-9, stored / 1e9)


def run_kernels(record: Record, correlation_steps: float, realisations: int) -> None:
    """The arithmetic that the study does on one record, with no files, start-up or figures."""
    tests, capacity = StationaritySettings(), CapacitySettings()
    generation = asdict(GenerationSettings(realisations))
    channel, power, tables = record.channel, capacity.total_power, Tables("")
    with threadpool_limits(1):
        lengths = list(tested_lengths(record, tests.lengths_wl).values())
        options = tests.significance, tests.max_subsets, np.random.default_rng(0)
        count_rejections(channel, lengths, thinning_steps(record), *options)
        lags = lag_grid(len(channel), record.sounding, capacity.max_lag_wl, None)
        stale_capacity(channel, lags, power)
        uninformed_capacity(channel, power)
        check_curves(list(channel.swapaxes(0, 1)), power)
        for split, (fitted, _) in splits_of(record).items():
            given, model = FitInput(record.with_tones(fitted), correlation_steps), None
            for name in MODELS:
                _last, model = model, model_class(name)._fit(given)
                reduce_realisations(model, 0, record, split, generation, asdict(capacity), tables)
