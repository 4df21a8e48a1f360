"""What every job shares: its log, its hold on the results, its stamps, its pass over records."""

import errno
import logging
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from tvmimo.core.errors import InputError
from tvmimo.core.progress import tracked
from tvmimo.core.record import Record
from tvmimo.storage.locks import job_lock
from tvmimo.storage.names import file_name
from tvmimo.storage.objects import RECORD_SUFFIX, load_stored_record
from tvmimo.storage.provenance import read_stamp, write_stamps
from tvmimo.storage.tables import Tables, gather

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


@contextmanager
def job(snakemake: Any) -> Iterator[None]:
    """Surrounds a script's work, and then stamps its outputs with what made them.

    BLAS keeps to one thread, so that no result depends on the cores that a job was given.
    """
    log_path = snakemake.log[0]
    logger = logging.getLogger("tvmimo")
    logger.setLevel(logging.INFO)
    for handler in (logging.FileHandler(log_path, "w", "utf-8"), logging.StreamHandler()):
        handler.setFormatter(logging.Formatter(f"{Path(log_path).stem}: %(message)s"))
        logger.addHandler(handler)
        logging.getLogger("py.warnings").addHandler(handler)
    logging.captureWarnings(True)
    logging.raiseExceptions = False
    os.environ.update(ONE_THREAD)  # for the libraries that load later
    try:
        with job_lock(Path()), threadpool_limits(1):
            files = [str(path) for path in snakemake.input if path not in snakemake.input.due]
            inputs = {path: read_stamp(path) for path in files}
            yield
            write_stamps(list(map(str, snakemake.output)), dict(snakemake.params.items()), inputs)
    except InputError as error:
        logger.error("Error: %s", error)
        sys.exit(2)
    except Exception as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            logger.error("Error: no room to write in %s. Free some, and run again.", Path.cwd())
        else:
            logger.exception("This job failed.")
            logger.error("Error: %s: %s", type(error).__name__, error)
        sys.exit(1)


def record_path(folder: Path, name: str) -> Path:
    return folder / f"{file_name(name)}{RECORD_SUFFIX}"


def record_paths(folders: list[str]) -> dict[str, Path]:
    """Of all the records in those folders, by name and in their order."""
    return {
        name: record_path(Path(folder), name)
        for folder in folders
        for name in gather("records", [folder])["record"].to_pylist()
    }


def for_each_record(
    dataset: str, folder: str, threads: int, work: Callable[[Record, Tables], None]
) -> Tables:
    """Run `work` on each record that `folder` holds, and collect the rows in the records' order."""

    def rows_of(name: str) -> Tables:
        rows = Tables(dataset)
        work(load_stored_record(record_path(Path(folder), name)), rows)
        return rows

    names = gather("records", [folder])["record"].to_pylist()
    tables = Tables(dataset)
    with ThreadPoolExecutor(threads) as pool:
        each = pool.map(rows_of, names) if threads > 1 else map(rows_of, names)
        for rows in tracked("records", each, len(names)):
            tables.extend(rows)
    return tables
