"""Fit one stretch of a record: how many paths it has and may afford, then the diffuse rest."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tvmimo.models.joint.diffuse import Diffuse
from tvmimo.models.joint.knots import Knots
from tvmimo.models.joint.paths import Paths
from tvmimo.models.joint.tracking import Track, Tracker
from tvmimo.moments import hermitian_root

MAX_BANDS = 12
PROBE_PATHS = 12
SPECULAR_RATIO = 0.8  # paths must leave less than this share of what they leave of a Gaussian twin
STEADY_CORRELATION = 0.95
WEAKEST_PATH_SHARE = 2e-4
REFINEMENTS = 2


@dataclass(frozen=True)
class Sizes:
    cells: int
    bands: int
    paths: int

    @classmethod
    def within(cls, numbers: float, knots: Knots, rx: int, tx: int, max_paths: int) -> Self:
        """The largest model that has at most `numbers` parameters, or else the smallest one."""
        power_knots = knots.for_power.count
        per_band = Diffuse.numbers_per_band(rx, tx)
        cells = int(np.clip(numbers / 4, 3, 2 * knots.hop + 3) - 1) | 1
        bands = int(np.clip(0.25 * numbers / per_band, 1, MAX_BANDS))
        left = numbers - power_knots - cells - bands * per_band
        paths = left / Paths.numbers_per_path(knots.count, power_knots, rx, tx)
        return cls(cells, bands, int(np.clip(paths, 0, max_paths)))


def fit_stretch(channel: np.ndarray, knots: Knots, sizes: Sizes) -> tuple[Paths, Diffuse]:
    tracker = Tracker(channel, knots)
    power = tracker.residual_power
    _add_paths(tracker, min(PROBE_PATHS, sizes.paths), power)
    if tracker.tracks and _beats_gaussian_twin(tracker, channel, knots, sizes):
        _add_paths(tracker, sizes.paths, power)
        for _ in range(REFINEMENTS):
            tracker.refine()
        optimism = _optimism(channel, tracker.tracks, knots)
    else:
        tracker.keep(_steady_paths(tracker.tracks, knots))
        optimism = 1.0
    specular_power = max(power - tracker.residual_power, 0)
    return (
        Paths.of_tracks(tracker.tracks, knots, specular_power, optimism, *channel.shape[2:]),
        Diffuse.fit(tracker.residual, knots, sizes.cells, sizes.bands),
    )


def _add_paths(tracker: Tracker, count: int, power: float) -> None:
    """Up to `count` paths in all, stopping after the first that is negligible."""
    weakest = WEAKEST_PATH_SHARE * power
    while len(tracker.tracks) < count and (before := tracker.residual_power) > weakest:
        tracker.add_path()
        if before - tracker.residual_power < weakest:
            break


def _beats_gaussian_twin(tracker: Tracker, channel: np.ndarray, knots: Knots, sizes: Sizes) -> bool:
    """Whether the paths are real. The tracker finds some in any noise, and those would make the
    model repeat the record, so it must do clearly better than on a purely diffuse look-alike.
    """
    steps, tones = channel.shape[:2]
    diffuse = Diffuse.fit(channel, knots, sizes.cells, sizes.bands)
    drawn = diffuse.draw(np.random.default_rng(0).spawn(tones), np.linspace(0, 1, steps), 1.0)
    by_tone = channel.swapaxes(0, 1).reshape(tones, -1)
    mixing = hermitian_root((by_tone @ by_tone.conj().T).astype(complex))[0].astype(np.complex64)
    twin = Tracker((mixing @ drawn.reshape(tones, -1)).reshape(drawn.shape).swapaxes(0, 1), knots)
    twin_power = twin.residual_power
    for _ in tracker.tracks:
        twin.add_path()
    left = tracker.residual_power / np.mean(np.abs(channel) ** 2)
    return bool(left < SPECULAR_RATIO * twin.residual_power / twin_power)


def _steady_paths(tracks: list[Track], knots: Knots) -> list[Track]:
    """Paths that stand far above the others and do not fade, such as a line of sight."""
    return [
        track
        for track in tracks
        if track.power > 4 * tracks[-1].power and track.correlation(knots.lag) > STEADY_CORRELATION
    ]


def _optimism(channel: np.ndarray, tracks: list[Track], knots: Knots) -> float:
    """The power to which the paths' correlations must be raised to hold on unseen tones.

    A track bends towards the fading of the tones that it was fitted to, and so looks steadier
    than it is. Tracking on half the tones and measuring on the rest shows by how much.
    """
    if channel.shape[1] < 2:
        return 1.0
    seen, unseen = Tracker(channel[:, ::2], knots), Tracker(channel[:, 1::2], knots)
    for _ in tracks[:PROBE_PATHS]:
        seen.add_path()
        unseen.replay(seen.tracks[-1])
    claimed, held = (
        np.average([t.correlation(knots.lag) for t in some], weights=[t.power for t in some])
        for some in (tracks[:PROBE_PATHS], unseen.tracks)
    )
    log_claimed, log_held = np.log(np.clip([claimed, held], 1e-3, 0.999))
    return max(1.0, log_held / log_claimed)
