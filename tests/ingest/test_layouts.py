"""Several axes for an end, batches of records, path lists, and the tones' frequencies."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from channel_files import (
    MATLAB_AXES,
    assert_same_channel,
    in_order,
    load,
    long_form,
    notes_of,
    planted,
    records_at,
)

import tvmimo
from tvmimo.core.errors import InputError

TRUTH = planted((40, 4, 6, 2))
BATCH = np.stack([planted((40, 4, 6, 2), seed) for seed in range(3)])
DELAYS_S = np.array([0, 30e-9, 110e-9, 400e-9])
OFFSETS_HZ = np.array([-3e6, -1e6, 0.5e6])


def saved(tmp_path, **variables):
    np.savez(tmp_path / "run.npz", **variables)
    return tmp_path / "run.npz"


def through_delays(gains, delays_s):
    """H(f) = Σ a·exp(−j2πfτ), as Sionna's cir_to_ofdm_channel and QuaDRiGa's fr have it."""
    return np.stack([(gains * np.exp(-2j * np.pi * f * delays_s)).sum(1) for f in OFFSETS_HZ], 1)


def test_several_axes_for_one_end_give_the_same_curves(tmp_path):
    stored = TRUTH.reshape(40, 4, 3, 2, 2).transpose(2, 0, 4, 3, 1)
    record = load(saved(tmp_path, H=stored), axes="rx time tx rx tone")
    assert_same_channel(record, TRUTH)
    curves = [tvmimo.capacity_curves(r).tcd_bits for r in (record, load(saved(tmp_path, H=TRUTH)))]
    np.testing.assert_array_equal(*curves)


def test_an_axis_that_counts_records_each_with_its_own_clock(tmp_path):
    clock_ms = np.outer(np.arange(40), [1, 2, 4])
    for stamps in (clock_ms, clock_ms.T):
        path = saved(tmp_path, H=np.moveaxis(BATCH, 0, -1), time_ms=stamps)
        records = records_at(path, axes="time tone rx tx record")
        assert [record.sounding.interval_s for record in records] == [0.001, 0.002, 0.004]
    for record, truth in zip(records, BATCH, strict=True):
        assert_same_channel(record, truth)
    assert (
        load(path, axes="time tone rx tx record", select={"record": [1]}, format=None).name
        == "run-record2"
    )


def test_records_with_their_own_coordinates(tmp_path):
    points_mm = np.arange(40)[:, None] * np.array([[[3, 4]], [[6, 8]], [[0, 1]]])
    path = saved(tmp_path, H=BATCH, position_mm=points_mm, carrier_hz=3e9)
    records = records_at(path, axes="record time tone rx tx")
    assert [record.sounding.spacing_m for record in records] == [0.005, 0.01, 0.001]


def test_an_empty_record_of_a_batch_is_named_and_the_others_are_read(tmp_path):
    path = saved(tmp_path, H=BATCH * np.reshape([1, 0, 1], (3, 1, 1, 1, 1)), interval_s=1)
    first, _ = records_at(path, axes="record time tone rx tx")
    assert "run-record2: it holds only zeros" in notes_of(first, "warning")["skipped_records"]


def test_a_table_of_trials(tmp_path):
    table = pd.concat(long_form(truth).assign(trial=n) for n, truth in enumerate(BATCH))
    table.to_parquet(path := tmp_path / "run.parquet")
    assert_same_channel(records_at(path, interval_s=1)[2], BATCH[2])
    table.rename(columns={"trial": "MAC"}).to_parquet(path)
    assert_same_channel(records_at(path, interval_s=1)[1], BATCH[1])
    long_form(TRUTH).reset_index(names="record").to_parquet(path)
    assert_same_channel(load(path), TRUTH)


@pytest.mark.parametrize("ending", [".npz", ".mat"])
def test_generated_wideband_files_count_records(tmp_path, ending):
    small = {"axes": "", "model": "joint", "origin": "simulated", "seed": "1", "interval_s": 1}
    small["tone_offsets_hz"] = DELAYS_S * 1e14
    if ending == ".mat":
        scipy.io.savemat(tmp_path / "run.mat", small | {"H": BATCH.transpose(3, 4, 2, 1, 0)})
    else:
        saved(tmp_path, H=BATCH, **small)
    record = records_at(tmp_path / f"run{ending}")[1]
    assert_same_channel(record, BATCH[1])
    np.testing.assert_array_equal(record.tone_offsets_hz, small["tone_offsets_hz"])


@pytest.mark.parametrize("per_antenna", [False, True])
def test_quadriga(tmp_path, per_antenna):
    drift = 1 + np.arange(40)[:, None, None, None] / 100
    delays_s = DELAYS_S[:, None, None] * drift + per_antenna * 1e-9 * np.arange(12).reshape(6, 2)
    stored = in_order(delays_s, MATLAB_AXES)
    own = {
        "Coeffs": in_order(TRUTH, MATLAB_AXES),
        "Delays": stored if per_antenna else stored[0, 0],
    }
    own |= {"CenterFrequency": 3e9, "rx_position": np.outer([0.01, 0, 0], np.arange(40))}
    variables = {f"channel_00001_{name}": value for name, value in own.items()}
    scipy.io.savemat(path := tmp_path / "run.mat", variables)
    (record,) = records_at(path, tone_offsets_hz=OFFSETS_HZ)
    assert_same_channel(record, through_delays(TRUTH, delays_s))
    assert (record.sounding.carrier_hz, record.sounding.spacing_m) == (3e9, 0.01)
    assert np.ptp(records_at(path)[0].tone_offsets_hz) == 31 * 625e3


def test_sionna_has_delays_for_each_receiver_and_not_each_antenna(tmp_path):
    a = BATCH.reshape(3, 40, 4, 3, 2, 2, 1).transpose(0, 3, 4, 5, 6, 2, 1)
    tau = DELAYS_S * (1 + np.arange(18).reshape(3, 3, 2, 1) / 10)
    records = records_at(saved(tmp_path, a=a, tau=tau), interval_s=1, tone_offsets_hz=OFFSETS_HZ)
    delays_s = np.moveaxis(tau[2].repeat(2, axis=0), -1, 0)
    assert_same_channel(records[2], through_delays(BATCH[2], delays_s))
    assert "stations are joined into one" in notes_of(records[2], "warning")["assumed_axes"]
    keys = {"axes": "record record rx tx tx path time", "tone_offsets_hz": OFFSETS_HZ}
    last = records_at(tmp_path / "run.npz", interval_s=1, **keys)[8]
    assert_same_channel(last, through_delays(BATCH[2], delays_s)[:, :, 4:])


def test_a_path_list_padded_with_nans_and_one_in_a_table(tmp_path):
    gains = TRUTH.copy()
    gains[20:, 3] = np.nan
    expected = through_delays(np.nan_to_num(gains), DELAYS_S[:, None, None])
    path = saved(tmp_path, H=gains, lag=DELAYS_S * 1e9)
    keys = {"axes": "time path rx tx", "tone_offsets_hz": OFFSETS_HZ}
    assert_same_channel(load(path, delays={"variable": "lag", "unit": "ns"}, **keys), expected)

    table = long_form(gains).dropna().rename(columns={"tone": "path"})
    table.assign(delay_ns=1e9 * DELAYS_S[table.path]).to_csv(path := tmp_path / "run.csv")
    assert_same_channel(load(path, tone_offsets_hz=OFFSETS_HZ), expected)


@pytest.mark.parametrize(
    ("variables", "keys", "cause"),
    [
        ({}, {"axes": "time path rx tx"}, "needs its delays"),
        ({"tau": DELAYS_S[:3]}, {"axes": "time path rx tx"}, "one delay for each path"),
        ({"tau": DELAYS_S * 1e9}, {"axes": "time path rx tx"}, "another unit"),
        ({"tau": DELAYS_S}, {"axes": "time delay rx tx"}, "unevenly spaced.*`path`"),
        ({"tau": DELAYS_S}, {"delays": "tau"}, "Name the `path` axis"),
        ({}, {"tone_offsets_hz": OFFSETS_HZ}, "4 tones, but tone_offsets_hz lists 3"),
    ],
)
def test_what_would_give_wrong_tones_is_refused(tmp_path, variables, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(saved(tmp_path, H=TRUTH, **variables), **keys)


def test_paths_or_antennas_that_are_taken_for_tones_are_flagged(tmp_path):
    record = load(saved(tmp_path, H=TRUTH, delays=DELAYS_S))
    assert "may be paths" in notes_of(record, "warning")["suspect_axes"]
    record = load(saved(tmp_path, H=planted((40, 2, 2, 30))))
    assert "30 tx antennas, which may be tones" in notes_of(record, "warning")["assumed_axes"]


@pytest.mark.parametrize(
    ("variables", "keys", "expected_mhz"),
    [
        ({}, {}, None),
        ({"tone_offsets_hz": [3e6, -2e6, 0, 7e6]}, {}, [3, -2, 0, 7]),
        ({"tone_offsets_hz": [3e6, -2e6, 0, 7e6]}, {"select": {"tone": [3, 0]}}, [7, 3]),
        ({"tone_offsets_hz": [0, 1, 2, 3]}, {"tone_spacing_hz": "2 MHz"}, [-3, -1, 1, 3]),
        ({"freq_mhz": [2400, 2401, 2402, 2406]}, {}, [-3, -2, -1, 3]),
        ({"frequency_hz": 2.4e9 + 1e6 * np.arange(4)}, {"carrier_hz": 2.4e9}, [0, 1, 2, 3]),
        ({"frequency_hz": 1e6 * np.arange(4)}, {"carrier_hz": 2.4e9}, [0, 1, 2, 3]),
        ({}, {"tone_offsets_hz": ["-1 MHz", 0, 2e6, 5e6]}, [-1, 0, 2, 5]),
        ({}, {"axes": "time delay rx tx"}, None),
        ({"tap_spacing_s": 250e-9}, {"axes": "time delay rx tx"}, [0, 1, -2, -1]),
        ({"delay_ns": 250 * np.arange(4)}, {"axes": "time delay rx tx"}, [0, 1, -2, -1]),
        ({"H": TRUTH * np.c_[[1, 0, 1, 1]][..., None]}, {"tone_spacing_hz": 2e6}, [-3, 1, 3]),
    ],
)
def test_the_tones_frequencies(tmp_path, variables, keys, expected_mhz):
    offsets_hz = load(saved(tmp_path, **{"H": TRUTH} | variables), **keys).tone_offsets_hz
    assert (
        offsets_hz is None
        if expected_mhz is None
        else offsets_hz / 1e6 == pytest.approx(expected_mhz)
    )


def test_a_tables_tone_column_gives_frequencies_only_with_a_unit(tmp_path):
    table, path = long_form(TRUTH[:16]), tmp_path / "run.csv"
    table.assign(tone=np.array([-2, -1, 1, 3])[table.tone]).to_csv(path)
    assert load(path).tone_offsets_hz is None
    assert load(path, tone_spacing_hz=10).tone_offsets_hz.tolist() == [-20, -10, 10, 30]
    table.assign(freq_khz=table.tone - 1).to_csv(path)
    assert load(path).tone_offsets_hz.tolist() == [-1e3, 0, 1e3, 2e3]
    table.assign(tone=2400 + table.tone).rename(columns={"tone": "Frequency (MHz)"}).to_csv(path)
    assert load(path, carrier_hz=2.401e9).tone_offsets_hz.tolist() == [-1e6, 0, 1e6, 2e6]
