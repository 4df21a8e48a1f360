"""Many tracks around one station."""

from dataclasses import replace

import numpy as np
import pytest

from tvmimo.core.settings import SimulationSettings
from tvmimo.science.simulation.campaign import simulate_location
from tvmimo.science.simulation.cells import hall, square


@pytest.mark.parametrize("build", [hall, square])
def test_tracks_share_the_scene_and_stay_inside_it(build):
    cell = build(np.random.default_rng(0))
    for seed in range(30):
        scene = cell.around_a_track(np.random.default_rng(seed), 10)
        assert np.all(scene.bounds_m[:2] * [-1, 1] > 5)
        centre_m = cell.station_m - scene.tx_m
        np.testing.assert_allclose(scene.bounds_m + centre_m[:, None], cell.bounds_m, atol=1e-9)
        shared = np.isin(cell.gains_m, scene.scatterer_gains_m)
        assert shared.mean() > 0.9
        np.testing.assert_allclose(scene.scatterers_m + centre_m, cell.objects_m[shared])


@pytest.mark.parametrize("seed", range(4))
def test_the_station_sees_each_track_where_it_is_whatever_its_heading(seed):
    """With absorbing surroundings, the phase across the station's array gives the bearing."""
    cell = square(np.random.default_rng(1))

    class Open(type(cell)):
        def around_a_track(self, rng, track_m):
            scene = cell.around_a_track(rng, track_m)
            no_walls = np.array([[-np.inf, np.inf]] * 3)
            return replace(scene, bounds_m=no_walls, scatterer_gains_m=0 * scene.scatterer_gains_m)

    settings = SimulationSettings(track_m=0.1, tones=1, snr_db=100)
    station_m = np.array([[0, 0], [0, 0.05]])
    given = "outdoor", 299_792_458 / 0.1, np.zeros((1, 2)), station_m, Open(**vars(cell))
    channel = simulate_location(np.random.default_rng(seed), settings, *given)["H"][:, 0, 0]
    towards_m = [0, 0, 1.5] - cell.around_a_track(np.random.default_rng(seed), 0.1).tx_m
    expected = np.pi * towards_m[1] / np.linalg.norm(towards_m)
    assert np.angle(np.vdot(*channel.T)) == pytest.approx(expected, abs=0.01)
