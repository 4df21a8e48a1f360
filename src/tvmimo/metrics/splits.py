"""Which tones a model is fitted to, and which it is scored on."""

from dataclasses import dataclass, replace

import numpy as np

from tvmimo.record import Record

GUARD_FROM_TONES, SIDE_SHARE = 10, 0.4  # so many tones can spare the fifth between the sides


@dataclass(frozen=True)
class Split:
    fitted: Record
    scored: Record


def splits_of(record: Record) -> dict[str, Split]:
    """All tones; and where there are several, the lower side of the band against the upper.

    Neighbouring tones may be copies of each other, so alternate ones would hold nothing out.
    """
    tones, offsets_hz = record.channel.shape[1], record.tone_offsets_hz
    splits = {"fit": Split(record, record)}
    if tones > 1:
        order = np.arange(tones) if offsets_hz is None else np.argsort(offsets_hz, kind="stable")
        count = tones // 2 if tones < GUARD_FROM_TONES else round(SIDE_SHARE * tones)
        splits["held_out"] = Split(_side(record, order[:count]), _side(record, order[-count:]))
    return splits


def _side(record: Record, tones: np.ndarray) -> Record:
    """At unit power, as a filter's slope across the band is no fault of a model."""
    side = replace(record, _before_denoising=None).with_tones(tones)
    power = np.mean(np.abs(side.channel) ** 2)
    return replace(side, channel=side.channel / np.sqrt(power)) if power else side
