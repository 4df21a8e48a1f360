"""One run at a time in a results folder. The kernel frees these locks however a process ends."""

import fcntl
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from tvmimo.storage.atomic import SCRATCH_PREFIX


def claim_results(results: Path) -> IO[bytes]:
    """Wait for other runs and their jobs, and clear what killed ones left. Keep the file open."""
    run = _open(results, "run")
    _lock(run, fcntl.LOCK_EX, f"Another run is using {results}. Waiting for it to end.")
    with _open(results, "jobs") as jobs:
        _lock(jobs, fcntl.LOCK_EX, f"Jobs of an earlier run still use {results}. Waiting for them.")
        for scratch in list(results.rglob(f"{SCRATCH_PREFIX}*")):
            if scratch.is_dir():
                shutil.rmtree(scratch)
            else:
                scratch.unlink(missing_ok=True)
    return run


@contextmanager
def job_lock(results: Path) -> Iterator[None]:
    with _open(results, "jobs") as jobs:
        _lock(jobs, fcntl.LOCK_SH, "Waiting for a run to start.")
        yield


def _open(results: Path, name: str) -> IO[bytes]:
    (results / ".locks").mkdir(parents=True, exist_ok=True)
    return (results / ".locks" / name).open("ab+")


def _lock(file: IO[bytes], mode: int, waiting: str) -> None:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        print(waiting, file=sys.stderr, flush=True)
        fcntl.flock(file, mode)
    except OSError:
        print(f"Warning: cannot lock {file.name}; start one run at a time.", file=sys.stderr)
