"""From snapshots as recorded to evenly sampled, normalised pieces."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tvmimo.conditioning.faults import repair_faults
from tvmimo.conditioning.grid import advancing, on_even_grid, typical_step, unbroken_stretches
from tvmimo.conditioning.missing import drop_missing
from tvmimo.conditioning.series import Series, power
from tvmimo.config.reading import Conditioning
from tvmimo.readers.limits import MIN_SNAPSHOTS
from tvmimo.readers.source import BadFileError
from tvmimo.record import Note


class Piece(NamedTuple):
    channel: np.ndarray  # complex64 [time, tone, rx, tx], of mean power 1
    tone_offsets: np.ndarray
    notes: list[Note]


def condition(
    series: Series, options: Conditioning, step: float | None, snapshots_per_record: int | None
) -> tuple[list[Piece], float]:
    """The pieces, and their grid's step in the unit of the stamps: `step`, or the typical one."""
    notes: list[Note] = []
    series = advancing(series, options.max_gap_snapshots, notes)
    step = step or typical_step(series.stamps)
    series = replace(series, stamps=series.stamps / step)
    series = drop_missing(series, options.drop_null_tones, options.max_gap_snapshots, notes)

    pieces = []
    for stretch in _usable_stretches(series, options.max_gap_snapshots, notes):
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
    usable = [
        stretch
        for stretch in stretches
        if len(stretch.stamps) >= MIN_SNAPSHOTS and np.ptp(stretch.stamps) > MIN_SNAPSHOTS - 1.01
    ]
    if not usable:
        raise BadFileError(
            f"it has no run of {MIN_SNAPSHOTS} usable snapshots on its grid without a gap of more "
            f"than {max_gap_snapshots}. Check interval_s or spacing_m against its stamps, or raise "
            "conditioning.max_gap_snapshots."
        )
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


def _cut(channel: np.ndarray, length: int | None, notes: list[Note]) -> list[np.ndarray]:
    if length is None or len(channel) <= length:
        return [channel]
    count, rest = divmod(len(channel), length)
    message = f"Cut {len(channel)} snapshots into {count} records of {length}"
    message += f"; dropped the last {rest}." if rest else "."
    notes.append(Note("step", "cut_into_records", message))
    return np.split(channel[: count * length], count)
