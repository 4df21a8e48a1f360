"""One run at a time in a results folder. The system frees these locks however a process ends.

Windows has no shared locks, so each job locks a file of its own, and a run waits for them all.
"""

import shutil
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from tvmimo.storage.atomic import SCRATCH_PREFIX

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # about its marker files, which would outlive a killed process
    from filelock import lock_descriptor

Notify = Callable[[str], None]


def claim_results(results: Path, notify: Notify) -> IO[bytes]:
    """Wait for other runs and their jobs, and clear what killed ones left. Keep the file open."""
    run = _open(results, "run")
    if not lock(run.fileno(), lambda: notify(f"Another run is using {results}. Waiting for it.")):
        notify(f"Warning: cannot lock {run.name}; start one run at a time.")
    waiting = f"Jobs of an earlier run still use {results}. Waiting for them."
    with _open(results, "jobs") as gate:
        lock(gate.fileno(), lambda: notify(waiting))
        for path in list(results.glob(".locks/job-*")):
            with _open(results, path.name) as job:
                lock(job.fileno(), lambda: notify(waiting))
            _remove(path)
        for scratch in list(results.rglob(f"{SCRATCH_PREFIX}*")):
            if scratch.is_dir():
                shutil.rmtree(scratch)
            else:
                scratch.unlink(missing_ok=True)
    return run


@contextmanager
def job_lock(results: Path) -> Iterator[None]:
    with _open(results, "jobs") as gate:
        lock(gate.fileno())
        own = _open(results, f"job-{uuid.uuid4().hex}")
        lock(own.fileno())
    try:
        yield
    finally:
        own.close()
        _remove(Path(own.name))


def lock(descriptor: int, before_waiting: Callable[[], None] = lambda: None) -> bool:
    """Lock until the descriptor is closed. False where the file system has no locks."""
    try:
        if not lock_descriptor(descriptor, blocking=False):
            before_waiting()
            lock_descriptor(descriptor)
    except OSError:
        return False
    return True


def _open(results: Path, name: str) -> IO[bytes]:
    (results / ".locks").mkdir(parents=True, exist_ok=True)
    return (results / ".locks" / name).open("ab+")


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that another process has open
        path.unlink()
