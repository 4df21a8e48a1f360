"""Every name of Snakemake and its SLURM plugin that the study uses beyond their documentation.

Any 9.x may be installed, so `borrow` checks the names before their use. Where one is missing,
the study says so in a line, and leaves that part to plain Snakemake.
"""

from functools import cache
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

from tvmimo.workflow.study.events import notify


class Use(NamedTuple):
    names: str
    without: str  # what the user gets where one of them is missing


_NO_LOCK = "nothing locks the results, so start one run at a time"
_NO_FORKS = "each job starts a new Python"
_NO_PROGRESS = "its own output stands in for the progress"
USES = {
    # Of the workflow, as the Snakefile loads.
    "process": Use("is_main_process output_settings.dryrun", _NO_LOCK),
    "commands": Use("execute delete_output cleanup_metadata", _NO_LOCK),
    "arguments": Use(
        "overwrite_configfiles config_settings.config_args workdir_init overwrite_workdir",
        "it reads --config and --configfile itself, as YAML 1.1",
    ),
    # Of the workflow, as a run begins.
    "forcing": Use(
        "rules dag_settings.forcerun dag_settings.forcetargets dag_settings.targets",
        "--forcerun reruns only the jobs that it names",
    ),
    "local run": Use(
        "scheduling_settings scheduling_settings.max_jobs_per_timespan execution_settings.debug",
        _NO_FORKS,
    ),
    "rate limit": Use("max_jobs timespan", "it keeps its limit on jobs a second"),
    "dag": Use("dag.jobs dag.jobid dag.needrun_jobs", _NO_PROGRESS),
    # Of the arguments of `execute`, and of `snakemake.script`.
    "executor": Use(
        "executor_plugin.name executor_plugin.executor", "it runs the jobs its own way"
    ),
    "scripts": Use("PythonScript PythonScript.execute_script", _NO_FORKS),
    # Of a job, its script, and the SLURM executor, when the first one exists.
    "job": Use("wildcards output log rule.name rule.script attempt restart_times", _NO_PROGRESS),
    "script": Use(
        "source wildcards rulename resources bench_record "
        "conda_env container_img env_modules shadow_dir",
        _NO_FORKS,
    ),
    "slurm": Use(
        "run_uuid _submitted_job_clusters _failed_nodes next_seconds_between_status_checks "
        "workflow.execution_settings.latency_wait workflow.executor_settings.keep_successful_logs "
        "workflow.executor_settings.init_seconds_before_status_checks",
        "its SLURM plugin watches the jobs",
    ),
}


def borrow(use: str, owner: Any) -> SimpleNamespace | None:
    """The owner's values for that use, each under the last part of its name, or else None."""
    values = {}
    for name in USES[use].names.split():
        try:
            values[name.rpartition(".")[2]] = attrgetter(name)(owner)
        except AttributeError:
            _say_once(f"Note: this Snakemake has no `{name}`; {USES[use].without}.")
            return None
    return SimpleNamespace(**values)


@cache
def _say_once(text: str) -> None:
    notify(text)
