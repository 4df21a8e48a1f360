"""Run the workflow on a campaign file, from a checkout or from an installed wheel."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tvmimo.config.load import load_campaign
from tvmimo.errors import InputError

PATHS_VARIABLE = "TVMIMO_PATHS"
_PACKAGE = Path(__file__).parents[1]


def workflow_folder() -> Path:
    """The wheel carries the checkout's top level as `_workflow`."""
    carried = _PACKAGE / "_workflow"
    return carried if carried.is_dir() else _PACKAGE.parents[1]


def launch(
    campaign: Path | None, results: Path, cores: int | None, profile: str | None, extra: list[str]
) -> int:
    """Snakemake's exit status. `extra` goes to it as it is."""
    workflow = workflow_folder()
    campaign = campaign or workflow / "config.yaml"
    load_campaign(campaign)  # a bad file should leave no empty results folder behind
    try:
        results.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{results}: {error.strerror}. Choose another results folder.") from None
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(workflow / "Snakefile")]
    command += ["--workflow-profile", str(workflow / "profiles" / "default")]
    command += ["--directory", str(results.absolute())]
    if profile:
        command += ["--profile", str(_profile_folder(profile, workflow))]
        command += ["--local-cores", str(cores)] if cores else []
    else:
        command += ["--cores", str(cores or "all")]
    if not extra:
        command += ["--quiet", "rules", "host"]
    # Cluster jobs get this command line through a shell, and --config reads YAML; the
    # environment hands over any path unharmed.
    paths = {"campaign": str(campaign.absolute()), "results": str(results.absolute())}
    environment = os.environ | {PATHS_VARIABLE: json.dumps(paths)}
    process = subprocess.Popen([*command, *extra], env=environment)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # Snakemake got the same Ctrl-C, and is cancelling its jobs.


def print_summary(results: Path) -> None:
    if (summary := results / "summary.txt").is_file():
        print(f"\n{summary.read_text('utf-8')}\nReport: {(results / 'report.html').absolute()}")


def require_records(results: Path) -> None:
    """A skipped file is a warning, but a dataset with nothing left is a failure."""
    from tvmimo.storage.tables import gather

    for row in gather("datasets", [results / "tables"]).to_pylist():
        if not row["records"]:
            raise InputError(
                f"{row['dataset']}: none of its files could be used; see above for why."
            )


def _profile_folder(profile: str, workflow: Path) -> Path:
    for folder in (Path(profile), workflow / "profiles" / profile):
        if (folder / "config.yaml").is_file():
            return folder.absolute()
    raise InputError(f"{profile}: no such profile. Give slurm, or a folder with a config.yaml.")
