"""Many tracks in one scene, around one station. Lengths are in metres, in the box's frame."""

from dataclasses import dataclass

import numpy as np

from tvmimo.science.simulation.scenes import (
    INDOORS,
    OUTDOORS,
    Clutter,
    Scene,
    clear_of_both_ends,
    scatterer_gains_m,
    screens_among,
)

NEAREST_SHARE = 0.25  # of the way from the station's wall to the far one


@dataclass(frozen=True)
class Cell:
    """A box whose station stands near its wall at x = 0, and so looks along +x."""

    bounds_m: np.ndarray
    station_m: np.ndarray
    objects_m: np.ndarray
    gains_m: np.ndarray
    clutter: Clutter

    def around_a_track(self, rng: np.random.Generator, track_m: float) -> Scene:
        """The cell as seen from a track of random place and heading."""
        (_, length_m), (right_m, left_m) = self.bounds_m[:2]
        clear_m = track_m / 2 + 1
        nearest_m = max(NEAREST_SHARE * length_m, self.station_m[0] + clear_m + 1)
        low_m, high_m = [nearest_m, right_m + clear_m, 0], [length_m - clear_m, left_m - clear_m, 0]
        centre_m, rotation_rad = rng.uniform(low_m, high_m), rng.uniform(0, 2 * np.pi)
        objects_m, station_m = self.objects_m - centre_m, self.station_m - centre_m
        clear, xy_m, to_track_m = clear_of_both_ends(objects_m, station_m, track_m, rotation_rad)
        screens = screens_among(rng, to_track_m)
        return Scene(
            bounds_m=self.bounds_m - centre_m[:, None],
            rotation_rad=rotation_rad,
            tx_m=station_m,
            direct_loss_db=rng.uniform(6, 20),
            scatterers_m=objects_m[clear],
            scatterer_gains_m=self.gains_m[clear],
            screens_xy_m=xy_m[screens],
            screen_widths_m=self.clutter.screen_width_m * rng.uniform(0.5, 1.5, len(screens)),
        )


def hall(rng: np.random.Generator) -> Cell:
    """A furnished concrete hall, with the station under its ceiling."""
    size_m = rng.uniform([25, 16, 4], [40, 30, 6])
    return _cell(rng, size_m, station_height_m=size_m[2] - 1, objects_up_to_m=2.5, clutter=INDOORS)


def square(rng: np.random.Generator) -> Cell:
    """A town square with buildings on all sides, and the station on a mast before one of them."""
    size_m = np.r_[rng.uniform([100, 80], [160, 120]), np.inf]
    return _cell(rng, size_m, rng.uniform(8, 15), objects_up_to_m=5, clutter=OUTDOORS)


def _cell(
    rng: np.random.Generator,
    size_m: np.ndarray,
    station_height_m: float,
    objects_up_to_m: float,
    clutter: Clutter,
) -> Cell:
    length_m, width_m, height_m = size_m
    bounds_m = np.array([[0, length_m], [-width_m / 2, width_m / 2], [0, height_m]])
    station_m = np.array([2, rng.uniform(-0.2, 0.2) * width_m, station_height_m])
    low_m, high_m = [0, -width_m / 2, 0.5], [length_m, width_m / 2, objects_up_to_m]
    objects_m = rng.uniform(low_m, high_m, (240, 3))
    gains_m = scatterer_gains_m(rng, rng.exponential(clutter.cross_section_m2, len(objects_m)))
    return Cell(bounds_m, station_m, objects_m, gains_m, clutter)
