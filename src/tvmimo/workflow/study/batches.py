"""A dataset's files in batches, each one job a stage, and what such a job needs to run."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tvmimo.core.record import SPEED_OF_LIGHT_MPS

BATCH_MB = 128
MB_A_THREAD = 32
MAX_THREADS = 4
BASE_MEMORY_MB = 1200
BASE_MINUTES = 10

# For each megabyte of record: peak megabytes, and minutes on a core with a fourfold margin.
# They rest on the large runs of docs/performance.md.
_COSTS = {
    "simulate": (24, 0.02),
    "ingest": (12, 0.01),
    "stationarity": (8, 0.04),
    "fit": (12, 0.1),
    "generate": (14, 0.4),
    "capacity": (8, 0.03),
    "predict": (8, 0.05),
    "next_stretch": (12, 0.2),
    "groups": (14, 0.4),
    "summary": (1.5, 0.003),
}
_USUAL_COSTS = (12, 0.1)  # for a stage that is not listed
COSTED_REALISATIONS = 64
# What the built-in study's jobs take for each megabyte, with no margin.
_TYPICAL_S, _USUAL_S = {"ingest": 0.03, "capacity": 0.1, "predict": 0.3, "summary": 0.08}, 0.17

Needs = dict[str, Callable[..., int]]


@dataclass(frozen=True)
class Batch:
    files: dict[str, Any]  # by record name: a path, or a list of them that each hold a snapshot
    sizes_mb: tuple[float, ...]

    @property
    def threads(self) -> int:
        """Threads work on different records."""
        return max(1, min(int(sum(self.sizes_mb) / MB_A_THREAD), len(self.files), MAX_THREADS))


def in_batches(files: dict[str, Any], sizes_mb: list[float], batch_size: int) -> dict[str, Batch]:
    groups: list[dict[str, float]] = []
    for name, size_mb in zip(files, sizes_mb, strict=True):
        last = groups[-1] if groups else None
        if last is None or len(last) == batch_size or sum(last.values()) + size_mb > BATCH_MB:
            groups.append({})
        groups[-1][name] = size_mb
    return {
        f"batch{number}": Batch({name: files[name] for name in group}, tuple(group.values()))
        for number, group in enumerate(groups, start=1)
    }


def simulated_mb(track_m: float, spacing_wl: float, carrier_hz: float, entries: int) -> float:
    return track_m * carrier_hz / SPEED_OF_LIGHT_MPS / spacing_wl * entries * 8e-6


def record_sizes_mb(batch: Batch, records: Path) -> tuple[float, ...]:
    """The stored records' sizes once they exist: a compressed or a text file says little."""
    stored = tuple(map(_unpacked_mb, records.glob("*.record.parquet")))
    return stored or batch.sizes_mb


def _unpacked_mb(path: Path) -> float:
    from pyarrow.parquet import read_metadata  # slow to import, and a dry run may not need it

    try:
        stored = read_metadata(path)
    except (OSError, ValueError):  # the job that reads it says what is wrong
        return path.stat().st_size / 1e6
    return sum(stored.row_group(at).total_byte_size for at in range(stored.num_row_groups)) / 1e6


def needs(
    stage: str, sizes_mb: Callable[[Any], tuple[float, ...]], realisations: int | None = None
) -> Needs:
    """A rule's resources, given the sizes of a job's records by its wildcards."""
    effort = (realisations or COSTED_REALISATIONS) / COSTED_REALISATIONS
    return {
        "mem_mb": lambda wildcards, threads, attempt: memory_mb(
            stage, sizes_mb(wildcards), threads, attempt
        ),
        "runtime": lambda wildcards, attempt: runtime_minutes(
            stage, sizes_mb(wildcards), effort, attempt
        ),
    }


def memory_mb(stage: str, sizes_mb: tuple[float, ...], threads: int, attempt: int) -> int:
    needed_mb = BASE_MEMORY_MB + threads * _COSTS.get(stage, _USUAL_COSTS)[0] * max(sizes_mb)
    return math.ceil(needed_mb * 2 ** (attempt - 1))


def runtime_minutes(stage: str, sizes_mb: tuple[float, ...], effort: float, attempt: int) -> int:
    """`effort` scales the work, as more realisations do."""
    needed = BASE_MINUTES + effort * _COSTS.get(stage, _USUAL_COSTS)[1] * sum(sizes_mb)
    return math.ceil(needed * 3 ** (attempt - 1))


def expected_s(stage: str, size_mb: float) -> float:
    """A first guess at a job's time, for the progress display."""
    return 0.5 + _TYPICAL_S.get(stage, _USUAL_S) * size_mb
