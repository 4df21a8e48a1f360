import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, circle_wl, ray_channel

from tvmimo.core.settings import SimulationSettings
from tvmimo.science.simulation.campaign import simulate_location
from tvmimo.science.simulation.propagation import LIGHT_MPS, shadowing, sound
from tvmimo.science.simulation.scenes import Scene

POINT = np.zeros((1, 2))
FREE_SPACE = Scene(
    np.tile([-np.inf, np.inf], (3, 1)),
    0.0,
    np.array([10.0, 0, 1.5]),
    0.0,
    np.empty((0, 3)),
    np.empty(0),
    np.empty((0, 2)),
    np.empty(0),
)


def friis(range_m):
    """At a wavelength of 1 m."""
    return np.exp(-2j * np.pi * range_m) / (4 * np.pi * range_m)


def at(scene, positions_m, rx=POINT, tx=POINT):
    return sound(scene, np.asarray(positions_m, float), np.array([LIGHT_MPS]), rx, tx)


def test_a_wall_and_a_scatterer_add_their_textbook_terms():
    x = np.linspace(-2, 2, 9)
    np.testing.assert_allclose(at(FREE_SPACE, x).ravel(), friis(10 - x), 1e-5)
    bounds_m = FREE_SPACE.bounds_m.copy()
    bounds_m[0, 0] = -5
    furnished = replace(
        FREE_SPACE,
        bounds_m=bounds_m,
        scatterers_m=np.array([[10, 3, 1.5]]),
        scatterer_gains_m=np.array([0.5]),
    )
    index = np.sqrt(5.3 - 0.5j)
    wall = (1 - index) / (1 + index) * friis(20 + x)
    scatterer = 4 * np.pi * 0.5 * friis(3) * friis(np.hypot(10 - x, 3))
    np.testing.assert_allclose(at(furnished, x).ravel(), friis(10 - x) + wall + scatterer, 1e-5)


def test_a_far_source_follows_the_phase_convention_in_a_turned_scene():
    scene = replace(FREE_SPACE, tx_m=np.array([1e5, 0, 1.5]), rotation_rad=np.radians(40))
    channel = at(scene, 0.1 * np.arange(20), circle_wl(), circle_wl())
    expected = ray_channel([220], [40], np.ones((1, 1)), 20)
    np.testing.assert_allclose(channel / friis(1e5), expected, atol=0.01)


def test_a_wide_screen_halves_the_amplitude_at_its_edge():
    scene = replace(FREE_SPACE, screens_xy_m=np.array([[5.0, 50]]), screen_widths_m=np.array([100]))
    lit, edge, dark = (
        shadowing(scene, np.array([10, y]), np.array([[0, y]]), 0.01)[0] for y in (-5.0, 0.0, 5.0)
    )
    assert lit > 0.98 and edge == pytest.approx(0.5, abs=0.01) and dark < 0.02


@pytest.mark.parametrize("environment", ["indoor", "outdoor"])
def test_a_location_is_band_limited_above_its_noise(environment):
    settings, array = SimulationSettings(snr_db=20), 0.1176 * circle_wl(4)
    channel = simulate_location(
        np.random.default_rng(0), settings, environment, 2.55e9, array, array
    )["H"]
    assert channel.shape == (383, 8, 4, 4)
    windowed = channel * np.hanning(383)[:, None, None, None]
    power = np.mean(np.abs(np.fft.fft(windowed, axis=0)) ** 2, axis=(1, 2, 3))
    noise = power[np.abs(np.fft.fftfreq(383)) > 0.12].mean() / np.sum(np.hanning(383) ** 2)
    assert noise == pytest.approx(0.01 * np.mean(np.abs(channel) ** 2), rel=0.05)


def test_the_simulation_imports_nothing_of_the_models():
    code = "".join(
        path.read_text() for path in (ROOT / "src/tvmimo/science/simulation").glob("*.py")
    )
    assert set(re.findall(r"from tvmimo\.\w+\.(\w+)", code)) == {
        "precision",
        "settings",
        "simulation",
    }
