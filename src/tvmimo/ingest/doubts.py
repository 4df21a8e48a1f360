"""Signs that an array's axes are not what they are taken for."""

import math
from collections.abc import Iterator

import numpy as np

from tvmimo.conditioning.health import correlation
from tvmimo.conditioning.series import list_indices, power
from tvmimo.ingest.layout import Layout
from tvmimo.readers.limits import MIN_SNAPSHOTS
from tvmimo.record import Note, Record

_FINEST_JUDGED_WL = 0.03  # closer snapshots differ too little for a judgement
_TOO_SLOW = 0.02
_JUDGED_SNAPSHOTS = 64
_MIN_ENTRIES = 8  # fewer jump by chance
_JUMP = 0.25  # as 1 less the correlation of neighbours
_JUMP_RATIO = 6  # to the usual change of the snapshots around it


def pace_of_change(slices: np.ndarray, spacing_wl: float | None) -> float | None:
    """How fast `slices[step, ...]` change, as a share of what motion by `spacing_wl` would cause.

    Scattering from all sides gives 1, as does a single path from ahead. None if nothing follows.
    """
    if spacing_wl is None or spacing_wl < _FINEST_JUDGED_WL or len(slices) < 3:
        return None
    near, far = correlation(slices, 1), correlation(slices, 2)
    if abs(near) < 0.5:
        return None
    turn_rad = 2 * np.pi * spacing_wl
    # From lag 1 to lag 2, as noise lowers both alike. The Jakes correlation falls by about this.
    expected = min(0.75 * turn_rad**2, 0.8)
    return max((1 - abs(far / near)) / expected, (np.angle(near) / turn_rad) ** 2, 1e-6)


def doubts_about_axes(layout: Layout, record: Record) -> Iterator[Note]:
    source = layout.contents.source
    channel = layout.contents.channel.first
    # Not for a Wi-Fi tool's packets, whose receivers jump in phase.
    is_ordered_by_name = source.snapshot_numbers is not None or channel.usual_axes is None
    if channel.is_stack and is_ordered_by_name and layout.axes.names[0] == "time":
        yield from _jumps(record.channel)
    if source.axes is not None:
        return
    axes, delays = layout.axes, layout.contents.delays
    if axes.origin == "default" and (oddity := _oddity_of_default(layout, record)):
        message = f"The default axes give {oddity}. Set `axes` to confirm them."
        yield Note("warning", "assumed_axes", message)
    for end in ("rx", "tx"):
        stations = axes.shape[axes.names.index(end)] if axes.names.count(end) > 1 else 1
        if axes.origin == "file" and stations > 1:
            message = (
                f"Its {stations} {end} stations are joined into one array: {axes}. Set `axes` to "
                f"confirm that, or with `record` in place of the first {end} to read them apart."
            )
            yield Note("warning", "assumed_axes", message)
    if (
        "tone" in axes
        and delays is not None
        and not layout.tones.are_in_hz
        and 1 < axes.length("tone") in delays.variable.shape
    ):
        message = (
            f"{delays.variable.name!r} has a delay for each of the {axes.length('tone')} tones, "
            "so they may be paths or taps. If so, name that axis `path` or `delay` in `axes`."
        )
        yield Note("warning", "suspect_axes", message)
    elif "tone" in axes and _are_paths(record.channel[:_JUDGED_SNAPSHOTS]):
        message = (
            "Each tone turns at a steady Doppler shift of its own, so they may be paths. If so, "
            "name that axis `path` in `axes`, and their delays under `delays`."
        )
        yield Note("warning", "suspect_axes", message)
    spacing_wl = record.sounding.spacing_wl
    pace = pace_of_change(record.channel, spacing_wl)
    if pace is not None and pace < _TOO_SLOW and not layout.conditioning.common_phase:
        message = (
            f"The channel changes too slowly for snapshots {spacing_wl:.3g}λ apart: neighbours "
            f"correlate at {abs(correlation(record.channel, 1)):.3f}. Check that `axes` does not "
            "take the tones for time, and check spacing_m."
        )
        yield Note("warning", "suspect_axes", message)


def _jumps(channel: np.ndarray) -> Iterator[Note]:
    entries = channel.reshape(len(channel), -1)
    if entries.shape[1] < _MIN_ENTRIES:
        return
    powers = np.convolve(power(entries).sum(axis=1), [0.5, 0.5], "valid")
    changes = powers - np.abs(np.vecdot(entries[1:], entries[:-1]))  # whatever the common phase
    is_jump = changes > np.maximum(_JUMP * powers, _JUMP_RATIO * np.median(changes))
    # Fading changes the channel smoothly, so a fast step has fast ones beside it.
    padded = np.pad(changes, 1, mode="reflect")
    if np.any(is_jump := is_jump & (changes > 3 * np.minimum(padded[2:], padded[:-2]))):
        message = (
            f"The channel jumps after snapshots {list_indices(np.flatnonzero(is_jump))} (counted "
            "from 0). Check that the numbers in the snapshots' names follow a single track."
        )
        yield Note("warning", "suspect_order", message)


def _are_paths(channel: np.ndarray) -> bool:
    if channel.shape[1] < 3:
        return False
    each = np.abs(np.einsum("nfrt,nfrt->f", channel[1:], channel[:-1].conj(), dtype=complex))
    norms = (
        np.sqrt(power(part).sum(axis=(0, 2, 3), dtype=float))
        for part in (channel[1:], channel[:-1])
    )
    own_change = 1 - each.sum() / np.vdot(*norms)
    joint_change = 1 - abs(correlation(channel, 1))
    # A drifting delay also gives each tone its own shift, but leaves neighbouring tones alike.
    are_alike = abs(correlation(channel.swapaxes(0, 1), 1)) > 0.7
    return bool(joint_change > max(30 * own_change, 1e-3) and not are_alike)


def _oddity_of_default(layout: Layout, record: Record) -> str | None:
    axes, frequencies = layout.axes, layout.contents.frequencies
    tones = axes.length("tone")
    if frequencies and math.prod(frequencies.variable.shape) == tones:
        return None
    is_time_known = layout.timing.stamps is not None or layout.contents.channel.first.is_stack
    if tones > axes.length("time") and not is_time_known:
        return "more tones than snapshots"
    is_square = axes.length("rx") == axes.length("tx")
    for end, place in (("rx", 2), ("tx", 3)):
        antennas = axes.length(end)
        if getattr(layout.sounding, f"{end}_xy_m") is None and antennas > max(tones, 7):
            coherence = abs(correlation(np.moveaxis(record.channel, place, 0), 1))
            if antennas > MIN_SNAPSHOTS or (coherence > 0.9 and not is_square):
                return f"{antennas} {end} antennas, which may be tones"
    if layout.sounding.tx_xy_m is None and axes.length("tx") > 2 and not is_square:
        along_tx, along_tones = (correlation(np.moveaxis(record.channel, n, 0), 1) for n in (3, 1))
        if along_tx.real > 0.9 and tones > 1 and abs(along_tones) < 0.7:
            return "tx antennas that are more alike than the tones, and so may be the tones"
    return None
