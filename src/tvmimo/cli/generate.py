"""`tvmimo generate`."""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tvmimo.cli import dataset_flags as flags
from tvmimo.core.errors import InputError
from tvmimo.science.models import SITES

if TYPE_CHECKING:
    from tvmimo.library.models import Model, Slots

SYMBOLS_A_SLOT = 14
CYCLIC_PREFIX = 1 / 14  # of a symbol's useful part: NR's normal one, on average
NO_SYMBOLS = (
    "Sionna's CIRDataset takes each snapshot for one OFDM symbol, however far apart they are, so "
    "it will see the wrong Doppler. For a link simulation give --slots, --interval-s and "
    "--speed-mps."
)


def generate(
    model: Annotated[Path, typer.Argument(help="A saved model.", show_default=False)],
    output: Annotated[Path, typer.Option(help="A .npz, .mat, .h5 or .parquet file.")] = Path(
        "channels.npz"
    ),
    count: Annotated[
        int | None, typer.Option(min=1, help="The number of realisations.", show_default="1")
    ] = None,
    users: Annotated[
        int | None,
        typer.Option(min=1, help="Make each a group of this many sites around one station."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same channels.")] = 0,
    layout: Annotated[str, typer.Option(help="plain, or sionna for its CIRDataset.")] = "plain",
    wideband: Annotated[
        bool, typer.Option("--wideband", help="Draw across tones (joint, sites and kronecker).")
    ] = False,
    tones: Annotated[
        int | None, typer.Option(min=1, help="With --wideband: this many even tones in the band.")
    ] = None,
    tone_spacing_hz: Annotated[
        str | None, flags.text_flag("With --wideband: the spacing of those tones.", "VALUE")
    ] = None,
    slots: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="Draw this many slots, each from somewhere along the track. "
            "--interval-s is then the length of an OFDM symbol.",
        ),
    ] = None,
    symbols: Annotated[
        int | None,
        typer.Option(min=1, help="With --slots: symbols in each.", show_default="14"),
    ] = None,
    track_m: Annotated[str | None, flags.text_flag("Another length of track.", "VALUE")] = None,
    spacing_m: flags.SpacingFlag = None,
    interval_s: flags.IntervalFlag = None,
    speed_mps: flags.SpeedFlag = None,
    rx_array: flags.ArrayFlag = None,
    tx_array: flags.ArrayFlag = None,
    cores: Annotated[
        int | None,
        typer.Option(min=1, help="Any number gives the same channels.", show_default="all"),
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the output.")] = False,
) -> None:
    """Draw new channels from a saved model. tvc, joint and sites can change the sounding."""
    from tvmimo.library.models import load_model
    from tvmimo.presentation.export import export
    from tvmimo.science.wideband.taps import even_tones

    fitted = load_model(model)
    if output.exists() and (not replace or output.is_dir() or output.samefile(model)):
        raise InputError(f"{output} exists. Choose another --output, or --replace a file of draws.")
    changes = _quantities(
        track_m=track_m,
        spacing_m=spacing_m,
        interval_s=interval_s,
        speed_mps=speed_mps,
        tone_spacing_hz=tone_spacing_hz,
    ) | flags.as_options(rx_array=rx_array, tx_array=tx_array)
    spacing_hz = changes.pop("tone_spacing_hz")
    if slots and count:
        raise InputError("--slots is the number of slots to draw. Leave out --count.")
    if users and fitted.name != SITES:
        raise InputError(
            f"--users needs many sites, and this {fitted.name} model knows one. Give the "
            "dataset's sites model, models/DATASET/sites.parquet."
        )
    if symbols and not slots:
        raise InputError("--symbols is the length of a slot. Give their number with --slots.")

    offsets_hz = None
    times_symbols = slots and interval_s is None and spacing_hz is not None and spacing_hz > 0
    if times_symbols:
        changes["interval_s"] = (1 + CYCLIC_PREFIX) / spacing_hz
    if wideband and layout != "sionna":
        if tones or spacing_hz is not None:
            offsets_hz = even_tones(fitted._fitted_tones(), tones, spacing_hz)
    elif tones or (spacing_hz is not None and not times_symbols):
        raise InputError(
            "--tones and --tone-spacing-hz need --wideband and the plain layout. Sionna's taps "
            "serve any tones within the band, so leave them out there."
        )

    count = slots or count or 1
    with _reporting():
        drawn = (
            _in_slots(fitted, symbols or SYMBOLS_A_SLOT, changes)
            if slots
            else _adapted(fitted, changes)
        )
        request = count, seed, layout, wideband, offsets_hz, cores or _all_cores(), users
        shape = export(drawn._drawable, output, *request)
        if layout == "sionna" and not slots and interval_s is None:
            warnings.warn(NO_SYMBOLS, stacklevel=1)
    across = f" on {shape[-3]} tones" if layout == "plain" else f" in {shape[-2]} taps"
    steps, rx, tx = drawn.shape
    what = f"{count} slots of {steps} symbols" if slots else f"{count} × {steps} snapshots"
    typer.echo(
        f"Wrote {output}: {what} of {rx}×{tx}{across if wideband else ''}"
        f"{f' for each of {users} users' if users else ''}, simulated by {drawn.name}."
    )
    if fitted.name == SITES:
        typer.echo(f"Each is a new site. {fitted.summary}")
    if slots:
        typer.echo(_motion(drawn))


def _quantities(**typed: str | None) -> dict[str, Any]:
    from tvmimo.reading.config.quantities import with_parsed_quantities

    try:
        return with_parsed_quantities(typed)
    except ValueError as error:
        raise InputError(f"{error}.") from None


def _adapted(model: Model, changes: dict[str, Any]) -> Model:
    return model.adapt(**changes) if any(each is not None for each in changes.values()) else model


def _in_slots(model: Model, symbols: int, changes: dict[str, Any]) -> Slots:
    if changes["interval_s"] is None or changes["spacing_m"] is not None:
        raise InputError(
            "--slots needs the length of an OFDM symbol, and takes no --spacing-m. Give "
            "--interval-s, as in 35.7us, or NR's --tone-spacing-hz, as in 30kHz."
        )
    timing = {name: changes[name] for name in ("interval_s", "speed_mps")}
    place = {name: changes.get(name) for name in ("track_m", "rx_array", "tx_array")}
    return _adapted(model, place).slots(symbols, **timing)


def _motion(drawn: Model | Slots) -> str:
    sounding = drawn.sounding
    assert sounding.interval_s and sounding.spacing_m and sounding.spacing_wl
    speed_kmh = 3.6 * sounding.spacing_m / sounding.interval_s
    return (
        f"A symbol lasts {1e6 * sounding.interval_s:.4g} us. At {speed_kmh:.4g} km/h the Doppler "
        f"reaches {sounding.spacing_wl / sounding.interval_s:.4g} Hz."
    )


def _all_cores() -> int:
    """Those that this process may use, which on a cluster are its job's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def _reporting() -> Iterator[None]:
    """Progress and warnings as they come, each one plain line."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("tvmimo").setLevel(logging.INFO)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: typer.echo(f"Warning: {message}", err=True)
        try:
            yield
        except MemoryError:
            raise InputError(
                "The memory ran out, and nothing was written. Give fewer --cores, antennas or "
                "tones."
            ) from None
