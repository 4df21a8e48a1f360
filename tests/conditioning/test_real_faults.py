"""Unused tones, mixed senders, noisy positions, wall clocks and bursts."""

import re

import numpy as np
import pandas as pd
import pytest
from channel_files import (
    assert_same_channel,
    load,
    long_form,
    notes_of,
    planted,
    records_at,
    save_hdf5,
    wideband,
)
from helpers import complex_normal, ray_channel

from tvmimo.core.errors import InputError

RNG = np.random.default_rng
UNUSED = [0, 29, 30, 31, 32, 33, 34, 35]
CONSTANTS = np.array([9000, 14000, -300j, 4547 - 628j, 2, 8113, 60, -8189])[:, None, None]


def saved(tmp_path, **variables):
    np.savez(tmp_path / "run.npz", **variables)
    return tmp_path / "run.npz"


FILLINGS = {
    "constants": lambda: CONSTANTS,
    "one for each antenna": lambda: CONSTANTS * complex_normal(RNG(0), 8, 2, 2),
    "with noise": lambda: 3000 + complex_normal(RNG(0), 100, 8, 2, 2),
    "scaled by packet": lambda: CONSTANTS * RNG(0).uniform(1, 2, (100, 1, 1, 1)),
    "header bytes": lambda: (
        128
        * complex_normal(RNG(0), 8, 2, 2)
        * np.where(np.arange(100) % 9, 1, 9)[:, None, None, None]
    ),
}


@pytest.mark.parametrize("filling", FILLINGS)
def test_unused_tones_that_hold_constants_are_dropped(tmp_path, filling):
    faulty = wideband(100)
    faulty[:, UNUSED] = FILLINGS[filling]()
    record = load(saved(tmp_path, H=faulty))
    assert_same_channel(record, np.delete(faulty, UNUSED, axis=1))
    assert "8 of 64 tones" in notes_of(record)["constant_tones"]
    assert not notes_of(record, "warning")


def test_loud_tones_that_vary_are_named(tmp_path):
    faulty = wideband(100)
    faulty[:, 5] *= 100
    assert "Tones 5 are" in notes_of(load(saved(tmp_path, H=faulty)), "warning")["loud_tones"]


@pytest.mark.parametrize("noise", [0, 0.05, 0.3, 3])
def test_a_static_rounded_channel_keeps_its_tones(tmp_path, noise):
    static = np.round(10 * wideband(1) + noise * complex_normal(RNG(0), 100, 64, 2, 2))
    assert load(saved(tmp_path, H=static)).channel.shape[1] == 64


@pytest.mark.parametrize("shares", [(1, 0, 0), (0.5, 0.5, 0), (0.9, 0.1, 0), (0.4, 0.3, 0.3)])
def test_senders_without_addresses_are_noticed(tmp_path, shares):
    links = np.stack([planted((400, 30, 3, 1), seed, spacing_wl=0.02) for seed in range(3)])
    mixed = links[RNG(0).choice(3, 400, p=shares), np.arange(400)]
    mixed *= complex_normal(RNG(1), 400, 1, 1, 1)
    warnings = notes_of(load(saved(tmp_path, H=mixed)), "warning")
    assert ("several_senders" in warnings) == (shares[0] < 1)


def test_senders_that_take_long_turns_are_noticed(tmp_path):
    links = np.stack([planted((400, 30, 3, 1), seed, spacing_wl=0.001) for seed in range(2)])
    mixed = links[np.arange(400) // 50 % 2, np.arange(400)]
    assert "several_senders" in notes_of(load(saved(tmp_path, H=mixed)), "warning")


@pytest.mark.parametrize("aoa_deg", [[0, 180], [0, 90], [30, 100, 170]])
def test_paths_that_beat_are_no_senders(tmp_path, aoa_deg):
    channel = ray_channel(np.add(aoa_deg, 20), aoa_deg, np.ones((1, len(aoa_deg))))
    assert "several_senders" not in notes_of(load(saved(tmp_path, H=channel)))


ALONG_M = 0.002 * np.arange(1000)
TRACKS = {
    "line": np.outer(ALONG_M, [0.6, 0.8, 0]),
    "distance": ALONG_M,
    "circle": 0.3 * np.c_[np.cos(ALONG_M / 0.3), np.sin(ALONG_M / 0.3)],
    "corner": np.c_[np.minimum(ALONG_M, 1), np.maximum(ALONG_M, 1)],
}


@pytest.mark.parametrize("track", TRACKS)
@pytest.mark.parametrize("noise_m", [0.0003, 0.002, 0.005])
def test_noise_in_positions_does_not_lengthen_the_track(tmp_path, track, noise_m):
    points_m = TRACKS[track] + noise_m * RNG(0).standard_normal(TRACKS[track].shape)
    path = saved(tmp_path, H=planted((1000, 4, 2, 2), spacing_wl=0.02), position_m=points_m)
    (record,) = records_at(path, carrier_hz=3e9)
    assert len(record.channel) * record.sounding.spacing_m == pytest.approx(2, rel=0.025)
    assert len(record.channel) == pytest.approx(1000, rel=0.03)
    assert "smoothed_positions" in notes_of(record)


def test_noise_during_a_halt_adds_no_length(tmp_path):
    taken = np.r_[0:500, np.full(400, 500), 500:1000]
    points_m = TRACKS["line"][taken] + 0.001 * RNG(0).standard_normal((1400, 3))
    path = saved(tmp_path, H=planted((1000, 4, 2, 2), spacing_wl=0.02)[taken], position_m=points_m)
    (record,) = records_at(path, carrier_hz=3e9)
    assert len(record.channel) * record.sounding.spacing_m == pytest.approx(2, rel=0.02)
    assert record.sounding.spacing_m == pytest.approx(0.002, rel=0.1)


def test_positions_that_are_only_noise_are_refused(tmp_path):
    path = saved(tmp_path, H=planted(), position_mm=RNG(0).standard_normal((40, 3)))
    with pytest.raises(InputError, match="no further than their noise"):
        records_at(path, carrier_hz=3e9)


def test_real_jitter_along_coordinates_is_followed(tmp_path):
    dense = planted((3001, 4, 3, 2), spacing_wl=0.01)
    taken = np.arange(0, 3001, 10)
    taken[1:-1] += RNG(0).integers(-4, 5, 299)
    path = saved(tmp_path, H=dense[taken], position_mm=np.outer(taken, [0.6, 0.8]))
    assert_same_channel(load(path, spacing_m=0.01, carrier_hz=3e9), dense[::10], atol=0.1)


def test_gaps_among_coarse_snapshots_are_not_smoothed_away(tmp_path):
    taken = np.flatnonzero(RNG(0).random(400) < 0.7)
    truth = planted((400, 4, 3, 2), spacing_wl=0.5)
    record = load(
        saved(tmp_path, H=truth[taken], position_cm=5 * taken), spacing_m=0.05, carrier_hz=3e9
    )
    assert "smoothed_positions" not in notes_of(record)
    assert len(record.channel) == np.ptp(taken) + 1


TRUTH = planted((40, 2, 2, 2))
CLOCK = pd.Timestamp("2024-05-01 23:59:59.9") + pd.to_timedelta(10 * np.arange(40), unit="ms")


@pytest.mark.parametrize(
    ("name", "stamps"),
    [
        ("time_s", CLOCK.to_numpy()),
        ("time_ms", CLOCK.to_numpy().astype("datetime64[ms]")),
        ("when", CLOCK.to_numpy()),
        ("t", (CLOCK - CLOCK[0]).to_numpy()),
        ("timestamp", CLOCK.to_numpy().astype(str)),
    ],
)
def test_wall_clocks_in_arrays(tmp_path, name, stamps):
    (record,) = records_at(saved(tmp_path, H=TRUTH, **{name: stamps}))
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == 0.01


def test_wall_clock_text_in_hdf5(tmp_path):
    save_hdf5(path := tmp_path / "run.h5", {"H": TRUTH, "time": list(map(str, CLOCK))})
    assert records_at(path)[0].sounding.interval_s == 0.01


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M:%S.%f+02:00"),
        *("%d.%m.%Y %H:%M:%S,%f", "%m/%d/%Y %I:%M:%S.%f %p", "%d-%b-%Y %H:%M:%S.%f"),
        *("%H:%M:%S.%f", "%M:%S.%f"),
    ],
)
@pytest.mark.parametrize("heading", ["Timestamp", "time_ms"])
def test_wall_clocks_in_csv_across_midnight(tmp_path, form, heading):
    table = long_form(TRUTH)
    table[heading] = CLOCK.strftime(form)[table.time]
    table = (
        table.drop(columns="time")
        if heading == "Timestamp"
        else table.rename(columns={"time": "snapshot"})
    )
    table.to_csv(path := tmp_path / "run.csv", index=False)
    (record,) = records_at(path)
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == 0.01


def test_dates_that_could_be_read_two_ways_are_refused(tmp_path):
    stamps = [f"0{1 + n // 20 * 2}/02/2024 12:00:{n:02}" for n in range(40)]
    with pytest.raises(InputError, match="unclear"):
        records_at(saved(tmp_path, H=TRUTH, time=stamps))


def test_a_clock_coarser_than_the_stated_interval_is_ignored(tmp_path):
    record = load(saved(tmp_path, H=TRUTH, time_s=np.arange(40) // 10), interval_s=0.1)
    assert_same_channel(record, TRUTH)
    assert "stands still at 92%" in notes_of(record)["stuck_stamps"]


@pytest.mark.parametrize("burst", [4, 30])
def test_bursts_say_how_much_is_kept_and_which_step_keeps_more(tmp_path, burst):
    clock_s = (0.1 * np.arange(50)[:, None] + 1e-4 * np.arange(burst)).ravel()
    path = saved(tmp_path, H=planted((len(clock_s), 2, 2, 2), spacing_wl=0.001), time_s=clock_s)
    try:
        message = notes_of(records_at(path)[0], "warning")["kept_share"]
        assert "hold 0.145 of the 4.9 s recorded (3%)" in message
    except InputError as error:
        message = str(error)
    step_s, kept_s = map(
        float, re.search(r"`interval_s: (.*)` would keep (.*) s", message).groups()
    )
    (record,) = records_at(path, interval_s=step_s)
    assert (step_s, kept_s) == (0.1, 4.9)
    assert len(record.channel) == 50
    assert not notes_of(record, "warning").keys() & {"kept_share", "many_interpolated"}
