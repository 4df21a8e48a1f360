"""How a channel changes across its tones, and what CSI from another tone is worth."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from tvmimo.core.record import Record
from tvmimo.science.metrics.capacity import paired_capacity
from tvmimo.science.noise.estimation import Noise
from tvmimo.science.wideband.delays import DelayGrid
from tvmimo.science.wideband.pairs import partners_below, tone_pairs
from tvmimo.science.wideband.spread import delay_spread

PROFILE_TAPS = 64
PAIRS = 2**14
COHERENT = 0.5
SMOOTH = 0.75  # the correlation of neighbouring tones that leaves no surprise between them
DELAY_POINTS, DOPPLER_POINTS = 96, 96


@dataclass(frozen=True)
class OffsetCurves:
    """Each array is `[offset]`, from an offset of 0. CSI comes from either tone of a pair."""

    tones: np.ndarray
    offset_hz: np.ndarray  # the mean, where tones are uneven
    correlation: np.ndarray  # E[H(f + Δ) H*(f)] / E|H|²
    tcd_bits: np.ndarray
    rcd_bits: np.ndarray
    uninformed_bits: float


@dataclass(frozen=True)
class Selectivity:
    """NaN where the record cannot tell. A width beyond the offsets, or the band, is infinite."""

    delay_spread_s: float
    delay_spread_outcome: str  # "found", "few tones", "folded" or "noise unknown"
    band_hz: float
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
    is_upwards = np.arange(starts) // count % 2 == 0
    used = np.where(is_upwards, partners[:, tone], partners_below(partners)[:, tone]).T
    later = channel[step[:, None], order[used]]
    tcd, rcd = paired_capacity(later[:, 0], later, total_power)[:2]
    # Fading moves a rate by more than precoding gains, so each is set against its own matrix's.
    uninformed = _uninformed_bits(later, total_power)
    uninformed_bits = float(uninformed[:, 0].mean())
    return OffsetCurves(
        tones=apart,
        offset_hz=np.mean(sorted_hz[partners] - sorted_hz, axis=1, where=partners >= 0),
        correlation=np.array(products),
        tcd_bits=uninformed_bits + np.mean(tcd - uninformed, axis=0, where=used >= 0),
        rcd_bits=np.mean(rcd, axis=0, where=used >= 0),
        uninformed_bits=uninformed_bits,
    )


def _uninformed_bits(channel: np.ndarray, total_power: float) -> np.ndarray:
    """The rate of equal powers, for the matrices on the last two axes."""
    rx, tx = channel.shape[-2:]
    tall = channel if rx >= tx else channel.mT
    gram = np.eye(min(rx, tx)) + total_power / tx * (tall.conj().mT @ tall)
    return np.linalg.slogdet(gram)[1] / np.log(2)


def selectivity(record: Record, grid: DelayGrid, curves: OffsetCurves, noise: Noise) -> Selectivity:
    assert record.tone_offsets_hz is not None
    band_hz = float(np.ptp(record.tone_offsets_hz) + curves.offset_hz[1])
    spread_s, outcome = delay_spread(record, grid, noise)
    noise_share = noise.known_power / np.mean(np.abs(record.channel) ** 2)
    clean = np.abs(curves.correlation) / max(1 - noise_share, 0.1)
    gain = curves.tcd_bits - curves.uninformed_bits
    has_gain = gain[0] > 1e-3 * curves.tcd_bits[0]
    subband_hz = np.nan
    if has_gain:
        subband_hz = 2 * _falls_to(0.5, curves.offset_hz, gain / gain[0], clean[1] > SMOOTH)
    return Selectivity(
        delay_spread_s=spread_s,
        delay_spread_outcome=outcome,
        band_hz=band_hz,
        coherence_bandwidth_hz=_falls_to(COHERENT, curves.offset_hz, clean),
        subband_hz=np.inf if subband_hz > band_hz else subband_hz,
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


def _falls_to(
    level: float, offset_hz: np.ndarray, curve: np.ndarray, is_smooth: bool = False
) -> float:
    """NaN within the first offset, unless the curve `is_smooth` there."""
    if not len(below := np.flatnonzero(curve < level)):
        return np.inf
    pair = [below[0], below[0] - 1]
    if below[0] <= 1 and not is_smooth:
        return np.nan
    return float(np.interp(level, curve[pair], offset_hz[pair]))
