"""Warnings about a record that would give plausible figures with no meaning."""

from collections.abc import Iterator

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.core.record import Note, Record
from tvmimo.reading.conditioning.artefacts import constant_offset, copied_antennas
from tvmimo.reading.conditioning.series import list_indices, power

DEAD_ANTENNA_DB = -30.0
_NOISE_ONLY_DB = -10.0
_BLOCK_SNAPSHOTS = 32


def lag_one_coherence(channel: np.ndarray) -> float:
    """The magnitude of the normalised autocorrelation of `channel[time, ...]` at one snapshot."""
    return abs(correlation(channel, 1))


def correlation(slices: np.ndarray, lag: int) -> complex:
    """The normalised autocorrelation of `slices[step, ...]` at `lag` steps."""
    later, earlier = slices[lag:].astype(complex), slices[:-lag].astype(complex)
    norm = np.linalg.norm(later) * np.linalg.norm(earlier)
    return complex(np.vdot(earlier, later) / norm) if norm else 0j


def health_warnings(record: Record, antenna_numbers: dict[str, np.ndarray]) -> list[Note]:
    """`antenna_numbers` gives, for rx and tx, each antenna's index in the file."""
    found = [*_coherence(record), *_dead_antennas(record.channel, antenna_numbers)]
    found += [*constant_offset(record.channel), *copied_antennas(record.channel, antenna_numbers)]
    spacing_wl = record.sounding.spacing_wl
    if spacing_wl is not None and spacing_wl > 0.505:
        message = (
            f"Snapshots are {spacing_wl:.3g}λ apart, coarser than λ/2, so the Doppler spectrum is "
            "aliased. Check spacing_m and carrier_hz."
        )
        found.append(("coarse_sampling", message))
    return [Note("warning", code, message) for code, message in found]


def _coherence(record: Record) -> Iterator[tuple[str, str]]:
    # Block by block, since a real Doppler shift may change along the track.
    blocks = np.array_split(record.channel, max(1, len(record.channel) // _BLOCK_SNAPSHOTS))
    coherence = np.mean([lag_one_coherence(block) for block in blocks])
    # Magnitudes ignore phase faults. For Gaussian fading, E[p p'] / E[p²] = (1 + |ρ|²) / 2.
    ratio = np.mean([lag_one_coherence(power(block)) for block in blocks])
    expected = np.sqrt(np.clip(2 * ratio - 1, 0, 1))
    # The steadier the magnitudes, the less the estimate depends on the fading being Gaussian.
    margin = min(0.05 + 3 * (1 - expected), 0.3)
    spacing_wl = record.sounding.spacing_wl
    if expected > 0.7 and coherence < expected - margin:
        yield (
            "incoherent_phase",
            f"The phase is incoherent: neighbouring snapshots correlate at {coherence:.2f}, where "
            f"their magnitudes suggest {expected:.2f}. Under `conditioning`, try common_phase, "
            "common_delay and quarter_turns.",
        )
    elif coherence < 0.3 and (spacing_wl is None or spacing_wl < 0.25):
        yield (
            "uncorrelated_snapshots",
            f"Neighbouring snapshots hardly correlate ({coherence:.2f}). Check that `axes` names "
            "the right axis as time; if so, the sampling is too slow or the record is noise.",
        )


def _dead_antennas(
    channel: np.ndarray, antenna_numbers: dict[str, np.ndarray]
) -> Iterator[tuple[str, str]]:
    for end, axis in (("rx", 2), ("tx", 3)):
        antennas = np.moveaxis(channel, axis, 0)
        powers = np.array([power(antenna).mean() for antenna in antennas])
        level_db = 10 * np.log10(np.maximum(powers / powers.max(), TINY))
        is_dead = level_db < DEAD_ANTENNA_DB
        weak = np.flatnonzero(level_db < _NOISE_ONLY_DB)
        if weak.size and lag_one_coherence(antennas[powers.argmax()]) > 0.7:
            is_dead[weak] |= [lag_one_coherence(antennas[index]) < 0.2 for index in weak]
        if is_dead.any():
            numbers = antenna_numbers[end]
            yield (
                "dead_antenna",
                f"{end} antenna {list_indices(numbers[is_dead])} (counted from 0) holds no signal: "
                f"{-level_db[is_dead].max():.0f} dB or more below the strongest. Leave it out with "
                f"`select: {{{end}: {numbers[~is_dead].tolist()}}}`.",
            )
