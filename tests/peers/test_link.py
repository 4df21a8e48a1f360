"""An OFDM link in Sionna, on a simulated record, on joint's export of it, and on a CDL model."""

import runpy

import numpy as np
import pytest
from helpers import ROOT, SHARED_DATA, circle_wl, needs_shared_data

import tvmimo
from tvmimo.core.settings import SimulationSettings
from tvmimo.science.simulation.campaign import simulate_location

pytestmark = pytest.mark.peers


def office(folder):
    settings = SimulationSettings(track_m=3, tones=64, tone_spacing_hz=312.5e3)
    arrays_m = (circle_wl(count) * 299_792_458 / 3.5e9 for count in (4, 8))
    variables = simulate_location(np.random.default_rng(0), settings, "indoor", 3.5e9, *arrays_m)
    np.savez(folder / "office.npz", **variables)
    return folder / "office.npz"


def room(_):
    return SHARED_DATA / "wideband/room_3500_wide.npz"


@pytest.mark.parametrize("source", [office, pytest.param(room, marks=needs_shared_data)])
def test_the_link_needs_on_joints_export_what_it_needs_on_the_record(source, tmp_path, capsys):
    compare = runpy.run_path(str(ROOT / "examples/sionna_link.py"))["compare"]
    needed_db = compare(tvmimo.load_record(source(tmp_path)))
    with capsys.disabled():
        print(
            f"\n{source.__name__} (simulated):", *(f"{k} {v:.1f} dB" for k, v in needed_db.items())
        )
    assert len(needed_db) == 3 and abs(needed_db["joint"] - needed_db["record"]) < 1
