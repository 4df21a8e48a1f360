"""Stream a model's realisations to a file for other tools. docs/generate.md has the layouts."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from tvmimo.core.errors import InputError
from tvmimo.core.progress import Progress
from tvmimo.presentation.export.formats import FORMATS, Format
from tvmimo.presentation.export.layouts import LAYOUTS, Layout
from tvmimo.science.models.drawable import Drawable
from tvmimo.science.models.memory import in_bytes
from tvmimo.science.models.source import Block
from tvmimo.storage.atomic import atomic_path

SMALLER = "Lower the count, or ask for a shorter track, fewer tones or antennas, or for --slots."


def export(
    model: Drawable,
    path: Path,
    count: int,
    seed: int,
    layout: str = "plain",
    wideband: bool = False,
    tone_offsets_hz: np.ndarray | None = None,
    cores: int = 1,
    users: int | None = None,
) -> tuple[int, ...]:
    """Returns the shape of what was written, which is the same for any number of cores."""
    if (format_ := FORMATS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: no format has that ending. Use one of {', '.join(FORMATS)}.")
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout {layout!r}. Choose {' or '.join(LAYOUTS)}.")
    if layout == "sionna" and not format_.holds_sionnas_layout:
        raise InputError(f"{path}: Sionna's layout is written to .npz or .h5. Change the ending.")
    try:
        with threadpool_limits(1):  # BLAS's own threads would change the rounding
            laid_out = LAYOUTS[layout](model, count, seed, wideband, tone_offsets_hz, users)
            _check_size(path, format_, laid_out)
            blocks = laid_out.source.blocks(laid_out.draws, seed, cores)
            with atomic_path(path) as scratch:
                counted = _with_progress(blocks, laid_out.draws * model.shape[0])
                format_.write(scratch, laid_out.contents(counted, scratch.parent))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Write elsewhere.") from None
    return laid_out.shape


def _check_size(path: Path, format_: Format, laid_out: Layout) -> None:
    count, source = laid_out.draws, laid_out.source
    steps, rx, tx = source.shape
    across = f" on {source.width:,} tones or taps" if source.columns else ""
    size_bytes = count * source.realisation_bytes
    asked = (
        f"{path}: {count:,} × {steps:,} snapshots of {rx}×{tx}{across} take {in_bytes(size_bytes)}"
    )
    folder = next(each for each in path.absolute().parents if each.exists())
    free_bytes = shutil.disk_usage(folder).free
    needed_bytes = format_.overhead * size_bytes + laid_out.further_bytes
    if size_bytes > format_.limit_bytes:
        fix = SMALLER if size_bytes > free_bytes else "Use .h5, or a lower count."
        raise InputError(f"{asked}, and a {path.suffix} variable holds at most 2 GB. {fix}")
    if needed_bytes > free_bytes:
        if needed_bytes > 1.01 * size_bytes:
            asked += f" ({in_bytes(needed_bytes)} while this file is written)"
        raise InputError(
            f"{asked}, and the disk has {in_bytes(free_bytes)} free. {SMALLER} "
            "Or write to another disk."
        )


def _with_progress(blocks: Iterator[Block], snapshots: int) -> Iterator[Block]:
    progress = Progress("snapshots", snapshots)
    for block in blocks:
        yield block
        progress.advance(len(block.channel))
