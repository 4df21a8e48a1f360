"""tvmimo run"""

from pathlib import Path
from typing import Annotated

import typer


def run(
    context: typer.Context,
    campaign: Annotated[
        Path | None, typer.Argument(help="A campaign file. Without one: the built-in simulation.")
    ] = None,
    results: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("results"),
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use; all by default.")] = None,
    profile: Annotated[
        str | None, typer.Option(help="slurm, or the folder of a Snakemake profile of your own.")
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show Snakemake's own output, not the progress.")
    ] = False,
) -> None:
    """Run the study. Only what is out of date runs again. Arguments after -- go to Snakemake."""
    from tvmimo.workflow.study.launch import launch

    extra = list(context.args)
    if campaign is not None and str(campaign).startswith("-"):
        campaign, extra = None, [str(campaign), *extra]
    if status := launch(campaign, results, cores, profile, extra, verbose=verbose):
        raise typer.Exit(status)
