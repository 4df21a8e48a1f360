"""Snakemake's record of how and when each output was made, put to use in a copied folder.

Snakemake reruns a job whose input is newer than its output, and a copy has times in any order.
"""

import json
import os
from base64 import urlsafe_b64decode
from contextlib import suppress
from pathlib import Path
from typing import Any

from tvmimo.storage.atomic import atomic_path

METADATA = Path(".snakemake", "metadata")
INCOMPLETE = Path(".snakemake", "incomplete")
# Copies and repositories often leave out .snakemake.
SPARE = Path("stages", "history.json")


def restore(state: Path) -> None:
    """Give each output in `state`, the working folder, the time at which its job made it."""
    records = _records(state) or _from_spare(state)
    for name, record in records.items():
        with suppress(OSError, ValueError):
            if (made_s := record.get("endtime")) is None:
                continue
            output = state / urlsafe_b64decode(name.replace("@", "").replace("/", "")).decode()
            _set_time(output / ".snakemake_timestamp" if output.is_dir() else output, made_s)
            # A job's benchmark file, beside its log, counts among its outputs.
            for log in record.get("log") or ():
                if (benchmark := (state / log).with_suffix(".tsv")).exists():
                    _set_time(benchmark, made_s)


def keep_spare(state: Path) -> None:
    if (state / SPARE).exists() or not (records := _records(state)):
        return
    for name in records:
        if (state / INCOMPLETE / name).exists():  # no job has these parameters, so it runs again
            records[name]["params"] = ["incomplete"]
    with suppress(OSError), atomic_path(state / SPARE) as scratch:
        scratch.write_text(json.dumps(records))


def drop_spare(state: Path) -> None:
    """Before jobs run, so that a killed run leaves none that is out of date."""
    (state / SPARE).unlink(missing_ok=True)


def _records(state: Path) -> dict[str, Any]:
    """By file name, which is the output's path in Base64, in pieces where it is long."""
    records = {}
    for path in (state / METADATA).rglob("*"):
        with suppress(OSError, ValueError):
            records[path.relative_to(state / METADATA).as_posix()] = json.loads(path.read_text())
    return records


def _from_spare(state: Path) -> dict[str, Any]:
    try:
        spare = json.loads((state / SPARE).read_text())
        records = {name: record for name, record in spare.items() if _is_plain(name)}
        (state / INCOMPLETE).mkdir(parents=True, exist_ok=True)
        for name, record in records.items():
            (state / METADATA / name).parent.mkdir(parents=True, exist_ok=True)
            (state / METADATA / name).write_text(json.dumps(record))
    except (OSError, ValueError):
        return {}
    return records


def _is_plain(name: str) -> bool:
    return not Path(name).anchor and "." not in name


def _set_time(path: Path, time_s: float) -> None:
    if not path.exists() and path.name == ".snakemake_timestamp":
        path.touch()
    if abs(path.stat().st_mtime - time_s) > 1e-5:
        os.utime(path, (time_s, time_s))
