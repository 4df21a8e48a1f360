"""The SHA-256 of users' files, remembered so that an unchanged file is not read on every run."""

import hashlib
import json
import os
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from stat import S_ISREG

from tvmimo.storage.atomic import atomic_path
from tvmimo.study.events import notify

# File systems round times by up to this much, so a second write as soon could leave them the same.
SETTLED_S = 2.0
NOTICEABLE_MB = 2000


class Digests:
    def __init__(self, paths: Iterable[Path], memory: Path) -> None:
        self._paths, self._memory = list(dict.fromkeys(paths)), memory

    def of(self, path: Path) -> str:
        """Empty for a file that cannot be read, which the study then names and leaves out."""
        return self._all.get(path, "")

    @cached_property
    def _all(self) -> dict[Path, str]:
        if not self._paths:
            return {}
        known, started_s = self._recall(), time.time()
        stats = {path: stat for path in self._paths if (stat := _stat(path))}
        keys = {path: _key(path, stat) for path, stat in stats.items()}
        unknown = [path for path in stats if keys[path] not in known]
        if (total_mb := sum(stats[path].st_size for path in unknown) / 1e6) > NOTICEABLE_MB:
            notify(f"Reading {total_mb / 1000:.1f} GB of new or touched files for their checksums.")
        with ThreadPoolExecutor(4) as pool:
            fresh = dict(zip(unknown, pool.map(_sha256, unknown), strict=True))
        digests = {path: known.get(keys[path]) or fresh[path] for path in stats}
        settled = {
            keys[path]: digest
            for path, digest in digests.items()
            if digest and stats[path].st_ctime < started_s - SETTLED_S
        }
        if settled != known:
            with suppress(OSError), atomic_path(self._memory) as scratch:
                scratch.write_text(json.dumps(settled))
        return digests

    def _recall(self) -> dict[str, str]:
        try:
            return dict(json.loads(self._memory.read_text()))
        except (OSError, ValueError, TypeError):
            return {}


def file_mb(path: Path) -> float:
    return stat.st_size / 1e6 if (stat := _stat(path)) else 0.0


def _stat(path: Path) -> os.stat_result | None:
    with suppress(OSError):
        if S_ISREG((stat := path.stat()).st_mode):
            return stat
    return None


def _key(path: Path, stat: os.stat_result) -> str:
    """A program can put a file's modification time back, but not the time of its last change."""
    return f"{path} {stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
