import numpy as np
import pytest
from channel_files import load, notes_of, planted
from helpers import SHARED_DATA, complex_normal, needs_shared_data

from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.ingest.records import record_from_array

WAVELENGTH_M = 0.1


def warnings_of(channel, spacing_wl=0.1, **options):
    dataset = dataset_from_options(
        carrier_hz=299_792_458 / WAVELENGTH_M, spacing_m=spacing_wl * WAVELENGTH_M, **options
    )
    return notes_of(record_from_array(channel, dataset)[0], "warning")


@pytest.mark.parametrize("shape", [(400, 1, 1, 2), (400, 1, 2, 2), (100, 4, 8, 8)])
@pytest.mark.parametrize("spacing_wl", [0.01, 0.1, 0.2, 0.38, 0.5])
@pytest.mark.parametrize("direct_amplitude", [0, 1, 3])
def test_healthy_channels_get_no_warning(shape, spacing_wl, direct_amplitude):
    direct = np.exp(2j * np.pi * spacing_wl * np.arange(shape[0]))[:, None, None, None]
    channel = planted(shape, spacing_wl=spacing_wl) + direct_amplitude * direct
    assert warnings_of(channel, spacing_wl) == {}


@needs_shared_data
@pytest.mark.parametrize("step", [1, 2, 5])
@pytest.mark.parametrize("antennas", [None, [0, 1]])
def test_ray_traced_records_get_no_warning(step, antennas):
    select = {"time": {"step": step}, "rx": antennas, "tx": antennas}
    paths = sorted((SHARED_DATA / "raytraced").glob("*.npz"))
    found = {(p.stem, code) for p in paths for code in notes_of(load(p, select=select), "warning")}
    # In the hall, this corner of the array really loses 6.8 dB from one λ/2 step to the next.
    is_abrupt = step == 5 and antennas is not None
    assert len(paths) == 4
    assert found <= ({("hall_2550", "gain_steps")} if is_abrupt else set())


def test_random_phase_on_a_moving_channel():
    phase = np.exp(2j * np.pi * np.random.default_rng(0).random((200, 1, 1, 1)))
    assert warnings_of(planted((200, 4, 3, 2)) * phase).keys() == {"incoherent_phase"}


def test_coarse_sampling():
    assert warnings_of(planted(spacing_wl=0.6), 0.6).keys() == {"coarse_sampling"}


def test_a_time_axis_that_is_none():
    channel = planted((40, 40, 3, 2))
    assert "uncorrelated_snapshots" in warnings_of(channel, axes=["tone", "time", "rx", "tx"])


@pytest.mark.parametrize("level", [0, 1e-3, 0.1, np.nan])
def test_a_dead_antenna_is_named_as_the_file_numbers_it(level):
    channel = planted((100, 4, 4, 2))
    channel[:, :, 2] = level * complex_normal(np.random.default_rng(1), 100, 4, 2)
    message = warnings_of(channel, select={"rx": [1, 2, 3]})["dead_antenna"]
    assert message.startswith("rx antenna 2 ")
    assert "select: {rx: [1, 3]}" in message
    assert warnings_of(channel, select={"rx": [1, 3]}) == {}


@pytest.mark.parametrize("dtype", [float, complex])
def test_real_only_data(dtype):
    assert "real_only" in warnings_of(planted((40, 4, 3, 3)).real.astype(dtype))
