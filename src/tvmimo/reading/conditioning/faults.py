"""The repairs of radio faults that a dataset asks for, in order, each with its note."""

import numpy as np

from tvmimo.core.record import Note
from tvmimo.reading.conditioning import gain, phase
from tvmimo.reading.conditioning.gain_steps import find_gain_steps_db, remove_gain_steps
from tvmimo.reading.conditioning.series import Series
from tvmimo.reading.config.reading import Conditioning

_WIFI = {"gain": "rssi", "common_delay": True, "common_phase": True}
_CARD_DEFAULTS = {
    "ax200": _WIFI,
    "atheros": _WIFI,
    "intel5300": _WIFI | {"antenna_permutation": True, "quarter_turns": True},
}
_SUSPECT_STEP_DB = 3.0


def with_card_defaults(options: Conditioning, card: str | None) -> Conditioning:
    stated = options.model_dump(exclude_none=True)
    return options.model_copy(update=_CARD_DEFAULTS.get(card or "", {}) | stated)


def repair_faults(series: Series, options: Conditioning, notes: list[Note]) -> np.ndarray:
    """The channel of one unbroken stretch, whose stamps count grid steps."""

    def note(code: str, message: str) -> None:
        notes.append(Note("step", code, message))

    channel = _repair_gain(series, options, notes)
    if options.conjugate:
        channel = channel.conj()
        note("conjugate", "Conjugated the channel, for the opposite sign convention of phase.")
    if options.common_delay and len(np.unique(series.tone_offsets)) > 1:
        channel = phase.remove_common_delay(channel, series.tone_offsets)
        note(
            "common_delay",
            "Removed each snapshot's phase slope across tones, and so any real drift in delay.",
        )
    if options.quarter_turns:
        channel, jumps = phase.remove_quarter_turns(channel)
        note(
            "quarter_turns",
            f"Undid jumps of k·90° between receivers at {jumps} snapshots. The offsets of the "
            "first snapshot remain, so angles of arrival need a calibration.",
        )
    if options.common_phase:
        channel = phase.remove_common_phase(channel)
        note(
            "common_phase",
            "Removed each snapshot's common phase. This also removes real Doppler (the mean "
            "shift), so RCD and d_R come out optimistic; TCD is unaffected.",
        )
    return channel


def _repair_gain(series: Series, options: Conditioning, notes: list[Note]) -> np.ndarray:
    if options.gain == "flatten":
        message = "Scaled every snapshot to the same power, which also removes real shadowing."
        notes.append(Note("step", "gain", message))
        return gain.flatten_gain(series.channel)
    if options.gain == "rssi" and series.rssi_db is not None:
        level_db = gain.smoothed_rssi_db(series.rssi_db)
        if level_db is not None:
            message = (
                "Undid the card's automatic gain: scaled each packet to its RSSI, averaged over "
                f"{gain.RSSI_AVERAGED_PACKETS} packets."
            )
            notes.append(Note("step", "gain", message))
            return gain.scale_to_level(series.channel, level_db)

    steps_db = find_gain_steps_db(series.channel, series.stamps)
    largest_db = np.abs(steps_db).max()
    found = f"{np.count_nonzero(steps_db)} abrupt steps of gain"
    found += f", the largest of {largest_db:.1f} dB" if largest_db else ""
    if options.gain in ("steps", "rssi"):
        reason = "The RSSI is missing or constant. " if options.gain == "rssi" else ""
        notes.append(Note("step", "gain", f"{reason}Removed {found}."))
        return remove_gain_steps(series.channel, steps_db)
    if options.gain is None and largest_db >= _SUSPECT_STEP_DB:
        message = (
            f"Found {found}. Under `conditioning`, set `gain: steps`, or `gain: keep` if real."
        )
        notes.append(Note("warning", "gain_steps", message))
    return series.channel
