"""Random rooms and streets. Lengths are in metres; the track runs along +x through the origin."""

from dataclasses import dataclass

import numpy as np

TERMINAL_HEIGHT_M = 1.5


@dataclass(frozen=True)
class Scene:
    """A box of reflecting surfaces, turned by `rotation_rad` about the track's centre.

    `bounds_m[axis]` holds the two surfaces across that axis, infinite where the box is open.
    The transmitter and the scatterers are given in the box's frame, the screens in the track's.
    """

    bounds_m: np.ndarray
    rotation_rad: float
    tx_m: np.ndarray
    direct_loss_db: float  # a partition or a building corner in front of the transmitter
    scatterers_m: np.ndarray
    scatterer_gains_m: np.ndarray  # root of the radar cross-section over 4π, with a phase
    screens_xy_m: np.ndarray  # upright absorbers that shadow the track
    screen_widths_m: np.ndarray


@dataclass(frozen=True)
class Clutter:
    cross_section_m2: float  # of a scatterer, on average
    screen_width_m: float


INDOORS, OUTDOORS = Clutter(0.3, 0.5), Clutter(3.0, 1.5)


def room(rng: np.random.Generator, track_m: float) -> Scene:
    """A furnished concrete room, with the transmitter behind a partition."""
    reach_m = track_m / 2
    ahead, behind, left, right = reach_m + rng.uniform([6, 1, 1, 1], [14, 6, 5, 5])
    bounds_m = np.array([[-behind, ahead], [-right, left], [0, rng.uniform(3, 4)]])
    tx_m = np.array([rng.uniform(reach_m + 4, ahead - 1), rng.uniform(1 - right, left - 1), 2.0])
    furniture_m = rng.uniform([-behind, -right, 0.3], [ahead, left, 2.5], (120, 3))
    return _furnished(
        rng,
        track_m,
        bounds_m,
        tx_m,
        furniture_m,
        rotation_rad=rng.uniform(0, 2 * np.pi),
        clutter=INDOORS,
    )


def street(rng: np.random.Generator, track_m: float) -> Scene:
    """A street canyon closed at one end, with vehicles, posts and trees along it."""
    left, right = rng.uniform(5, 15, 2)
    bounds_m = np.array([[-rng.uniform(20, 80), np.inf], [-right, left], [0, np.inf]])
    tx_m = np.array([rng.uniform(40, 120), rng.uniform(1 - right, left - 1), rng.uniform(3, 8)])
    clutter_m = rng.uniform([-20, -right, 0.5], [tx_m[0] + 20, left, 5], (120, 3))
    return _furnished(
        rng,
        track_m,
        bounds_m,
        tx_m,
        clutter_m,
        rotation_rad=rng.choice([0, np.pi]) + rng.uniform(-0.3, 0.3),
        clutter=OUTDOORS,
    )


def to_track_frame(points_m: np.ndarray, rotation_rad: float) -> np.ndarray:
    cos, sin = np.cos(rotation_rad), np.sin(rotation_rad)
    return points_m @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def clear_of_both_ends(
    objects_m: np.ndarray, tx_m: np.ndarray, track_m: float, rotation_rad: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which objects stand clear; and of those, the places by the track and the distances to it."""
    xy_m = to_track_frame(objects_m, rotation_rad)[:, :2]
    to_track_m = np.hypot(np.maximum(np.abs(xy_m[:, 0]) - track_m / 2, 0), xy_m[:, 1])
    clear = (to_track_m > 1) & (np.linalg.norm(objects_m - tx_m, axis=1) > 1)
    return clear, xy_m[clear], to_track_m[clear]


def screens_among(rng: np.random.Generator, to_track_m: np.ndarray) -> np.ndarray:
    """Some of the nearest objects, which also cast shadows."""
    return rng.permutation(np.argsort(to_track_m)[:20])[:6]


def scatterer_gains_m(rng: np.random.Generator, sections_m2: np.ndarray) -> np.ndarray:
    return np.sqrt(sections_m2 / (4 * np.pi)) * np.exp(2j * np.pi * rng.random(len(sections_m2)))


def _furnished(
    rng: np.random.Generator,
    track_m: float,
    bounds_m: np.ndarray,
    tx_m: np.ndarray,
    objects_m: np.ndarray,
    *,
    rotation_rad: float,
    clutter: Clutter,
) -> Scene:
    clear, xy_m, to_track_m = clear_of_both_ends(objects_m, tx_m, track_m, rotation_rad)
    sections_m2 = rng.exponential(clutter.cross_section_m2, len(xy_m))
    screens = screens_among(rng, to_track_m)
    return Scene(
        bounds_m=bounds_m,
        rotation_rad=rotation_rad,
        tx_m=tx_m,
        direct_loss_db=rng.uniform(6, 20),
        scatterers_m=objects_m[clear],
        scatterer_gains_m=scatterer_gains_m(rng, sections_m2),
        screens_xy_m=xy_m[screens],
        screen_widths_m=clutter.screen_width_m * rng.uniform(0.5, 1.5, len(screens)),
    )
