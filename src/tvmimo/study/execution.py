"""What surrounds Snakemake's commands that change the results. Those that only look never wait.

Snakemake has no hook between loading the Snakefile and deciding what to run, so the methods of
its `workflow` are wrapped.
"""

import logging
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from tvmimo.storage.locks import claim_results
from tvmimo.study.events import is_displayed, notify
from tvmimo.study.forking import forked_scripts
from tvmimo.study.plan import Plan
from tvmimo.study.reporter import Reporter


def guard(workflow: Any, plan: Plan, results: Path) -> None:
    workflow.execute = partial(_execute, workflow, workflow.execute, plan, results)
    for name in ("delete_output", "cleanup_metadata"):
        setattr(workflow, name, partial(_remove, getattr(workflow, name), results))


def refuse(message: str) -> NoReturn:
    """Snakemake would bury an exception's message in a traceback."""
    notify(f"Error: {message}")
    os._exit(2)


def _execute(
    workflow: Any, execute: Callable[..., Any], plan: Plan, results: Path, **options: Any
) -> Any:
    with ExitStack() as stack:
        _claim(stack, results)
        plugin = options["executor_plugin"]
        if plugin.name == "slurm":
            from tvmimo.study.slurm import WatchfulExecutor

            options["executor_plugin"] = replace(plugin, executor=WatchfulExecutor)
        elif plugin.name == "local":
            _lift_default_rate_limit(workflow.scheduling_settings)
            if not workflow.execution_settings.debug:
                stack.enter_context(forked_scripts())
        if is_displayed():
            logging.getLogger("snakemake.logging").addHandler(Reporter(workflow, plan))
        return execute(**options)


def _remove(remove: Callable[..., Any], results: Path, *args: Any, **options: Any) -> Any:
    with ExitStack() as stack:
        _claim(stack, results)
        return remove(*args, **options)


def _claim(stack: ExitStack, results: Path) -> None:
    try:
        stack.enter_context(claim_results(results, notify))
    except OSError as error:
        refuse(f"{results}: {error.strerror}. Choose another results folder.")


def _lift_default_rate_limit(settings: Any) -> None:
    """Its timers multiply as jobs end, keep the scheduler busy, and delay the exit by a second."""
    limit = settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        settings.max_jobs_per_timespan = None
