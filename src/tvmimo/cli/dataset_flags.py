"""Command-line flags that stand for the keys of a dataset entry."""

from typing import Annotated, Any

import typer

from tvmimo.core.errors import InputError
from tvmimo.reading.readers import READERS


def text_flag(description: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, show_default=False)


VariableFlag = Annotated[
    str | None,
    text_flag("The channel: H, meas.H, real=A,imag=B or magnitude=A,phase_deg=B.", "NAME"),
]
AxesFlag = Annotated[
    str | None, text_flag("Its axes as your tool shows them, such as rx,tx,tone,time.", "LIST")
]
FormatFlag = Annotated[
    str | None, text_flag(f"Overrides detection: {', '.join(READERS)}.", "NAME", "--format")
]
CarrierFlag = Annotated[str | None, text_flag("The carrier, such as 2.55e9 or 2.55GHz.", "VALUE")]
SpacingFlag = Annotated[
    str | None, text_flag("The distance between snapshots, such as 0.0118 or 11.8mm.", "VALUE")
]
IntervalFlag = Annotated[
    str | None, text_flag("The time between snapshots, such as 0.002 or 2ms.", "VALUE")
]
SpeedFlag = Annotated[str | None, text_flag("The moving end's speed.", "VALUE")]
ArrayFlag = Annotated[
    str | None,
    text_flag("Shape, size and spacing in wavelengths: uca,8,0.5 or panel,4,8,0.5.", "ARRAY"),
]
EachFileFlag = Annotated[
    str | None, text_flag("snapshot, if a folder's files make one track; else record.", "WHAT")
]
PortsFlag = Annotated[
    str | None, text_flag("That end's ports of a network analyser, from 1: 1,2.", "LIST")
]
DelaysFlag = Annotated[str | None, text_flag("The variable with a path list's delays.", "NAME")]
ToneSpacingFlag = Annotated[
    str | None, text_flag("The step between tones centred on the carrier: 312.5kHz.", "VALUE")
]
ToneOffsetsFlag = Annotated[
    str | None, text_flag("Each tone's frequency less the carrier: -5MHz,0,5MHz.", "LIST")
]
ToneCountFlag = Annotated[str | None, text_flag("How many tones a path list becomes.", "COUNT")]


def as_options(**flags: str | None) -> dict[str, Any]:
    """The flags that were given, in the form that their keys have in a campaign file."""
    options: dict[str, Any] = {key: text for key, text in flags.items() if text is not None}
    for key in options.keys() & {"axes", "rx_ports", "tx_ports"}:
        options[key] = options[key].strip("[] ").replace(",", " ").split()
    if "tone_offsets_hz" in options:
        offsets = options["tone_offsets_hz"].strip("[] ").split(",")
        options["tone_offsets_hz"] = [offset.strip() for offset in offsets]
    if "=" in options.get("variable", ""):
        parts = (part.partition("=") for part in options["variable"].split(","))
        options["variable"] = {role.strip(): name.strip() for role, _, name in parts}
    for key in options.keys() & {"rx_array", "tx_array"}:
        options[key] = _array(f"--{key.replace('_', '-')}", options[key])
    return options


def _array(flag: str, text: str) -> dict[str, Any]:
    """From `panel,4,8,0.5,slants_deg=45/-45`: the shape and its numbers, then any other keys."""
    fields = [field.strip() for field in text.split(",")]
    plain = [field for field in fields if "=" not in field]
    sizes = ("rows", "columns") if fields[0].lower() == "panel" else ("elements",)
    if len(plain) != len(sizes) + 2:
        raise InputError(
            f"{flag} {text!r}: give the shape, the elements and their spacing in wavelengths, as "
            "in uca,8,0.5. A panel has rows and columns, and other keys can follow, as in "
            "panel,4,8,0.5,slants_deg=45/-45,pattern=tr38901."
        )
    array: dict[str, Any] = dict(zip(("shape", *sizes, "spacing_wl"), plain, strict=True))
    for field in fields:
        if "=" in field:
            key, value = (part.strip() for part in field.split("=", 1))
            array[key] = value.split("/") if key in ("slants_deg", "order") else value
    return array
