"""What happens as the Snakefile loads: read the campaign, check it, and claim the results."""

import json
import os
import shlex
import sys
from pathlib import Path
from typing import IO, Any

from tvmimo.config.load import Campaign, load_campaign
from tvmimo.errors import InputError
from tvmimo.storage.locks import claim_results
from tvmimo.study.launch import PATHS_VARIABLE, print_summary
from tvmimo.study.plan import Plan

# Else glibc hands every large temporary array back to the kernel and faults it in again.
JOB_ENVIRONMENT = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
_held_locks: list[IO[bytes]] = []


def start(workflow: Any, config: dict[str, Any]) -> tuple[Plan, Path]:
    """The plan and the results folder, from Snakemake's `workflow` and `config`.

    `--config campaign=FILE results=DIR` choose them; other keys override the campaign file's.
    """
    for name, value in JOB_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    # Snakemake pastes this into its jobs' shell commands as it is, which a space would break.
    if Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)
    overrides = json.loads(os.environ.get(PATHS_VARIABLE, "{}")) | config
    # A job on a cluster may load the Snakefile from another folder than the run began in.
    base = Path(workflow.workdir_init)
    results = base / str(overrides.pop("results", "results"))
    given = overrides.pop("campaign", None) or next(iter(workflow.configfiles), None)
    path = base / str(given) if given else Path(workflow.basedir) / "config.yaml"
    try:
        campaign = load_campaign(path, overrides)
        if workflow.is_main_process:
            _prepare(campaign, results, dry_run=workflow.output_settings.dryrun)
        return Plan(campaign), results
    except InputError as error:
        # Snakemake would bury an exception's message in a traceback.
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


def _prepare(campaign: Campaign, results: Path, *, dry_run: bool) -> None:
    from tvmimo.ingest.validate import validate_campaign

    validate_campaign(campaign)
    if dry_run:
        return
    try:
        _held_locks.append(claim_results(results))
    except OSError as error:
        raise InputError(f"{results}: {error.strerror}. Choose another results folder.") from None


def finish(results: Path) -> None:
    if PATHS_VARIABLE not in os.environ:  # else `tvmimo run` prints it, as its last words
        print_summary(results)
