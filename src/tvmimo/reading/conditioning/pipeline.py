"""From snapshots as recorded to evenly sampled, normalised pieces."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tvmimo.core.record import Note
from tvmimo.reading.conditioning.bursts import better_step, extent
from tvmimo.reading.conditioning.faults import repair_faults
from tvmimo.reading.conditioning.grid import (
    advancing,
    is_usable,
    on_even_grid,
    typical_step,
    unbroken_stretches,
)
from tvmimo.reading.conditioning.missing import drop_missing
from tvmimo.reading.conditioning.series import Series, power
from tvmimo.reading.config.reading import Conditioning
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS
from tvmimo.reading.readers.source import BadFileError


class Grid(NamedTuple):
    key: str = ""  # interval_s or spacing_m; empty where the stamps only count snapshots
    step: float | None = None  # in the unit of the stamps, if the dataset or the file states it


class Piece(NamedTuple):
    channel: np.ndarray  # complex64 [time, tone, rx, tx], of mean power 1
    tone_offsets: np.ndarray
    notes: list[Note]


def condition(
    series: Series, options: Conditioning, grid: Grid, snapshots_per_record: int | None
) -> tuple[list[Piece], float]:
    """The pieces, and their grid's step in the stamps' unit: the stated or the typical one."""
    notes: list[Note] = []
    recorded = series.stamps
    series = advancing(series, options.max_gap_snapshots, grid.key == "interval_s", notes)
    step = grid.step or typical_step(series.stamps)
    series = replace(series, stamps=series.stamps / step)
    series = drop_missing(series, options.drop_null_tones, options.max_gap_snapshots, notes)

    stretches = _usable_stretches(series, options.max_gap_snapshots, notes)
    _account(recorded, series, stretches, grid._replace(step=step), options, notes)

    pieces = []
    for stretch in stretches:
        own_notes = list(notes)
        channel = repair_faults(stretch, options, own_notes)
        channel = on_even_grid(channel, stretch.stamps, own_notes)
        for part in _cut(channel, snapshots_per_record, own_notes):
            part /= np.sqrt(power(part).mean())
            pieces.append(
                Piece(np.ascontiguousarray(part, np.complex64), series.tone_offsets, own_notes)
            )
    return pieces, step


def _usable_stretches(series: Series, max_gap_snapshots: int, notes: list[Note]) -> list[Series]:
    stretches = [series.take(s) for s in unbroken_stretches(series.stamps, max_gap_snapshots)]
    usable = [stretch for stretch in stretches if is_usable(stretch.stamps)]
    if len(stretches) > 1:
        message = f"Cut at {len(stretches) - 1} gaps of more than {max_gap_snapshots} snapshots."
        notes.append(Note("step", "cut_at_gaps", message))
    if dropped := len(series.stamps) - sum(len(stretch.stamps) for stretch in usable):
        message = (
            f"Dropped {dropped} of {len(series.stamps)} snapshots, in "
            f"{len(stretches) - len(usable)} runs of fewer than {MIN_SNAPSHOTS}."
        )
        is_much = dropped > len(series.stamps) / 5
        notes.append(Note("warning" if is_much else "step", "short_runs", message))
    return usable


def _account(
    recorded: np.ndarray,
    series: Series,
    stretches: list[Series],
    grid: Grid,
    options: Conditioning,
    notes: list[Note],
) -> None:
    """Say how much of the recording the stretches hold, and which step would keep more."""
    step, unit = grid.step or 1.0, grid.key[-1:] or "steps"
    kept, whole = step * sum(np.ptp(stretch.stamps) for stretch in stretches), extent(recorded)
    advice = ""
    if grid.key and kept < whole / 2:
        better = better_step(series.stamps * step, step, kept, options.max_gap_snapshots)
        advice = (
            f" `{grid.key}: {better[0]:g}` would keep {better[1]:.3g} {unit}." if better else ""
        )
    if not stretches:
        advice += "".join(f" {note.message}" for note in notes if note.code == "stalled")
        raise BadFileError(
            f"it has no run of {MIN_SNAPSHOTS} usable snapshots on its grid without a gap of more "
            f"than {options.max_gap_snapshots}. Check interval_s or spacing_m against its stamps, "
            f"or raise conditioning.max_gap_snapshots.{advice}"
        )
    if kept < 0.95 * whole - step:
        message = (
            f"The records hold {kept:.3g} of the {whole:.3g} {unit} recorded ({kept / whole:.0%}), "
            f"on a grid of {step:.3g} {unit}.{advice}"
        )
        notes.append(Note("warning" if kept < whole / 2 else "step", "kept_share", message))


def _cut(channel: np.ndarray, length: int | None, notes: list[Note]) -> list[np.ndarray]:
    if length is None or len(channel) <= length:
        return [channel]
    count, rest = divmod(len(channel), length)
    message = f"Cut {len(channel)} snapshots into {count} records of {length}"
    message += f"; dropped the last {rest}." if rest else "."
    notes.append(Note("step", "cut_into_records", message))
    return np.split(channel[: count * length], count)
