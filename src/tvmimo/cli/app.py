"""The command line: registers each command and turns bad input into one plain message."""

import io
import sys
from typing import Annotated

import typer

from tvmimo.cli.add import add
from tvmimo.cli.check import check
from tvmimo.cli.generate import generate
from tvmimo.cli.inspect import inspect
from tvmimo.cli.run import run
from tvmimo.core.errors import InputError

app = typer.Typer(
    help="Stationarity, time-variant models and stale-CSI capacity of MIMO channel records.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"tvmimo {version('tvmimo')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass


app.command(context_settings={"allow_extra_args": True})(run)
app.command()(inspect)
app.command()(add)
app.command()(check)
app.command()(generate)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # λ on a Latin-1 terminal
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
