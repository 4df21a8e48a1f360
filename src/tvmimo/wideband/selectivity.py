"""How a channel changes across its tones, and what CSI from another tone is worth."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from tvmimo.metrics.capacity import eigenvalues, paired_capacity
from tvmimo.record import Record
from tvmimo.wideband.delays import FEWEST_TONES, DelayGrid
from tvmimo.wideband.pairs import tone_pairs

PROFILE_TAPS = 64
PAIRS = 2**14
COHERENT = 0.5
DELAY_POINTS, DOPPLER_POINTS = 96, 96


@dataclass(frozen=True)
class OffsetCurves:
    """Each array is `[offset]`, from an offset of 0. CSI comes from the lower tone of a pair."""

    tones: np.ndarray
    offset_hz: np.ndarray  # the mean, where tones are uneven
    correlation: np.ndarray  # E[H(f + Δ) H*(f)] / E|H|²
    tcd_bits: np.ndarray
    rcd_bits: np.ndarray
    uninformed_bits: float


@dataclass(frozen=True)
class Selectivity:
    """NaN where the tones are too few or too far apart to tell; infinite beyond the offsets."""

    delay_spread_s: float
    coherence_bandwidth_hz: float
    subband_hz: float  # twice the offset at which half of the precoding gain is lost
    precoding_gain_bits: float  # without one, there is no subband either


def offset_curves(records: Iterable[Record], count_of: int, total_power: float) -> OffsetCurves:
    """The mean over `count_of` records of the same tones, such as a model's realisations."""
    each = [_offset_curves(record, PAIRS // count_of, total_power) for record in records]
    means = {
        f.name: np.mean([getattr(one, f.name) for one in each], axis=0)
        for f in fields(OffsetCurves)
    }
    return OffsetCurves(
        **means | {"correlation": means["correlation"] / means["correlation"][0].real}
    )


def _offset_curves(record: Record, pairs: int, total_power: float) -> OffsetCurves:
    """Its correlation is not yet normalised."""
    channel, offsets_hz = record.channel, record.tone_offsets_hz
    assert offsets_hz is not None
    order, count = np.argsort(offsets_hz, kind="stable"), len(offsets_hz)
    sorted_hz = offsets_hz[order]
    apart, partners = tone_pairs(sorted_hz)
    by_tone = channel.swapaxes(0, 1)[order].reshape(count, -1)
    lowers = [np.flatnonzero(each >= 0) for each in partners]
    products = [
        np.mean([np.vdot(by_tone[tone], by_tone[each[tone]]) for tone in lower])
        for each, lower in zip(partners, lowers, strict=True)
    ]

    # Starts are spread evenly over the track and the tones.
    starts = max(min(pairs // len(apart), len(channel) * count), count)
    step, tone = np.arange(starts) * len(channel) // starts, np.arange(starts) % count
    has_pair = partners.T[tone] >= 0
    later = channel[step[:, None], order[partners.T[tone]]]
    rates = paired_capacity(later[:, 0], later, total_power)[:2]
    tcd_bits, rcd_bits = np.sum(rates, axis=1, where=has_pair) / has_pair.sum(axis=0)
    gains = eigenvalues(later[:, 0]) * total_power / channel.shape[3]
    return OffsetCurves(
        tones=apart,
        offset_hz=np.mean(sorted_hz[partners] - sorted_hz, axis=1, where=partners >= 0),
        correlation=np.array(products),
        tcd_bits=tcd_bits,
        rcd_bits=rcd_bits,
        uninformed_bits=float(np.log2(1 + gains).sum(axis=1).mean()),
    )


def selectivity(
    record: Record, grid: DelayGrid, curves: OffsetCurves, noise_power: float
) -> Selectivity:
    profile = grid.fit(record.channel, PROFILE_TAPS, noise_power)
    can_tell = record.channel.shape[1] >= FEWEST_TONES and not grid.is_aliased(profile)
    clean = np.abs(curves.correlation) / max(
        1 - noise_power / np.mean(np.abs(record.channel) ** 2), 0.1
    )
    gain = curves.tcd_bits - curves.uninformed_bits
    has_gain = gain[0] > 1e-3 * curves.tcd_bits[0]
    return Selectivity(
        delay_spread_s=profile.spread_s if can_tell else np.nan,
        coherence_bandwidth_hz=_falls_to(COHERENT, curves.offset_hz, clean),
        subband_hz=2 * _falls_to(0.5, curves.offset_hz, gain / gain[0]) if has_gain else np.nan,
        precoding_gain_bits=float(gain[0]) if has_gain else 0.0,
    )


def delay_doppler(record: Record, grid: DelayGrid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Delays in seconds, Dopplers in cycles a snapshot, and the power `[delay, Doppler]`."""
    channel, offsets_hz = record.channel, record.tone_offsets_hz
    assert offsets_hz is not None
    profile, resolution_s = grid.fit(channel, PROFILE_TAPS), 1 / np.ptp(offsets_hz)
    seen_s = profile.delay_s[profile.share > 1e-3 * profile.share.max()]
    first_s = max(seen_s.min() - 3 * resolution_s, grid.delays_s[0])
    last_s = min(seen_s.max() + 3 * resolution_s, grid.delays_s[-1])
    delay_s = np.linspace(first_s, last_s, DELAY_POINTS)
    reach = min(1.5 * (record.sounding.spacing_wl or 1), 0.5)
    cycles = np.linspace(-reach, reach, DOPPLER_POINTS)

    length = min(len(channel), round(0.4 * DOPPLER_POINTS / reach))
    taper = 0.54 - 0.46 * np.cos(2 * np.pi * (offsets_hz - offsets_hz.min()) * resolution_s)
    to_delay = (taper * np.exp(2j * np.pi * np.outer(delay_s, offsets_hz))).astype(np.complex64)
    turns = np.hanning(length) * np.exp(-2j * np.pi * np.outer(cycles, np.arange(length)))
    links = channel.reshape(*channel.shape[:2], -1)[..., :: -(-channel[0, 0].size // 17)]
    power = np.zeros((DOPPLER_POINTS, DELAY_POINTS))
    for start in np.linspace(0, len(channel) - length, min(2 * len(channel) // length, 16)).astype(
        int
    ):
        cells = to_delay @ np.tensordot(
            turns.astype(np.complex64), links[start : start + length], 1
        )
        power += np.vecdot(cells, cells).real
    return delay_s, cycles, power.T / power.max()


def _falls_to(level: float, offset_hz: np.ndarray, curve: np.ndarray) -> float:
    if not len(below := np.flatnonzero(curve < level)):
        return np.inf
    pair = [below[0], below[0] - 1]
    return float(np.interp(level, curve[pair], offset_hz[pair])) if below[0] > 1 else np.nan
