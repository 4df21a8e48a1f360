"""`tvmimo generate`."""

import logging
import warnings
from pathlib import Path
from typing import Annotated

import typer

from tvmimo.cli import dataset_flags as flags
from tvmimo.errors import InputError


def generate(
    model: Annotated[Path, typer.Argument(help="A saved model.", show_default=False)],
    output: Annotated[Path, typer.Option(help="A .npz, .mat, .h5 or .parquet file.")] = Path(
        "channels.npz"
    ),
    count: Annotated[int, typer.Option(min=1, help="The number of realisations.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same channels.")] = 0,
    layout: Annotated[str, typer.Option(help="plain, or sionna for its CIRDataset.")] = "plain",
    wideband: Annotated[
        bool, typer.Option("--wideband", help="Draw across tones (joint and kronecker).")
    ] = False,
    tones: Annotated[
        int | None, typer.Option(min=1, help="With --wideband: this many even tones in the band.")
    ] = None,
    tone_spacing_hz: Annotated[
        str | None, flags.text_flag("With --wideband: the spacing of those tones.", "VALUE")
    ] = None,
    track_m: Annotated[str | None, flags.text_flag("Another length of track.", "VALUE")] = None,
    spacing_m: flags.SpacingFlag = None,
    interval_s: flags.IntervalFlag = None,
    speed_mps: flags.SpeedFlag = None,
    rx_array: flags.ArrayFlag = None,
    tx_array: flags.ArrayFlag = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the output.")] = False,
) -> None:
    """Draw new channels from a saved model. tvc and joint can also change the sounding."""
    from tvmimo.config.dataset import dataset_from_options
    from tvmimo.config.quantities import with_parsed_quantities
    from tvmimo.export import export
    from tvmimo.library.models import load_model
    from tvmimo.wideband.taps import even_tones

    fitted = load_model(model)
    if output.exists() and (not replace or output.is_dir() or output.samefile(model)):
        raise InputError(f"{output} exists. Choose another --output, or --replace a file of draws.")
    lengths = {"track_m": track_m, "spacing_m": spacing_m, "interval_s": interval_s}
    try:
        changes = with_parsed_quantities(
            lengths | {"speed_mps": speed_mps, "tone_spacing_hz": tone_spacing_hz}
        )
    except ValueError as error:
        raise InputError(f"{error}.") from None
    spacing_hz = changes.pop("tone_spacing_hz")
    if (tones or spacing_hz is not None) and (not wideband or layout == "sionna"):
        raise InputError(
            "--tones and --tone-spacing-hz need --wideband and the plain layout. Sionna's taps "
            "serve any tones within the band, so leave them out there."
        )
    offsets_hz = None
    if tones or spacing_hz is not None:
        offsets_hz = even_tones(fitted._fitted_tones(), tones, spacing_hz)
    arrays = dataset_from_options(**flags.as_options(rx_array=rx_array, tx_array=tx_array))
    for name, array in (("rx_xy_m", arrays.rx_array), ("tx_xy_m", arrays.tx_array)):
        changes[name] = array.xy_m(fitted.sounding.wavelength_m) if array else None
    if any(change is not None for change in changes.values()):
        fitted = fitted.adapt(**changes)

    logging.basicConfig(format="%(message)s")
    logging.getLogger("tvmimo").setLevel(logging.INFO)
    with warnings.catch_warnings(record=True) as caught:
        shape = export(fitted._fitted, output, count, seed, layout, wideband, offsets_hz)
    for warning in caught:
        typer.echo(f"Warning: {warning.message}", err=True)
    across = f" on {shape[2]} tones" if layout == "plain" else f" in {shape[-2]} taps"
    steps, rx, tx = fitted.shape
    typer.echo(
        f"Wrote {output}: {count} × {steps} snapshots of {rx}×{tx}{across if wideband else ''}, "
        f"simulated by {fitted.name}."
    )
