import subprocess
import sys

import numpy as np
import pytest
from helpers import as_record, gaussian_channel
from studies import table

import tvmimo


@pytest.fixture(scope="module")
def channel():
    return gaussian_channel(np.random.default_rng(0), (100, 2, 3, 2))


def test_a_bare_array_goes_to_curves_without_snakemake(channel, tmp_path):
    np.save(tmp_path / "h.npy", channel)
    code = (
        "import sys, numpy, tvmimo\n"
        "curves = tvmimo.capacity_curves(tvmimo.fit(numpy.load('h.npy')).sample(4))\n"
        "assert 'snakemake' not in sys.modules and numpy.isnan(curves.distance_wl).all()\n"
        "assert curves.tcd_bits[0] > curves.rcd_bits[3] > 0"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0


def test_the_library_gives_the_studys_curves(small_study):
    file = small_study / "results/simulated/indoor-2550/batch1/loc01.npz"
    rows = table(small_study, "capacity").query(
        "dataset == 'indoor-2550' and record == 'loc01' and source == 'data' and split == 'fit'"
    )
    curves = tvmimo.capacity_curves(file)
    np.testing.assert_allclose(rows.capacity_bits, [*curves.tcd_bits, *curves.rcd_bits], 1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "tcv"}, "no model 'tcv'"),
        ({"max_path": 3}, "max_paths"),
        ({"max_paths": -1}, "max_paths"),
        ({"model": "mvcn_ce", "solver": "lp"}, "no setting solver"),
        ({"correlation_length_s": 1}, "interval_s"),
    ],
)
def test_bad_arguments_are_explained(channel, arguments, message):
    with pytest.raises(tvmimo.InputError, match=message):
        tvmimo.fit(as_record(channel), **arguments)


def test_a_cut_source_needs_load_records(channel):
    assert len(tvmimo.load_records(channel, snapshots_per_record=50)) == 2
    with pytest.raises(tvmimo.InputError, match="load_records"):
        tvmimo.load_record(channel, snapshots_per_record=50)


def test_a_record_of_the_wrong_form_is_refused(channel):
    with pytest.raises(tvmimo.InputError, match=r"\[time, tone, rx, tx\]"):
        tvmimo.capacity_curves(tvmimo.Record(channel[:, 0]))


def test_options_and_objects_in_the_wrong_place_are_explained(channel):
    with pytest.raises(tvmimo.InputError, match="fit takes"):
        tvmimo.load_record(channel, correlation_length_wl=1)
    model = tvmimo.fit(channel, "rayleigh")
    with pytest.raises(tvmimo.InputError, match="sample"):
        tvmimo.capacity_curves(model)
    with pytest.raises(tvmimo.InputError, match="whole numbers"):
        model.sample(1e3)
