"""One constant in every entry, and antennas that are copies."""

import numpy as np
import pytest
from channel_files import notes_of, waves

from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.ingest.records import record_from_array


def warnings_of(channel, **keys):
    (record,) = record_from_array(channel, dataset_from_options(axes="time tone rx tx", **keys))
    return notes_of(record, "warning")


@pytest.mark.parametrize("shape", [(64, 8, 4, 2), (200, 1, 3, 1)])
@pytest.mark.parametrize("snr_db", [200, 15])
@pytest.mark.parametrize("constant", [2, -3j, 128 + 128j])
def test_one_constant_in_every_entry(shape, snr_db, constant):
    assert "constant_offset" in warnings_of(waves(shape, snr_db=snr_db) + constant)


def test_a_static_channel_scaled_from_0_to_1():
    assert "constant_offset" in warnings_of(waves(turn_rad=0, snr_db=30) / 6 + (0.5 + 0.5j))


@pytest.mark.parametrize("factor", [1, -1, 0.3 + 0.4j])
@pytest.mark.parametrize(("turn_rad", "snr_db"), [(0.6, 200), (0.6, 15), (0, 30)])
def test_copies_are_named_as_the_file_numbers_them(factor, turn_rad, snr_db):
    channel = waves(turn_rad=turn_rad, snr_db=snr_db)
    channel[:, :, 3] = factor * channel[:, :, 1]
    said = warnings_of(channel, select={"rx": [1, 2, 3]})["copied_antennas"]
    assert "3 of 1" in said
    assert "`select: {rx: [1, 2]}`" in said
    assert "tx antennas" in warnings_of(channel.swapaxes(2, 3))["copied_antennas"]
    assert "copied_antennas" not in warnings_of(channel, select={"rx": [1, 2]})


@pytest.mark.parametrize("shape", [(64, 8, 4, 2), (100, 1, 3, 1)])
@pytest.mark.parametrize("count", [1, 2, 20])
@pytest.mark.parametrize("turn_rad", [0, 0.6])
def test_static_and_line_of_sight_channels_are_neither(shape, count, turn_rad):
    for seed, snr_db in enumerate((200, 200, 30, 10)):
        found = warnings_of(waves(shape, count, seed, turn_rad, snr_db))
        assert not found.keys() & {"constant_offset", "copied_antennas"}


def test_a_static_wave_from_broadside_is_no_offset():
    channel = np.ones((64, 8, 4, 2)) + 0.03 * waves((64, 8, 4, 2), snr_db=-40) / 100
    assert "constant_offset" not in warnings_of(channel)
