"""Fit one stretch of a record: the paths that it supports, and then the diffuse rest."""

from dataclasses import dataclass, replace

import numpy as np

from tvmimo.models.joint.diffuse import Diffuse
from tvmimo.models.joint.diffuse_fit import fit_diffuse
from tvmimo.models.joint.knots import Knots, Pass
from tvmimo.models.joint.layout import Layout
from tvmimo.models.joint.paths import Paths
from tvmimo.models.joint.selection import (
    are_specular,
    clear_lines,
    fade_across_tones,
    sharpness,
)
from tvmimo.models.joint.sweeps import find_sweeps
from tvmimo.models.joint.tracking import Track, Tracker
from tvmimo.moments import hermitian_root, outer_sum
from tvmimo.wideband.delays import DelayGrid, Profile

PATHS_A_ROUND = 6
SPARSE_RATIO = 0.6  # another round follows one that left less than this share of what it met
TWIN_RATIO = 0.8  # paths must leave less than this share of what they leave of a Gaussian twin
WEAKEST_PATH_SHARE = 2e-4
TRACKED_TONES = 8  # paths are found on at most so many, and then fitted to all
# A sweep is fitted as one steady wave. That overstates it, as the fit takes in some fading too.
SWEEP_STEADY_SHARE, SWEEP_FADING_RAD = 0.9, 0.5


@dataclass(frozen=True)
class _Found:
    tracks: list[Track]
    residual: np.ndarray
    optimism: float = 1.0


def fit_stretch(
    channel: np.ndarray, layout: Layout, grid: DelayGrid | None
) -> tuple[Paths, Diffuse]:
    if layout.sweeps:
        found = _Found(*find_sweeps(channel, layout.knots, layout.spacing_wl, layout.paths))
    else:
        found = _tracked(channel, layout)
    power = max(np.mean(np.abs(channel) ** 2) - np.mean(np.abs(found.residual) ** 2), 0)
    paths = Paths.of_tracks(found.tracks, layout.knots, power, found.optimism, *channel.shape[2:])
    if layout.sweeps:
        paths.steady_share[:], paths.fading_rad[:] = SWEEP_STEADY_SHARE, SWEEP_FADING_RAD
    diffuse, in_bands = fit_diffuse(found.residual, layout)
    if grid is None:
        return paths, diffuse
    of_paths = Profile.stacked(
        [grid.fit(track.envelope, layout.path_taps) for track in found.tracks]
    )
    of_bands = Profile.stacked([grid.fit(band, layout.band_taps) for band in in_bands])
    return (
        replace(paths, delay_s=of_paths.delay_s, delay_share=of_paths.share),
        replace(diffuse, delay_s=of_bands.delay_s, delay_share=of_bands.share),
    )


def _tracked(channel: np.ndarray, layout: Layout) -> _Found:
    tones = np.unique(np.linspace(0, channel.shape[1] - 1, TRACKED_TONES).round().astype(int))
    some, knots, scales = channel[:, tones], layout.knots, layout.doppler_scales
    tracker, optimism = Tracker(some, knots, scales[tones % len(scales)]), 1.0
    _add_paths(tracker, min(PATHS_A_ROUND, layout.paths))
    if not tracker.tracks:
        return _Found([], channel)
    share = 1 - tracker.residual_share
    tracker.refine()
    sharp = np.array([sharpness(track, some, knots, layout.spacing_wl) for track in tracker.tracks])
    is_specular = are_specular(tracker.tracks, sharp, share, some)
    if is_specular or (
        fade_across_tones(tracker.tracks) and _beat_twin(some, share, tracker, layout)
    ):
        before = 1.0
        while len(tracker.tracks) < layout.paths and (
            not is_specular or tracker.residual_share < SPARSE_RATIO * before
        ):
            before, count = tracker.residual_share, len(tracker.tracks) + PATHS_A_ROUND
            _add_paths(tracker, min(count, layout.paths))
            if len(tracker.tracks) < count:
                break
        tracker.refine()
        optimism = 1.0 if is_specular else _optimism(some, tracker.tracks[:PATHS_A_ROUND], knots)
    else:
        tracker.keep(clear_lines(tracker.tracks, sharp, tracker.power * channel[0, 0].size))
    if len(tones) < channel.shape[1]:
        found, tracker = tracker.tracks, Tracker(channel, knots, scales)
        for track in found:
            tracker.replay(track)
        tracker.refit_gains()
    return _Found(tracker.tracks, tracker.residual, optimism)


def _add_paths(tracker: Tracker, count: int) -> None:
    """Up to `count` paths in all, stopping after the first that is negligible."""
    while len(tracker.tracks) < count and (before := tracker.residual_share) > WEAKEST_PATH_SHARE:
        tracker.add_path()
        if before - tracker.residual_share < WEAKEST_PATH_SHARE:
            break


def _beat_twin(channel: np.ndarray, share: float, tracker: Tracker, layout: Layout) -> bool:
    """Whether tracks take more of the channel than of a stationary, Gaussian look-alike."""
    steps, tones = channel.shape[:2]
    rngs, fraction = np.random.default_rng(0).spawn(tones), np.linspace(0, 1, steps)
    drawn = fit_diffuse(channel, layout)[0].draw(rngs, Pass(fraction))
    mixing = hermitian_root(outer_sum(channel, 1))[0].astype(np.complex64)
    twin = Tracker(np.tensordot(mixing, drawn, 1).swapaxes(0, 1), layout.knots)
    for _ in tracker.tracks:
        twin.add_path()
    return 1 - share < TWIN_RATIO * twin.residual_share


def _optimism(channel: np.ndarray, tracks: list[Track], knots: Knots) -> float:
    """The power to which the paths' correlations must be raised to hold on unseen tones.

    A track bends towards the fading of the tones that it was fitted to, and so looks steadier
    than it is. Tracking on half the tones and measuring on the rest shows by how much.
    """

    def steadiness(some: list[Track]) -> float:
        weights = [track.power + 1e-30 for track in some]
        return float(np.average([track.correlation(knots.lag) for track in some], weights=weights))

    seen, unseen = Tracker(channel[:, ::2], knots), Tracker(channel[:, 1::2], knots)
    for _ in tracks:
        seen.add_path()
        unseen.replay(seen.tracks[-1])
    claimed, held = np.log(np.clip([steadiness(tracks), steadiness(unseen.tracks)], 1e-3, 0.999))
    return max(1.0, held / claimed)
