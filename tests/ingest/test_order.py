"""The order of snapshots, of tones and of axes, where it is not the plain one."""

import numpy as np
import pytest
from channel_files import (
    AXES,
    assert_same_channel,
    load,
    long_form,
    normalised,
    notes_of,
    records_at,
    waves,
)

from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.drafting.draft import draft_entry
from tvmimo.reading.ingest.records import record_from_array

TRUTH, STEPS = waves((32, 8, 4, 2)), np.arange(32)
TRACK = {"spacing_m": 0.01, "carrier_hz": 3e9}


def of_array(channel, **keys):
    (record,) = record_from_array(channel, dataset_from_options(**keys))
    return record


@pytest.mark.parametrize(
    ("variables", "keys"),
    [
        ({"time_s": STEPS / 100}, {}),
        ({"time_s": STEPS / 100}, TRACK),
        ({"time": STEPS + 7.5}, TRACK),
        ({"time_ms": (65_500 + 10 * STEPS) % 2**16}, {}),
        ({"when": np.datetime64("2024-05-01T12:00:00.000") + 10 * STEPS}, {}),
        ({"time_s": STEPS / 100, "position_m": STEPS / 100}, {"carrier_hz": 3e9}),
        ({"time_s": STEPS / 100, "position_m": -STEPS / 100}, {"carrier_hz": 3e9}),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_the_clock_decides_which_snapshot_is_first(tmp_path, variables, keys, step):
    stored = {name: values[::step] for name, values in (variables | {"H": TRUTH}).items()}
    np.savez(tmp_path / "a.npz", **stored)
    (record,) = records_at(tmp_path / "a.npz", **keys)
    assert_same_channel(record, TRUTH)
    assert ("reversed" in notes_of(record)) == (step == -1)
    assert not notes_of(record, "warning")


@pytest.mark.parametrize("keys", [{}, TRACK])
def test_names_and_numbers_that_count_down(tmp_path, keys):
    (folder := tmp_path / "track").mkdir()
    for n, snapshot in enumerate(TRUTH):
        np.savez(folder / f"left{31 - n}.npz", H=snapshot, time_s=n / 100)
    assert_same_channel(*records_at(folder, each_file="snapshot", **keys), TRUTH)
    table = long_form(TRUTH)
    table.assign(time=31 - table.time, time_s=table.time / 100).to_csv(tmp_path / "a.csv")
    assert_same_channel(*records_at(tmp_path / "a.csv", **keys), TRUTH)


def test_positions_that_fall_without_a_clock(tmp_path):
    np.savez(path := tmp_path / "a.npz", H=TRUTH, position_m=1 - STEPS / 100, carrier_hz=3e9)
    (record,) = records_at(path)
    assert_same_channel(record, TRUTH)
    assert "falling_positions" in notes_of(record, "warning")
    assert not notes_of(*records_at(path, heading_deg=180), "warning")


@pytest.mark.parametrize("snr_db", [200, 20])
def test_a_positioners_pause_is_told_from_lost_snapshots(tmp_path, snr_db):
    channel, kept = waves((32, 8, 4, 2), snr_db=snr_db), np.delete(STEPS, [12, 13])
    np.savez(tmp_path / "lost.npz", H=channel[kept], time_s=kept)
    np.savez(tmp_path / "paused.npz", H=channel[:30], time_s=kept)
    assert len(load(tmp_path / "lost.npz", **TRACK).channel) == 32
    assert_same_channel(load(tmp_path / "paused.npz", **TRACK), channel[:30])


def test_a_stated_spacing_keeps_the_order_of_the_files_frequencies(tmp_path):
    np.savez(tmp_path / "a.npz", H=TRUTH[:, ::-1], frequency_hz=3e9 - 1e6 * np.arange(8))
    record = load(tmp_path / "a.npz", tone_spacing_hz=1e6)
    assert_same_channel(record, TRUTH[:, ::-1])
    np.testing.assert_allclose(record.tone_offsets_hz, 1e6 * (3.5 - np.arange(8)))


@pytest.mark.parametrize("unused", [[], [32], [0, 1, 2, 3, 32, 61, 62, 63]])
@pytest.mark.parametrize(("count", "turn_rad", "snr_db"), [(5, 0.6, 200), (1, 0.6, 25), (5, 0, 25)])
def test_tones_in_fft_order(unused, count, turn_rad, snr_db):
    channel = waves((24, 64, 2, 2), count, 1, turn_rad, snr_db)
    channel[:, unused] = 0
    rising = of_array(channel, axes="time tone rx tx", tone_spacing_hz=1e5)
    assert "fft_order" not in notes_of(rising)
    record = of_array(np.fft.ifftshift(channel, 1), axes="time tone rx tx", tone_spacing_hz=1e5)
    assert_same_channel(record, rising.channel)
    np.testing.assert_allclose(record.tone_offsets_hz, 1e5 * np.delete(np.arange(-32, 32), unused))
    assert "FFT order" in notes_of(record, "warning")["fft_order"]


def test_a_notch_in_the_middle_and_a_response_from_taps_keep_their_order():
    notched = waves((24, 64, 2, 2))
    notched[:, 30:35] = 0
    from_taps = np.fft.fftshift(np.fft.fft(waves((24, 4, 2, 2)), 64, axis=1), 1)
    for channel in (notched, from_taps):
        assert "fft_order" not in notes_of(of_array(channel))


def test_the_order_of_tones_can_be_stated():
    stored = np.fft.ifftshift(TRUTH, 1)
    confirmed = of_array(stored, conditioning={"fft_order": True}, select={"tone": [0, 1, 7]})
    assert_same_channel(confirmed, TRUTH[:, 3:6])
    assert not notes_of(confirmed, "warning")
    assert_same_channel(of_array(stored, conditioning={"fft_order": False}), stored)
    assert_same_channel(of_array(stored, tone_offsets_hz=np.fft.fftfreq(8, 1e-7)), stored)


@pytest.mark.parametrize("place", range(5))
def test_the_parts_on_any_axis(tmp_path, place):
    truth = waves((48, 8, 4, 3))
    np.save(path := tmp_path / "a.npy", np.stack([truth.real, truth.imag], place))
    assert_same_channel(record := load(path), truth)
    assert not notes_of(record, "warning")
    assert draft_entry([str(path)], TRACK, tmp_path).values["axes"].index("re_im") == place


@pytest.mark.parametrize("place", range(5))
def test_parts_beside_two_antennas_are_found_or_doubted(place):
    axes = ", ".join(np.insert(np.array(AXES, object), place, "re_im"))
    found = 0
    for seed in range(10):
        truth = waves((48, 8, 4, 2), seed=seed, snr_db=25)
        record = of_array(np.stack([truth.real, truth.imag], place))
        if record.channel.shape == truth.shape and np.allclose(record.channel, normalised(truth)):
            found += 1
        else:
            assert axes in notes_of(record, "warning")["assumed_axes"]
    assert found  # two antennas a quarter turn apart look like the parts, so not always


def test_parts_that_the_values_cannot_place_are_doubted():
    values = np.random.default_rng(0).normal(size=(32, 2, 8, 4, 2))
    assert "[time, re_im, tone, rx, tx]" in notes_of(of_array(values), "warning")["assumed_axes"]


def test_more_antennas_than_snapshots():
    channel = waves((30, 1, 42, 4))
    assert_same_channel(record := of_array(channel), channel)
    assert "42 rx antennas" in notes_of(record, "warning")["assumed_axes"]
    array = {"shape": "ula", "elements": 42, "spacing_wl": 0.5}
    assert not notes_of(of_array(channel, rx_array=array, **TRACK), "warning")


def test_as_many_tones_as_snapshots_leave_time_in_doubt():
    swapped = waves((32, 32, 2, 2), count=12).swapaxes(0, 1)
    assert "[tone, time, rx, tx]" in notes_of(of_array(swapped), "warning")["assumed_axes"]


@pytest.mark.parametrize("shape", [(32, 1, 16, 16), (100, 64, 2, 2), (200, 4, 8, 8)])
@pytest.mark.parametrize(("count", "turn_rad"), [(1, 0), (1, 0.6), (8, 0)])
def test_static_and_line_of_sight_channels_keep_the_default_order(shape, count, turn_rad):
    assert "assumed_axes" not in notes_of(of_array(waves(shape, count, 0, turn_rad, 20)))


@pytest.mark.parametrize("order", [(0, 2, 3, 1), (0, 3, 2, 1)])
def test_a_doubtful_default_order_is_named(order):
    channel = waves((48, 6, 6, 6), count=12)
    assert not notes_of(of_array(channel), "warning")
    assert "assumed_axes" in notes_of(of_array(channel.transpose(order)), "warning")
