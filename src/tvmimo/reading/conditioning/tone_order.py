"""Tones in the order of an FFT's output: the carrier first, and the band's edges in the middle."""

import numpy as np

from tvmimo.reading.conditioning.series import power
from tvmimo.reading.conditioning.unused_tones import used_tones

_MIN_TONES = 8
_JUDGED_SNAPSHOTS, _JUDGED_ENTRIES = 128, 16
_STANDS_OUT = 3  # times the largest step between other tones that are as far apart
_MIN_GUARD_TONES = 3
_WIDE_GUARD = 0.1  # of the tones: more than any standard leaves free around its carrier
_ROUNDING = 1e-3


def is_in_fft_order(channel: np.ndarray) -> bool:
    """Whether the last tone of `channel[time, tone, rx, tx]` runs on into the first.

    That alone is also true of a response made from delay taps. So the band must break in the
    middle too: by a jump, or by a run of unused tones.
    """
    if (count := channel.shape[1]) < _MIN_TONES:
        return False
    tones, used = _sample(channel)
    lower, upper = used[used < count / 2], used[used >= count / 2]
    if min(len(lower), len(upper)) < _MIN_TONES / 2 - 1:
        return False
    seam_lag, middle_lag = count - upper[-1] + lower[0], upper[0] - lower[-1]
    turn_rad = np.angle(sum(np.vdot(tones[half[:-1]], tones[half[1:]]) for half in (lower, upper)))

    def step(first: np.ndarray, lag: int) -> np.ndarray:
        """The change from each of some tones to the one `lag` on, but for the common delay."""
        expected = tones[first] * np.exp(1j * turn_rad * lag)
        return power(tones[(first + lag) % count] - expected).mean(axis=-1)

    def largest_step(lag: int) -> float:
        starts = np.concatenate([half[np.isin(half + lag, half)] for half in (lower, upper)])
        return float(step(starts, lag).max()) + _ROUNDING if starts.size else np.inf

    seam, middle = float(step(upper[-1], seam_lag)), float(step(lower[-1], middle_lag))
    # One tone more, for files that leave out the unused one at the carrier.
    if seam > _STANDS_OUT * largest_step(seam_lag + 1):
        return False
    if middle > _STANDS_OUT * max(seam, largest_step(middle_lag)):
        return True
    has_guard = middle_lag > max(seam_lag, _MIN_GUARD_TONES)
    return bool(has_guard and (lower[0] > 0 or middle_lag > _WIDE_GUARD * count))


def _sample(channel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`[tone, value]`, of mean power 1 on the tones in use, and the places of those."""
    entries = channel[:_JUDGED_SNAPSHOTS]
    entries = entries.reshape(*entries.shape[:2], -1, 1)
    entries = entries[:, :, :: 1 + (entries.shape[2] - 1) // _JUDGED_ENTRIES]
    entries = np.where(np.isfinite(entries), entries, 0).astype(complex)
    entries /= np.abs(entries).max() or 1
    tones = entries.swapaxes(0, 1).reshape(entries.shape[1], -1)
    entries[:, _stand_alone(tones)] = 0
    if not entries.any():
        return tones, np.array([], int)
    used = np.flatnonzero(used_tones(entries, np.abs(entries), []))
    return tones / np.sqrt(power(tones[used]).mean()), used


def _stand_alone(tones: np.ndarray) -> np.ndarray:
    """Tones that are like neither neighbour, where most are: they hold only noise."""
    unit = tones / (np.linalg.norm(tones, axis=1, keepdims=True) + 1e-300)
    likeness = np.pad(np.abs(np.vecdot(unit[:-1], unit[1:])), 1)
    likeness = np.maximum(likeness[:-1], likeness[1:])
    return (likeness < 0.5) & (np.median(likeness) > 0.7)
