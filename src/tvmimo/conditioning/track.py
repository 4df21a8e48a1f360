"""The distance along a track, from positions that may be noisy.

Summing the steps between noisy coordinates adds their noise to the length. So the track is
smoothed first, and each position is projected on it. What is left of the unevenness is kept only
if the channel shows it too: a positioner's jitter moves the antenna, a tracker's noise does not.
"""

import numpy as np

from tvmimo.readers.limits import MIN_SNAPSHOTS
from tvmimo.readers.source import BadFileError
from tvmimo.record import Note

_NEGLIGIBLE = 0.02  # of a step
_CHORD_NOISES = 20  # noise lengthens a chord of this many standard deviations by under 1%
_FOLLOWS = 0.2  # the correlation of the channel's changes with the steps
_MAX_ENTRIES = 256


def distance_along_track(
    points_m: np.ndarray, channel: np.ndarray, notes: list[Note]
) -> np.ndarray:
    """`[time]`, from `points_m[time, coordinate]`; NaN where a position is missing."""
    is_known = np.isfinite(points_m).all(axis=1)
    distance_m = np.full(len(points_m), np.nan)
    points_m = points_m[is_known]
    steps_m = np.linalg.norm(np.diff(points_m, axis=0, prepend=points_m[:1]), axis=1)
    is_line = points_m.shape[1] == 1
    distance_m[is_known] = points_m[:, 0] if is_line else np.cumsum(steps_m)
    if len(points_m) < MIN_SNAPSHOTS:
        return distance_m
    noise_m = _noise(points_m)
    if np.linalg.norm(noise_m) <= _NEGLIGIBLE * np.median(steps_m):
        return distance_m

    smooth_m = _smoothed(points_m, noise_m)
    if np.linalg.norm(np.ptp(smooth_m, axis=0)) < 3 * noise_m.max():
        raise BadFileError(
            "its positions move no further than their noise. Name its clock under `stamps`."
        )
    if is_line:
        along_m, smooth_along_m = points_m[:, 0], smooth_m[:, 0]
    else:
        along_m, smooth_along_m = _projected(points_m, smooth_m, noise_m.max())
    entries = channel.reshape(len(channel), -1)
    entries = entries[is_known, :: 1 + entries.shape[1] // _MAX_ENTRIES]
    entries = np.where(np.isfinite(entries), entries, 0)
    entries = entries / (np.abs(entries).max() or 1)
    entries /= np.linalg.norm(entries, axis=1, keepdims=True) + 1e-300
    is_real = _follows(entries, np.abs(np.diff(along_m)) - np.abs(np.diff(smooth_along_m)))
    # Snapshots too far apart to correlate change alike over any step, so they cannot tell.
    is_real |= _are_unrelated(entries) and abs(np.sign(np.diff(along_m)).mean()) == 1
    distance_m[is_known] = along_m if is_real else smooth_along_m
    length_m = np.ptp(distance_m[is_known])
    if not is_real or (not is_line and steps_m.sum() > 1.01 * length_m):
        message = (
            f"Smoothed about {1e3 * noise_m.max():.2g} mm of noise out of the positions. The track "
            f"is {length_m:.3g} m long, where their steps add up to {steps_m.sum():.3g} m."
        )
        notes.append(Note("step", "smoothed_positions", message))
    return distance_m


def _noise(points: np.ndarray) -> np.ndarray:
    """Each coordinate's standard deviation, from differences that motion hardly reaches."""
    differences = np.abs(np.diff(points, 3, axis=0))
    is_usual = differences <= 6 * np.median(differences, axis=0)  # no corner, halt or gap
    return np.sqrt(np.mean(differences**2, axis=0, where=is_usual) / 20)


def _smoothed(points: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The stiffest curve that stays as near the points as their noise allows (Whittaker's)."""
    from scipy.linalg import solveh_banded

    count = len(points)
    line = np.polynomial.polynomial.polyval(
        np.arange(count), np.polynomial.polynomial.polyfit(np.arange(count), points, 1)
    ).T
    allowed = np.sum(noise**2) * (1 + 3 / np.sqrt(count))
    # The bands of DᵀD, for the second differences D.
    rows = np.ones(count - 2)
    bands = np.zeros((3, count))
    for band, weights in enumerate(([1, 4, 1], [-2, -2], [1])):
        bands[band, : count - band] = np.convolve(rows, weights)
    for stiffness in (np.inf, *np.geomspace(1e10, 1, 21)):
        curve = line
        if np.isfinite(stiffness):
            matrix = stiffness * bands + [[1], [0], [0]]
            curve = line + solveh_banded(matrix, points - line, lower=True)
        if np.sum((points - curve) ** 2) / count <= allowed:
            break
    return curve


def _projected(points: np.ndarray, curve: np.ndarray, noise: float) -> tuple[np.ndarray, ...]:
    """The distances of the points, and of the curve's own, along chords of the curve."""
    chord = min(_CHORD_NOISES * noise, np.linalg.norm(np.ptp(curve, axis=0)) / 10)
    corners = [0]
    for index in range(1, len(curve)):
        if np.linalg.norm(curve[index] - curve[corners[-1]]) >= chord:
            corners.append(index)
    chords = np.diff(curve[corners], axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    own = np.searchsorted(corners[1:-1], np.arange(len(curve)), side="right")
    before, start = (np.cumsum(lengths) - lengths)[own], curve[corners][own]
    direction = (chords / lengths[:, None])[own]
    return tuple(before + np.vecdot(each - start, direction) for each in (points, curve))


def _are_unrelated(entries: np.ndarray) -> bool:
    return bool(np.abs(np.vecdot(entries[1:], entries[:-1])).mean() < 0.6)


def _follows(entries: np.ndarray, excess_steps: np.ndarray) -> bool:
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
