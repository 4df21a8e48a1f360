"""sites-1/ has a sites model of four simulated tracks, and what it drew when it was stored."""

from pathlib import Path

import numpy as np

import tvmimo

FOLDER = Path(__file__).with_name("sites-1")


def draws_of(model):
    slots = model.slots(4, interval_s=1e-3, speed_mps=3)
    return {
        "narrowband": model.sample(6, seed=4).channel[::24],
        "wideband": np.array([each.channel[::32, ::5] for each in model.stream_wideband(5, 4)]),
        "slots": np.array([each.channel[:, ::8] for each in slots.stream_wideband(5, 4)]),
    }


def test_a_stored_sites_model_draws_the_sites_that_it_drew_when_it_was_stored():
    model, stored = tvmimo.load_model(FOLDER / "sites.parquet"), np.load(FOLDER / "draws.npz")
    assert all(model.widths) and model.sounding.elements("tx").xyz_m[:, 2].any()
    for name, drawn in draws_of(model).items():
        np.testing.assert_allclose(drawn, stored[name], atol=1e-4, err_msg=name)
