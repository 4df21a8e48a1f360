"""Faults of clocks and trackers that the stamps themselves, or the channel, give away."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvmimo.core.record import Note
from tvmimo.reading.readers.limits import MIN_SNAPSHOTS

_FOLLOWS = 0.2  # the correlation of the channel's changes with the steps
_JUMP = 1.3  # times the largest change of the channel over the ordinary steps nearby
_MAX_ENTRIES = 256
_GLITCH_STEPS = 10
_COUNTER_BITS = (16, 32)


def falls(stamps: np.ndarray) -> bool:
    """Whether `stamps[..., time]` mostly count down."""
    steps = np.diff(stamps)
    return bool(np.sum(steps < 0) > 2 * np.sum(steps > 0))


def unwrapped(ticks: np.ndarray) -> np.ndarray:
    """`ticks[record, time, 1]` of a counter that may overflow, counted on."""
    known = ticks[np.isfinite(ticks)]
    if not known.size or np.any(known % 1):
        return ticks
    if falls(ticks[..., 0]):
        return -unwrapped(-ticks)
    steps = np.diff(ticks, axis=1, prepend=ticks[:, :1])
    for period in (2.0**bits for bits in _COUNTER_BITS):
        if np.ptp(known) < period:
            return ticks + period * np.cumsum(steps < -0.9 * period, axis=1)
    return ticks


def without_glitches(stamps: np.ndarray, notes: list[Note]) -> np.ndarray:
    """`stamps[time, coordinate]`, with NaN for one or two in a row that leap away and back."""
    places = np.flatnonzero(np.isfinite(stamps).all(axis=1))
    known = stamps[places]
    steps = np.linalg.norm(np.diff(known, axis=0), axis=1)
    if len(known) < MIN_SNAPSHOTS or not steps.any():
        return stamps
    windows = sliding_window_view(np.pad(known, ((2, 2), (0, 0)), mode="edge"), 5, axis=0)
    leaps = np.linalg.norm(known - np.median(windows, axis=2), axis=1)
    # A glitch also pulls at its neighbours' medians, though far less.
    largest = sliding_window_view(np.pad(leaps, 2), 5).max(axis=1)
    glitches = places[leaps > np.maximum(_GLITCH_STEPS * np.median(steps[steps > 0]), largest / 2)]
    if not 0 < len(glitches) < len(known) / 10:
        return stamps
    message = f"{len(glitches)} stamps leap away from their neighbours, and count as missing."
    notes.append(Note("step", "stray_stamps", message))
    stamps = stamps.copy()
    stamps[glitches] = np.nan
    return stamps


def without_rounding(times_s: np.ndarray, channel: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Even steps of 2.5 ms, stamped in whole ms, read as 2 and 3 by turns."""
    steps_s = np.diff(times_s)
    tick_s = np.ptp(steps_s)
    if not (np.isfinite(tick_s) and steps_s.min() > 0 and tick_s > 0.02 * steps_s.min()):
        return times_s
    is_long = steps_s > steps_s.min() + tick_s / 2
    numbers = np.arange(len(times_s))
    even_s = np.polyval(np.polyfit(numbers, times_s - times_s[0], 1), numbers) + times_s[0]
    is_rounded = (
        np.abs(steps_s - steps_s.min() - tick_s * is_long).max() < 0.01 * tick_s
        and tick_s < 1.01 * steps_s.min()
        and min(is_long.sum(), np.sum(~is_long)) >= 3
        and np.ptp(times_s - even_s) < 1.05 * tick_s
    )
    if not is_rounded:
        return times_s
    entries = unit_entries(channel)
    # A step of twice the usual is a lost snapshot, unless the channel shows otherwise.
    if follows(entries, steps_s) or (tick_s > 0.99 * steps_s.min() and are_unrelated(entries)):
        return times_s
    message = f"The times are even steps, rounded to {tick_s:.3g} s, and are taken as even."
    notes.append(Note("step", "rounded_stamps", message))
    return even_s


def counted_by_clock(times: np.ndarray, channel: np.ndarray, notes: list[Note]) -> np.ndarray:
    """The snapshots' numbers, where their spacing is known and a steady clock has long steps.

    A positioner may have paused there, or snapshots are lost. Only then does the channel jump.
    """
    in_turn, steps = np.arange(len(times), dtype=float), np.diff(times)
    if not np.all(steps > 0):
        return in_turn
    counts = steps / np.median(steps)
    is_long = counts > 1.5
    if not is_long.any() or np.mean(np.abs(counts - 1) < 0.25) < 0.7:
        return in_turn
    changes = np.linalg.norm(np.diff(unit_entries(channel), axis=0), axis=1)
    nearby = sliding_window_view(np.pad(np.where(is_long, 0, changes), 3), 7).max(axis=1)
    if np.mean(changes[is_long] > _JUMP * nearby[is_long]) <= 0.5:
        message = (
            f"The clock has {is_long.sum()} long steps. The channel shows no jump at them, so they "
            "count as pauses. If snapshots are lost there, name the clock under `stamps`."
        )
        notes.append(Note("step", "paused_clock", message))
        return in_turn
    counts = np.where(is_long, np.rint(steps / steps[~is_long].mean()), 1)
    message = (
        f"The clock skips {counts.sum() - len(counts):.0f} snapshots and the channel jumps there, "
        "so they count as lost."
    )
    notes.append(Note("step", "skipping_clock", message))
    return np.concatenate([[0], np.cumsum(counts)])


def unit_entries(channel: np.ndarray) -> np.ndarray:
    """`[time, entry]`: some of each snapshot's values, scaled to a length of 1."""
    entries = channel.reshape(len(channel), -1)
    entries = entries[:, :: 1 + entries.shape[1] // _MAX_ENTRIES]
    entries = np.where(np.isfinite(entries), entries, 0)
    entries = entries / (np.abs(entries).max() or 1)
    return entries / (np.linalg.norm(entries, axis=1, keepdims=True) + 1e-300)


def are_unrelated(entries: np.ndarray) -> bool:
    """Snapshots too far apart to correlate change alike over any step, so they cannot tell."""
    return bool(np.abs(np.vecdot(entries[1:], entries[:-1])).mean() < 0.6)


def follows(entries: np.ndarray, excess_steps: np.ndarray) -> bool:
    """Whether the channel changes more over the steps that are said to be longer."""
    threshold = min(max(_FOLLOWS, 2.5 / np.sqrt(len(excess_steps))), 0.5)
    for values in (entries, np.abs(entries)):  # the second survives faults of phase
        changes = np.linalg.norm(np.diff(values, axis=0), axis=1)
        if (
            changes.std()
            and excess_steps.std()
            and np.corrcoef(changes, excess_steps)[0, 1] > threshold
        ):
            return True
    return False
