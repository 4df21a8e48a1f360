"""`tvmimo inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from tvmimo.cli import dataset_flags as flags


def inspect(
    file: Annotated[
        Path, typer.Argument(help="One channel file, or a folder of snapshots.", show_default=False)
    ],
    variable: flags.VariableFlag = None,
    axes: flags.AxesFlag = None,
    format_name: flags.FormatFlag = None,
    carrier_hz: flags.CarrierFlag = None,
    spacing_m: flags.SpacingFlag = None,
    interval_s: flags.IntervalFlag = None,
    each_file: flags.EachFileFlag = None,
    rx_ports: flags.PortsFlag = None,
    tx_ports: flags.PortsFlag = None,
    delays: flags.DelaysFlag = None,
) -> None:
    """Show a file's variables, its likely axes with the evidence, and its health."""
    from tvmimo.reading.config.dataset import dataset_from_options
    from tvmimo.reading.drafting.inspection import describe_file

    options = flags.as_options(
        variable=variable,
        axes=axes,
        format=format_name,
        carrier_hz=carrier_hz,
        spacing_m=spacing_m,
        interval_s=interval_s,
        each_file=each_file,
        rx_ports=rx_ports,
        tx_ports=tx_ports,
        delays=delays,
    )
    for line in describe_file(file, dataset_from_options(**options)):
        typer.echo(line)
