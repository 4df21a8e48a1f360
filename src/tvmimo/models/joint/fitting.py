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
    tracker, optimism = Tracker(channel, knots), 1.0
    _add_paths(tracker, min(PROBE_PATHS, sizes.paths))
    if tracker.tracks:
        # A tracker finds paths in any noise, and those would make the model repeat the record.
        twin = Tracker(_gaussian_twin(channel, knots, sizes), knots)
        for _ in tracker.tracks:
            twin.add_path()
        if tracker.residual_share < SPECULAR_RATIO * twin.residual_share:
            _add_paths(tracker, sizes.paths)
            for _ in range(REFINEMENTS):
                tracker.refine()
            optimism = _optimism(channel, tracker.tracks[:PROBE_PATHS], knots)
        else:
            tracker.keep(_steady_paths(tracker.tracks, knots))
    specular_power = tracker.power * max(1 - tracker.residual_share, 0)
    return (
        Paths.of_tracks(tracker.tracks, knots, specular_power, optimism, *channel.shape[2:]),
        Diffuse.fit(tracker.residual, knots, sizes.cells, sizes.bands),
    )


def _add_paths(tracker: Tracker, count: int) -> None:
    """Up to `count` paths in all, stopping after the first that is negligible."""
    while len(tracker.tracks) < count and (before := tracker.residual_share) > WEAKEST_PATH_SHARE:
        tracker.add_path()
        if before - tracker.residual_share < WEAKEST_PATH_SHARE:
            break


def _gaussian_twin(channel: np.ndarray, knots: Knots, sizes: Sizes) -> np.ndarray:
    """A purely diffuse look-alike of the channel, with its correlation between tones."""
    steps, tones = channel.shape[:2]
    diffuse = Diffuse.fit(channel, knots, sizes.cells, sizes.bands)
    drawn = diffuse.draw(np.random.default_rng(0).spawn(tones), np.linspace(0, 1, steps), 1.0)
    by_tone = channel.swapaxes(0, 1).reshape(tones, -1)
    mixing = hermitian_root((by_tone @ by_tone.conj().T).astype(complex))[0].astype(np.complex64)
    return (mixing @ drawn.reshape(tones, -1)).reshape(drawn.shape).swapaxes(0, 1)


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

    def steadiness(some: list[Track]) -> float:
        weights = [track.power + 1e-30 for track in some]
        return float(np.average([track.correlation(knots.lag) for track in some], weights=weights))

    seen, unseen = Tracker(channel[:, ::2], knots), Tracker(channel[:, 1::2], knots)
    for _ in tracks:
        seen.add_path()
        unseen.replay(seen.tracks[-1])
    claimed, held = np.log(np.clip([steadiness(tracks), steadiness(unseen.tracks)], 1e-3, 0.999))
    return max(1.0, held / claimed)
