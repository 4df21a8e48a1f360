"""Tones that carry no channel: empty ones, and those that a radio fills with constants or noise."""

import numpy as np

from tvmimo.core.record import Note
from tvmimo.reading.conditioning.series import list_indices, power

NULL_TONE_DB = -30.0
_LOUD_DB = 6.0
_TOO_LOUD_DB = 15.0
_MIN_TONES_FOR_LEVEL = 12
_JUDGED_PAIRS, _JUDGED_ENTRIES = 256, 32
_ROUNDING = 1e-11  # as a change of pattern, in single precision
_CHANNEL_LIKENESS, _NOISE_LIKENESS = 0.7, 0.25


def used_tones(channel: np.ndarray, magnitude: np.ndarray, notes: list[Note]) -> np.ndarray:
    """A mask of the tones of `channel[time, tone, rx, tx]`; `magnitude` is 0 where it is NaN."""
    powers = np.einsum("nfrt,nfrt->f", magnitude, magnitude)
    near = _pairs(channel, 1)
    turn = _change_of_pattern(near)
    is_constant = _constant_tones(near, _pairs(channel, len(channel) // 3), turn, powers)
    # From 0 for noise to 1 for a channel that is sampled closely.
    likeness = 1 - turn / (1 - 1 / max(near.shape[-1], 2))
    is_noise = _noise_tones(likeness, np.where(is_constant, 0, powers))
    is_left = ~(is_constant | is_noise)
    typical = np.quantile(powers[(powers > 0) & is_left], 0.75, method="lower")
    is_null = (powers < typical * 10 ** (NULL_TONE_DB / 10)) & ~is_constant
    for is_unused, code, cause in (
        (is_constant, "constant_tones", "that hold constants in place of a channel"),
        (is_noise & ~is_null, "noise_tones", "that hold only noise"),
        (is_null, "null_tones", "as null"),
    ):
        if is_unused.any():
            message = (
                f"Dropped {is_unused.sum()} of {len(powers)} tones {cause}: "
                f"{list_indices(np.flatnonzero(is_unused))}."
            )
            notes.append(Note("step", code, message))
    is_loud = (powers > typical * 10 ** (_TOO_LOUD_DB / 10)) & is_left
    if is_loud.any() and len(powers) >= _MIN_TONES_FOR_LEVEL:
        message = (
            f"Tones {list_indices(np.flatnonzero(is_loud))} are over {_TOO_LOUD_DB:g} dB above the "
            "rest, and outweigh them. If they are unused, leave them out with `select`; if they "
            "are taps or paths, name that axis `delay` or `path`."
        )
        notes.append(Note("warning", "loud_tones", message))
    return is_left & ~is_null


def _pairs(channel: np.ndarray, lag: int) -> np.ndarray:
    """`[2, pair, tone, entry]`, without the snapshots that a logger wrote twice."""
    starts = np.unique(np.linspace(0, max(len(channel) - 1 - lag, 0), _JUDGED_PAIRS).astype(int))
    entries = channel.reshape(*channel.shape[:2], -1)
    entries = entries[..., :: 1 + (entries.shape[2] - 1) // _JUDGED_ENTRIES]
    pairs = np.nan_to_num(entries[np.minimum([starts, starts + lag], len(channel) - 1)], copy=False)
    differs = np.any(pairs[0] != pairs[1], axis=(1, 2))
    return pairs[:, differs] if differs.any() else pairs


def _change(pairs: np.ndarray) -> np.ndarray:
    """For each tone, 1 less its correlation."""
    return _share(power(pairs[1] - pairs[0]).sum(axis=(0, 2)), power(pairs).sum(axis=(0, 1, 3)))


def _change_of_pattern(pairs: np.ndarray) -> np.ndarray:
    """The same across the antennas alone, so that a packet's gain and phase do not count."""
    norms = np.sqrt(power(pairs).sum(axis=3, keepdims=True))
    overlap = power(np.vecdot(*_share(pairs, norms)))
    weights = norms.prod(axis=0)[..., 0]
    return _share(np.sum(weights * (1 - overlap), axis=0), weights.sum(axis=0))


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.maximum(whole, 1e-300)


def _constant_tones(
    near: np.ndarray, far: np.ndarray, turn: np.ndarray, powers: np.ndarray
) -> np.ndarray:
    """Those that stand still while the others change, with motion or at least with noise."""
    is_filled, is_known = powers > 0, near.any(axis=0)
    repeats = _share(np.sum((near[0] == near[1]) & is_known, (0, 2)), is_known.sum(axis=(0, 2)))
    is_live = is_filled & (repeats < 0.2)
    # Rounding makes a static channel repeat too, but by all degrees.
    unclear = np.sum(is_filled & ~is_live & (repeats <= 0.9))
    if not is_live.any() or is_live.sum() < min(is_filled.sum() / 4, 2 + 4 * unclear):
        return np.zeros(len(powers), bool)
    is_constant = repeats > 0.9
    # Scaling each packet, as to its RSSI, moves a constant, but not its pattern.
    if np.any(turn[is_live] > 1e4 * _ROUNDING):
        is_constant |= (turn < _ROUNDING) & (is_known.any(axis=0).sum(axis=1) > 1)
        is_live &= ~is_constant
    # With noise on it, a constant is no further from itself after a long time than after a short.
    soon, late = _change(near), _change(far)
    if np.mean(late[is_live] > 0.5) >= 1 / 8:
        is_constant |= (late < 0.02) & (late < 1.5 * soon)
        is_live &= ~is_constant
    is_loud = powers > np.median(powers[is_live]) * 10 ** (_LOUD_DB / 10)
    is_still = (repeats > 0.5) | (soon < 1e-3 * np.median(soon[is_live]))
    is_still |= turn < 1e-3 * np.median(turn[is_live]) - _ROUNDING
    return is_filled & (is_constant | (is_loud & is_still))


def _noise_tones(likeness: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Those that are new in every snapshot, where the others are clearly not."""
    is_channel = (likeness > _CHANNEL_LIKENESS) & (powers > 0)
    is_noise = (likeness < _NOISE_LIKENESS) & (powers > 0)
    unclear = np.sum((powers > 0) & ~is_channel & ~is_noise)
    count = len(powers)
    if count < _MIN_TONES_FOR_LEVEL or is_channel.sum() < max(count / 8, 4 * unclear):
        return np.zeros(count, bool)
    # A static fade can sink into the noise too, but guard bands lie at the edges or in the middle.
    runs = np.cumsum(~is_noise & (powers > 0))
    places = np.array([0, (count - 1) // 2, count // 2, count - 1])
    is_guard = np.isin(runs, runs[places[(is_noise | (powers == 0))[places]]])
    return is_noise & (is_guard | (powers > np.median(powers[is_channel])))
