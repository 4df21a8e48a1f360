"""`tvmimo add`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from tvmimo.cli import dataset_flags as flags
from tvmimo.core.errors import InputError


def add(
    name: Annotated[str, typer.Argument(help="The new dataset's name.", show_default=False)],
    files: Annotated[
        list[str], typer.Argument(help="Files, folders or patterns.", show_default=False)
    ],
    campaign: Annotated[Path, typer.Option(help="The file to add it to.")] = Path("campaign.yaml"),
    variable: flags.VariableFlag = None,
    axes: flags.AxesFlag = None,
    format_name: flags.FormatFlag = None,
    environment: Annotated[str | None, flags.text_flag("indoor or outdoor.", "KIND")] = None,
    carrier_hz: flags.CarrierFlag = None,
    spacing_m: flags.SpacingFlag = None,
    interval_s: flags.IntervalFlag = None,
    speed_mps: flags.SpeedFlag = None,
    rx_array: flags.ArrayFlag = None,
    tx_array: flags.ArrayFlag = None,
    each_file: flags.EachFileFlag = None,
    rx_ports: flags.PortsFlag = None,
    tx_ports: flags.PortsFlag = None,
    delays: flags.DelaysFlag = None,
    tone_spacing_hz: flags.ToneSpacingFlag = None,
    tone_offsets_hz: flags.ToneOffsetsFlag = None,
    tone_count: flags.ToneCountFlag = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite the dataset of that name.")
    ] = False,
) -> None:
    """Add a dataset to a campaign file, and name whatever the files do not tell."""
    from tvmimo.reading.drafting.draft import draft_entry
    from tvmimo.reading.drafting.editing import write_entry
    from tvmimo.reading.readers import SUFFIXES

    if not name.strip():
        raise InputError("The dataset's name is empty. Give it one.")
    if Path(name).suffix.lower() in SUFFIXES and Path(name).is_file():
        raise InputError(f"{name} is a file. The name comes first: tvmimo add NAME FILES...")
    options = flags.as_options(
        variable=variable,
        axes=axes,
        format=format_name,
        environment=environment,
        carrier_hz=carrier_hz,
        spacing_m=spacing_m,
        interval_s=interval_s,
        speed_mps=speed_mps,
        rx_array=rx_array,
        tx_array=tx_array,
        each_file=each_file,
        rx_ports=rx_ports,
        tx_ports=tx_ports,
        delays=delays,
        tone_spacing_hz=tone_spacing_hz,
        tone_offsets_hz=tone_offsets_hz,
        tone_count=tone_count,
    )
    draft = draft_entry(files, options, campaign.absolute().parent.resolve())
    entry = draft.lines(name)
    write_entry(campaign, name, entry, replace)

    for heading, lines in (
        (f"Added to {campaign}:", entry),
        ("Worth checking:", draft.remarks),
        ("Still needed; edit the file, or repeat this command with --replace:", draft.needed),
    ):
        if lines:
            typer.echo("\n  ".join([heading, *lines]) + "\n")
    typer.echo(f"Next: tvmimo check {shlex.quote(str(campaign))}")
