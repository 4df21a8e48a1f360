from dataclasses import replace

import numpy as np
import pytest

import tvmimo
from tvmimo.core.geometry.elements import Elements
from tvmimo.core.settings import SimulationSettings
from tvmimo.reading.config.arrays import ArraySpec
from tvmimo.science.simulation.campaign import simulate_location
from tvmimo.science.simulation.cells import square
from tvmimo.science.simulation.polarisation import Coupling, turned
from tvmimo.science.simulation.propagation import LIGHT_MPS, sound
from tvmimo.science.simulation.scenes import Scene
from tvmimo.workflow.stages.simulate import Site, simulate_files

OPEN = np.tile([-np.inf, np.inf], (3, 1))
NONE = np.empty(0)
FREE_SPACE = Scene(
    OPEN, 0.0, np.array([10.0, 0, 1.5]), 0.0, np.empty((0, 3)), NONE, np.empty((0, 2)), NONE
)
CROSS = Elements(np.zeros((2, 3)), np.array([0.0, 90]))
INDEX = np.sqrt(5.3 - 0.5j)


def at_origin(scene, rx=CROSS, tx=CROSS):
    """At a wavelength of 1 m."""
    coupling = Coupling(*(turned(each.field_vectors, -scene.rotation_rad) for each in (rx, tx)))
    return sound(scene, np.zeros(1), np.array([LIGHT_MPS]), rx.xyz_m, tx.xyz_m, coupling)[0, 0]


def friis(range_m):
    return np.exp(-2j * np.pi * range_m) / (4 * np.pi * range_m)


def test_a_far_panel_gives_the_direct_ray_of_tr38901():
    panel = {"shape": "panel", "rows": 2, "columns": 2, "spacing_wl": 0.5, "pattern": "tr38901"}
    station = ArraySpec(**panel, slants_deg=(45, -45), bearing_deg=200, tilt_deg=9).built(1.0)
    zenith, azimuth = np.radians([70, 40])
    tx_m = np.array([1e5 * np.sin(zenith), 0, 1.5 + 1e5 * np.cos(zenith)])
    channel = at_origin(replace(FREE_SPACE, tx_m=tx_m, rotation_rad=azimuth), tx=station)
    leaving = station.response(np.pi - zenith, azimuth + np.pi, 1.0)
    expected = CROSS.response(zenith, azimuth, 1.0) @ np.diag([1, -1]) @ leaving.T  # (7.5-29)
    np.testing.assert_allclose(channel / friis(1e5), expected, atol=1e-3)


def test_the_ground_reflects_only_the_horizontal_field_at_brewsters_angle():
    distance_m = 3 * INDEX.real
    free = replace(FREE_SPACE, tx_m=np.array([distance_m, 0, 1.5]))
    ground = replace(free, bounds_m=np.array([*OPEN[:2], [0, np.inf]]))
    reflected = np.abs((at_origin(ground) - at_origin(free)) / friis(np.hypot(distance_m, 3)))
    np.testing.assert_allclose(reflected, [[0, 0], [0, (5.3 - 1) / (5.3 + 1)]], atol=0.025)


def test_a_scatterer_sends_no_horizontal_field_round_a_right_angle():
    scene = replace(FREE_SPACE, scatterers_m=np.array([[5, 5, 1.5]]), scatterer_gains_m=np.ones(1))
    scattered = (at_origin(scene) - at_origin(FREE_SPACE)) / (4 * np.pi * friis(50**0.5) ** 2)
    np.testing.assert_allclose(scattered, [[1, 0], [0, 0]], atol=1e-5)


@pytest.mark.parametrize("station_m", [(7.0, 2, 3.1), (-2.0, -3, 0.4)])
def test_a_room_is_reciprocal(station_m):
    bounds_m = np.array([[-4.0, 9], [-5, 3], [0, 3.5]])
    shift_m = np.array(station_m) - [0, 0, 1.5]
    there = replace(FREE_SPACE, bounds_m=bounds_m, tx_m=np.array(station_m))
    back = replace(FREE_SPACE, bounds_m=bounds_m - shift_m[:, None], tx_m=[0, 0, 1.5] - shift_m)
    channel = at_origin(there)
    assert abs(channel[0, 1]) > 1e-3 * abs(channel[0, 0])
    np.testing.assert_allclose(channel, at_origin(back).T, atol=1e-7)


@pytest.mark.parametrize("cell", [None, square(np.random.default_rng(0))])
def test_the_station_faces_its_track(cell):
    asked = []

    def watched(towards):
        asked.append(towards)
        return CROSS.field_vectors(towards)

    settings, fields = SimulationSettings(track_m=0.1, tones=1), (CROSS.field_vectors, watched)
    for rng in np.random.default_rng(0).spawn(3):
        asked.clear()
        simulate_location(rng, settings, "outdoor", 1e9, CROSS.xyz_m, CROSS.xyz_m, cell, fields)
        direct = asked[0]
        assert (direct[:, 0] > 0.4).all() and (direct[:, 2] < 0).all()


def test_a_simulated_panel_is_never_read_as_a_flat_array(tmp_path):
    handset = {"positions_m": [[0, 0]] * 2, "slants_deg": [0, 90]}
    panel = {"shape": "panel", "rows": 2, "columns": 2, "spacing_wl": 0.5, "pattern": "tr38901"}
    site, settings = Site("indoor", 3.5e9, handset, panel), SimulationSettings(track_m=0.5, tones=2)
    simulate_files(str(tmp_path / "a"), "a", 0, ["one"], site, settings)
    record = tvmimo.load_record(tmp_path / "a" / "one.npz")
    assert record.channel.shape[2:] == (2, 4) and record.sounding.elements("tx") is None
