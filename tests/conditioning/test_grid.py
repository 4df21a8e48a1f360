import numpy as np
import pytest
from channel_files import assert_same_channel, load, normalised, notes_of, planted
from helpers import complex_normal

from tvmimo.core.errors import InputError
from tvmimo.reading.conditioning.health import lag_one_coherence
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.ingest.records import load_records, record_from_array


def records_of(channel, **options):
    return record_from_array(channel, dataset_from_options(**options))


def error_power(record, truth):
    return np.mean(np.abs(record.channel - normalised(truth)) ** 2)


@pytest.mark.parametrize("one_sided", [False, True])
def test_uneven_positions_are_put_on_the_grid(tmp_path, one_sided):
    dense = planted((3001, 4, 3, 2), spacing_wl=0.01, one_sided=one_sided)
    taken = np.arange(0, 3001, 10)
    taken[1:-1] += np.random.default_rng(0).integers(-4, 5, 299)
    np.savez(path := tmp_path / "run.npz", H=dense[taken], x=taken + 500)
    record = load(path, stamps={"variable": "x", "unit": "mm"}, spacing_m=0.01, carrier_hz=3e9)
    assert error_power(record, dense[::10]) < 1e-4
    assert record.sounding.spacing_m == 0.01


def test_resampling_keeps_the_noise_and_invents_no_correlation(tmp_path):
    rng = np.random.default_rng(0)
    noisy = complex_normal(rng, 1, 8, 2, 2) + complex_normal(rng, 1000, 8, 2, 2)
    times = np.arange(1000) + rng.uniform(-0.2, 0.2, 1000)
    np.savez(path := tmp_path / "run.npz", H=noisy, time_s=times)
    record = load(path, interval_s=None)
    assert "even_grid" in notes_of(record)
    assert record.sounding.interval_s == pytest.approx(1, rel=1e-3)
    # Straight lines between snapshots would raise it by about 0.1.
    assert lag_one_coherence(record.channel) == pytest.approx(lag_one_coherence(noisy), abs=0.02)


@pytest.mark.parametrize("blank", [np.nan, 0, np.inf])
def test_lost_snapshots_are_interpolated_at_full_power(blank):
    truth = planted((200, 8, 3, 2))
    faulty = truth.copy()
    faulty[lost := [20, 50, 51, 90, 91, 92]] = blank
    (record,) = records_of(faulty)
    assert np.mean(np.abs(record.channel - normalised(truth))[lost] ** 2) < 0.01
    assert "6 of 200 snapshots" in notes_of(record)["lost_snapshots"]


def test_scattered_nans_cost_no_snapshot():
    truth = planted((200, 8, 3, 2))
    is_masked = np.random.default_rng(0).random(truth.shape) < 0.05
    (record,) = records_of(np.ma.array(truth, mask=is_masked))
    assert error_power(record, truth) < 1e-3
    assert f"{is_masked.sum()} NaNs" in notes_of(record)["filled_nans"]


def test_a_long_outage_of_one_antenna_cuts_the_record():
    faulty = (truth := planted((100, 4, 3, 2))).copy()
    faulty[40:49, :, 0] = np.nan
    first, second = records_of(faulty)
    assert_same_channel(first, truth[:40])
    assert_same_channel(second, truth[49:])
    assert len(records_of(faulty, conditioning={"max_gap_snapshots": 9})) == 1


def test_null_subcarriers_are_dropped_unless_kept():
    truth = planted((40, 8, 3, 2))
    faulty = truth * np.array([0, 1, 1, 1, np.nan, 1, 1, 1e-3])[:, None, None]
    (record,) = records_of(faulty)
    assert_same_channel(record, truth[:, [1, 2, 3, 5, 6]])
    assert "3 of 8 tones as null: 0, 4, 7" in notes_of(record)["null_tones"]
    assert records_of(faulty, conditioning={"drop_null_tones": False})[0].channel.shape[1] == 8


def test_a_track_towards_zero_with_a_halt(tmp_path):
    truth = planted()
    taken = np.array([*range(10), 9, 9, 9, *range(10, 40)])
    np.savez(path := tmp_path / "run.npz", H=truth[taken], position_m=4.5 - 0.01 * taken)
    record = load(path, interval_s=None, carrier_hz=3e9, speed_mps=2)
    assert_same_channel(record, truth)
    assert (record.sounding.spacing_m, record.sounding.interval_s) == (0.01, 0.005)
    assert "Dropped 3 of 43" in notes_of(record)["stalled"]


def test_coordinates_and_clock_ticks_since_1970(tmp_path):
    truth, steps = planted(), np.arange(40)
    ticks = 1_700_000_000_000_000_000 + 1000 * steps
    np.savez(path := tmp_path / "run.npz", H=truth, xy=np.outer(steps, [3, 4]), t=ticks)
    by_position = load(path, stamps={"variable": "xy", "unit": "mm"}, carrier_hz=3e9)
    by_time = load(path, stamps={"variable": "t", "unit": "ns"})
    assert (by_position.sounding.spacing_m, by_time.sounding.interval_s) == (0.005, 1e-6)
    assert_same_channel(by_position, truth)
    assert_same_channel(by_time, truth)


def test_a_stated_spacing_outranks_the_clock_of_a_stepped_positioner(tmp_path):
    clock_s = np.cumsum(np.random.default_rng(0).uniform(1, 30, 40))
    np.savez(path := tmp_path / "run.npz", H=planted(), time_s=clock_s)
    assert_same_channel(load(path, spacing_m=0.01, carrier_hz=3e9), planted())


def test_a_clock_that_restarts_cuts_the_record(tmp_path):
    np.savez(path := tmp_path / "run.npz", H=(truth := planted()), time_ms=np.arange(40) % 20)
    first, second = load_records(path, dataset_from_options())
    assert_same_channel(first, truth[:20])
    assert_same_channel(second, truth[20:])


def test_a_long_recording_is_cut_into_records_of_unit_power():
    truth = planted((210, 2, 2, 2)) * np.geomspace(1, 100, 210)[:, None, None, None]
    records = records_of(truth, snapshots_per_record=20)
    assert [record.name for record in records[::9]] == ["record-part01", "record-part10"]
    for record, part in zip(records, np.split(truth[:200], 10), strict=True):
        assert_same_channel(record, part)
    assert "dropped the last 10" in notes_of(records[0])["cut_into_records"]


def test_a_record_with_nothing_usable_is_refused():
    with pytest.raises(InputError, match="only zeros or NaNs"):
        records_of(np.zeros((40, 2, 2, 2), complex))
    (mostly_lost := planted())[10:30] = np.nan
    with pytest.raises(InputError, match="no run of 16 usable snapshots"):
        records_of(mostly_lost)
