"""The order of a file's snapshots in time, and the place of each along the record."""

import numpy as np

from tvmimo.core.record import Note
from tvmimo.reading.conditioning.stamps import (
    counted_by_clock,
    falls,
    without_glitches,
    without_rounding,
)
from tvmimo.reading.conditioning.track import distance_along_track
from tvmimo.reading.ingest.layout import Layout

_FALLING = (
    "The positions fall, and no clock says which snapshot came first, so the file's order is "
    "kept. If the track was driven backwards, set `heading_deg: 180`. If the file lists the newest "
    "snapshot first, the Doppler is mirrored: save time_s with it."
)


def snapshots_in_order(layout: Layout, record: int, notes: list[Note]) -> np.ndarray:
    """The indices of the selected snapshots, from the earliest on."""
    snapshots, timing = layout.selected["time"], layout.timing
    if timing.clock is not None:
        if falls(of_record(timing.clock, record)[snapshots]):
            message = "The clock counts down, so the snapshots are taken from last to first."
            notes.append(Note("step", "reversed", message))
            return snapshots[::-1]
    elif timing.stamps is not None and timing.stamps.shape[2] == 1:
        is_falling = falls(of_record(timing.stamps, record)[snapshots, 0])
        if is_falling and layout.sounding.heading_deg == 0:
            notes.append(Note("warning", "falling_positions", _FALLING))
    return snapshots


def stamps_of(
    channel: np.ndarray, snapshots: np.ndarray, layout: Layout, record: int, notes: list[Note]
) -> np.ndarray:
    """`[time]`: seconds, metres along the track, or else a count in which lost snapshots show."""
    timing = layout.timing
    if timing.stamps is not None:
        stamps = without_glitches(of_record(timing.stamps, record)[snapshots], notes)
        if timing.has_positions:
            return distance_along_track(stamps, channel, notes)
        return without_rounding(stamps[:, 0], channel, notes)
    numbers = layout.contents.source.snapshot_numbers
    if numbers is None and layout.axes.names[0] == "time" and not layout.axes.is_unfolded:
        numbers = layout.contents.channel.first.numbers
    if numbers is not None and (timing.clock is None or np.ptp(np.diff(numbers)) > 0):
        return numbers[snapshots]
    if timing.clock is None:
        return np.arange(len(snapshots), dtype=float)
    return counted_by_clock(of_record(timing.clock, record)[snapshots], channel, notes)


def of_record(values: np.ndarray, record: int) -> np.ndarray:
    return values[record if len(values) > 1 else 0]
