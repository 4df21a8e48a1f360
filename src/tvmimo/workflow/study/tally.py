"""The state of a run's jobs, and the time that they still need."""

from collections import defaultdict
from dataclasses import dataclass


@dataclass
class Job:
    dataset: str | None  # None for a job of the whole study
    stage: str
    expected_s: float
    log: str
    started_s: float | None = None
    took_s: float | None = None
    has_failed: bool = False

    @property
    def is_running(self) -> bool:
        return self.started_s is not None and self.took_s is None

    def age_s(self, now_s: float) -> float:
        return 0.0 if self.started_s is None else now_s - self.started_s


def count_done(jobs: list[Job]) -> int:
    return sum(job.took_s is not None for job in jobs)


def time_left_s(jobs: list[Job], now_s: float) -> float | None:
    """Each stage's guess is scaled by how its finished jobs compared with theirs.

    None until a tenth of the jobs is done, as the first ones mostly wait for imports.
    """
    if not jobs or count_done(jobs) < len(jobs) / 10:
        return None
    took_s: dict[str, float] = defaultdict(float)
    expected_s: dict[str, float] = defaultdict(float)
    for job in jobs:
        if job.took_s is not None:
            took_s[job.stage] += job.took_s
            expected_s[job.stage] += job.expected_s
    pace = {stage: took_s[stage] / expected_s[stage] for stage in took_s}
    usual_pace = sum(took_s.values()) / sum(expected_s.values())
    remaining_s = [
        max(job.expected_s * pace.get(job.stage, usual_pace) - job.age_s(now_s), 1.0)
        for job in jobs
        if job.took_s is None and not job.has_failed
    ]
    busy_s = sum(took_s.values()) + sum(job.age_s(now_s) for job in jobs if job.is_running)
    elapsed_s = max(job.age_s(now_s) for job in jobs)
    at_once = max(busy_s / elapsed_s, 1.0) if elapsed_s else 1.0
    return max([sum(remaining_s) / at_once, *remaining_s])


def in_words(duration_s: float) -> str:
    if duration_s < 90:
        return f"{duration_s:.0f} s"
    return f"{duration_s / 60:.0f} min" if duration_s < 5400 else f"{duration_s / 3600:.1f} h"
