"""Which tones a model is fitted to, and which it is scored on."""

from dataclasses import replace

import numpy as np

from tvmimo.core.record import Record
from tvmimo.science.autocorrelation import autocorrelation
from tvmimo.science.metrics.fractional import between_snapshots, is_oversampled

GUARD_FROM_TONES, SIDE_SHARE = 10, 0.4  # so many tones can spare the fifth between the sides
LEAST_SHIFT = 0.003  # between the sides, relative to the carrier


def fitted_tones(record: Record) -> dict[str, Record]:
    """By split: all tones; and where there are several, the lower side of the band.

    Neighbouring tones may be copies of each other, so alternate ones would hold nothing out.
    """
    return {"fit": record} | ({"held_out": _side(record, 0)} if record.channel.shape[1] > 1 else {})


def held_out_tones(record: Record) -> Record:
    """The upper side of the band, with its snapshots as many wavelengths apart as the lower's.

    Its wavelength is shorter, and within a few of them that would turn every path's phase.
    """
    lower, upper = _side(record, 0), _side(record, 1)
    carrier_hz = record.sounding.carrier_hz
    if lower.tone_offsets_hz is None or upper.tone_offsets_hz is None or carrier_hz is None:
        return upper
    ratio = (carrier_hz + lower.tone_offsets_hz.mean()) / (
        carrier_hz + upper.tone_offsets_hz.mean()
    )
    if 1 - ratio < LEAST_SHIFT or not is_oversampled(record):
        return upper
    stretched = between_snapshots(upper.channel, ratio * np.arange(len(upper.channel)))
    # A record whose delays were levelled has the same Doppler on all tones.
    lags = len(record.channel) // 4
    wanted = autocorrelation(lower.channel, lags)
    gaps = [np.linalg.norm(autocorrelation(x, lags) - wanted) for x in (stretched, upper.channel)]
    return replace(upper, channel=stretched) if gaps[0] < gaps[1] else upper


def _side(record: Record, end: int) -> Record:
    """At unit power, as a filter's slope across the band is no fault of a model."""
    tones, offsets_hz = record.channel.shape[1], record.tone_offsets_hz
    order = np.arange(tones) if offsets_hz is None else np.argsort(offsets_hz, kind="stable")
    count = tones // 2 if tones < GUARD_FROM_TONES else round(SIDE_SHARE * tones)
    side = replace(record, _before_denoising=None).with_tones(
        order[-count:] if end else order[:count]
    )
    power = np.mean(np.abs(side.channel) ** 2)
    return replace(side, channel=side.channel / np.sqrt(power)) if power else side
