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
        cross_section_m2=0.3,
        screen_width_m=0.5,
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
        cross_section_m2=3.0,
        screen_width_m=1.5,
    )


def to_track_frame(points_m: np.ndarray, rotation_rad: float) -> np.ndarray:
    cos, sin = np.cos(rotation_rad), np.sin(rotation_rad)
    return points_m @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def _furnished(
    rng: np.random.Generator,
    track_m: float,
    bounds_m: np.ndarray,
    tx_m: np.ndarray,
    objects_m: np.ndarray,
    *,
    rotation_rad: float,
    cross_section_m2: float,
    screen_width_m: float,
) -> Scene:
    """Keep the objects that stand clear of both ends; the nearest also cast shadows."""
    xy_m = to_track_frame(objects_m, rotation_rad)[:, :2]
    to_track_m = np.hypot(np.maximum(np.abs(xy_m[:, 0]) - track_m / 2, 0), xy_m[:, 1])
    clear = (to_track_m > 1) & (np.linalg.norm(objects_m - tx_m, axis=1) > 1)
    count = int(clear.sum())
    sections_m2 = rng.exponential(cross_section_m2, count)
    near = np.argsort(to_track_m[clear])[:20]
    screens = rng.permutation(near)[:6]
    return Scene(
        bounds_m=bounds_m,
        rotation_rad=rotation_rad,
        tx_m=tx_m,
        direct_loss_db=rng.uniform(6, 20),
        scatterers_m=objects_m[clear],
        scatterer_gains_m=np.sqrt(sections_m2 / (4 * np.pi))
        * np.exp(2j * np.pi * rng.random(count)),
        screens_xy_m=xy_m[clear][screens],
        screen_widths_m=screen_width_m * rng.uniform(0.5, 1.5, len(screens)),
    )
