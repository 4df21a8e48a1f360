"""Tones that carry no channel: empty ones, and those that a radio fills with constants."""

import numpy as np

from tvmimo.conditioning.series import list_indices
from tvmimo.record import Note

NULL_TONE_DB = -30.0
_LOUD_DB = 6.0
_TOO_LOUD_DB = 15.0
_MIN_TONES_FOR_LEVEL = 12
_JUDGED_PAIRS = 256


def used_tones(channel: np.ndarray, magnitude: np.ndarray, notes: list[Note]) -> np.ndarray:
    """A mask of the tones of `channel[time, tone, rx, tx]`; `magnitude` is 0 where it is NaN."""
    powers = np.einsum("nfrt,nfrt->f", magnitude, magnitude)
    is_constant = _constant_tones(channel, powers)
    typical = np.quantile(powers[(powers > 0) & ~is_constant], 0.75, method="lower")
    is_null = (powers < typical * 10 ** (NULL_TONE_DB / 10)) & ~is_constant
    for is_unused, code, cause in (
        (is_constant, "constant_tones", "that hold constants in place of a channel"),
        (is_null, "null_tones", "as null"),
    ):
        if is_unused.any():
            message = (
                f"Dropped {is_unused.sum()} of {len(powers)} tones {cause}: "
                f"{list_indices(np.flatnonzero(is_unused))}."
            )
            notes.append(Note("step", code, message))
    is_loud = (powers > typical * 10 ** (_TOO_LOUD_DB / 10)) & ~is_constant
    if is_loud.any() and len(powers) >= _MIN_TONES_FOR_LEVEL:
        message = (
            f"Tones {list_indices(np.flatnonzero(is_loud))} are over {_TOO_LOUD_DB:g} dB above the "
            "rest, and outweigh them. If they are unused, leave them out with `select`; if they "
            "are taps or paths, name that axis `delay` or `path`."
        )
        notes.append(Note("warning", "loud_tones", message))
    return ~(is_constant | is_null)


def _constant_tones(channel: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Those that stand still while the others change, with motion or at least with noise."""
    starts = np.unique(np.linspace(0, max(len(channel) - 2, 0), _JUDGED_PAIRS).astype(int))
    pairs = channel[np.minimum([starts, starts + 1], len(channel) - 1)]
    earlier, later = np.nan_to_num(pairs).transpose(0, 2, 1, 3, 4).reshape(2, len(powers), -1)
    is_filled = powers > 0
    sizes = np.abs(earlier) + np.abs(later)
    changes = np.abs(later - earlier).sum(axis=1) / np.maximum(sizes.sum(axis=1), 1e-300)
    repeats = np.sum((earlier == later) & (sizes > 0), axis=1) / np.maximum(
        np.sum(sizes > 0, axis=1), 1
    )
    is_live = is_filled & (repeats < 0.2)
    if is_live.sum() < max(is_filled.sum() / 4, 1):
        return np.zeros(len(powers), bool)
    is_loud = powers > np.median(powers[is_live]) * 10 ** (_LOUD_DB / 10)
    is_still = (repeats > 0.5) | (changes < 0.03 * np.median(changes[is_live]))
    # Scaling each packet, as to its RSSI, moves a constant, but leaves it alike on all antennas.
    is_alike = np.all(pairs == pairs[..., :1, :1], axis=(0, 1, 3, 4))
    is_alike &= is_alike[is_live].mean() < 0.5
    return is_filled & ((repeats > 0.9) | (is_loud & is_still) | is_alike)
