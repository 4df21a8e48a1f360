"""Outputs that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SCRATCH_PREFIX = ".tvmimo-partial-"


@contextmanager
def atomic_path(target: str | Path) -> Iterator[Path]:
    """Yield a scratch path, for a file or a folder, that becomes `target` on success."""
    target = Path(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f"{SCRATCH_PREFIX}{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield scratch
        if scratch.is_file():
            _flush(scratch)
        elif target.is_dir():
            shutil.rmtree(target)
        scratch.replace(target)
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch, ignore_errors=True)
        else:
            scratch.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    # Network file systems may report a full disk only here.
    with path.open("rb+") as file:
        os.fsync(file.fileno())
