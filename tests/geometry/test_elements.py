from dataclasses import replace

import numpy as np
import pytest

import tvmimo
from tvmimo.core.errors import InputError
from tvmimo.core.geometry import steering
from tvmimo.core.geometry.panels import ORDERS, order_of
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.storage.objects import load_stored_record, save_record

PANEL = {"shape": "panel", "rows": 2, "columns": 4, "spacing_wl": 0.5}
STATION = PANEL | {"slants_deg": [45, -45], "pattern": "tr38901"}
AHEAD = np.pi / 2, 0.0


def built(array, like=None):
    return dataset_from_options(tx_array=array).tx_array.built(1.0, like)


def gain_db(elements, zenith_deg, azimuth_deg):
    field = elements.field(np.radians(zenith_deg), np.radians(azimuth_deg))
    return 10 * np.log10(np.sum(field[..., 0, :] ** 2, axis=-1))


def test_ports_run_over_row_column_and_slant():
    station = built(STATION)
    assert station.slant_deg.tolist() == [45, -45] * 8
    expected = [[0, -0.75, -0.25], [0, -0.75, -0.25], [0, -0.25, -0.25], [0, -0.75, 0.25]]
    np.testing.assert_allclose(station.xyz_m[[0, 1, 2, 8]], expected)


@pytest.mark.parametrize("order", ORDERS[::5])
def test_a_new_panel_keeps_what_is_not_stated(order):
    stated = STATION | {"order": order, "tilt_deg": 8, "bearing_deg": 120}
    assert order_of(built(stated)) == order
    larger = {"rows": 4, "columns": 8}
    assert built(PANEL | larger, built(stated)).is_same_as(built(stated | larger))
    plain = PANEL | {"slants_deg": 0, "pattern": "isotropic", "tilt_deg": 0, "bearing_deg": 0}
    assert built(plain | {"rows": 1}, built(stated)).is_flat


def test_the_element_of_tr38901_has_its_gain_beamwidth_and_back():
    gains_db = gain_db(built(STATION), [90, 90, 57.5, 90], [0, 32.5, 0, 180])
    np.testing.assert_allclose(gains_db, [8, 5, 5, -22])


def test_a_turned_panel_has_its_peak_and_its_broadside_where_it_faces():
    turned = built(STATION | {"bearing_deg": 120, "tilt_deg": 10})
    response = turned.response(*np.radians([100, 120]), 1.0)
    np.testing.assert_allclose(response, built(STATION).response(*AHEAD, 1.0), atol=1e-12)


def test_a_tilt_turns_the_field_as_in_section_7_1():
    zenith, azimuth = np.random.default_rng(0).uniform([0, -np.pi], np.pi, (50, 2)).T
    tilt, off = np.radians(12), azimuth - np.radians(30)
    (cos_t, sin_t), (cos_z, sin_z) = ((np.cos(each), np.sin(each)) for each in (tilt, zenith))
    own_zenith = np.arccos(cos_t * cos_z + sin_t * np.cos(off) * sin_z)  # (7.1-7)
    own_azimuth = np.angle(cos_t * sin_z * np.cos(off) - sin_t * cos_z + 1j * np.sin(off) * sin_z)
    psi = np.angle(cos_t * sin_z - sin_t * cos_z * np.cos(off) + 1j * sin_t * np.sin(off))
    upright = built(STATION).field(own_zenith, own_azimuth) @ [1, 1j]
    turned = built(STATION | {"bearing_deg": 30, "tilt_deg": 12}).field(zenith, azimuth) @ [1, 1j]
    np.testing.assert_allclose(turned, upright * np.exp(1j * psi)[:, None], atol=1e-9)


@pytest.mark.parametrize("slant_deg", [0, 45, 90])
def test_a_dipole_radiates_all_its_power_and_none_along_its_wire(slant_deg):
    dipole = built({"positions_m": [[0, 0]], "slants_deg": slant_deg, "pattern": "dipole"})
    zenith_deg = np.degrees(np.arccos(np.linspace(-0.995, 0.995, 200)))[:, None]
    gains = 10 ** (gain_db(dipole, zenith_deg, np.arange(0.5, 360, 3)) / 10)
    assert gains.mean() == pytest.approx(1, abs=2e-3)
    assert gain_db(dipole, slant_deg + 0.01, -90) < -60
    along = np.cos(np.radians(slant_deg)), np.sin(np.radians(slant_deg))
    np.testing.assert_allclose(dipole.field(*AHEAD)[0], 1.281 * np.array(along), atol=1e-3)


def test_a_flat_array_responds_as_its_steering_vector():
    circle, azimuth_rad = built({"shape": "uca", "elements": 5, "spacing_wl": 0.5}), np.arange(6)
    response = circle.response(np.pi / 2, azimuth_rad, 1.0)
    assert circle.is_flat and not response[..., 1].any()
    np.testing.assert_allclose(response[..., 0], steering(circle.xyz_m[:, :2], azimuth_rad))


def test_arrays_follow_the_selection_into_storage(tmp_path):
    handset = {"positions_m": [[0, 0, 0.1], [0, 0.04, 0]], "slants_deg": [0, 90]}
    record = tvmimo.load_record(
        np.random.default_rng(0).normal(size=(40, 2, 2, 16, 2)).cumsum(axis=0) @ [1, 1j],
        carrier_hz=3.5e9,
        spacing_m=0.01,
        rx_array=handset,
        tx_array=STATION | {"tilt_deg": 6},
        select={"tx": [1, 2, 15]},
    )
    save_record(tmp_path / "a.record.parquet", record)
    stored = load_stored_record(tmp_path / "a.record.parquet").sounding
    assert stored.elements("tx").slant_deg.tolist() == [-45, 45, -45]
    assert stored.elements("rx").xyz_m.tolist() == handset["positions_m"]
    assert stored.elements("tx").is_same_as(record.sounding.elements("tx"))
    assert stored._turned_round().elements("rx").is_same_as(stored.elements("tx"))
    assert stored.tx_xy_m.shape == (3, 2)
    assert replace(stored, tx_xy_m=np.eye(2)).elements("tx").is_flat


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        ({"shape": "panel", "elements": 8, "spacing_wl": 0.5}, "needs its rows and columns"),
        (PANEL | {"axis_deg": 90}, "a panel has no axis_deg"),
        (PANEL | {"order": ["row", "row", "slant"]}, "slowest first"),
        (PANEL | {"slants_deg": [45, -45] * 8}, "each slant of one element once"),
        (PANEL | {"rows": 100, "columns": 100}, "10,000 ports"),
        (PANEL | {"tilt_deg": 102}, "tilt_deg"),
        ({"positions_m": [[0, 0], [0, 1, 2]]}, r"every one as \[x, y, z\]"),
        ({"positions_m": [[0, 0]] * 4, "slants_deg": [0, 90]}, "a slant for each port"),
        ({"shape": "uca", "elements": 4, "spacing_m": 1, "pattern": "tr38901"}, "face one way"),
    ],
)
def test_a_bad_array_is_named(array, cause):
    with pytest.raises(InputError, match=cause):
        built(array)
