"""Clocks that overflow, round or stray, and trackers whose noise is not white."""

import numpy as np
import pandas as pd
import pytest
from channel_files import assert_same_channel, load, notes_of, planted, records_at

from tvmimo.core.errors import InputError
from tvmimo.reading.conditioning.track import distance_along_track

RNG = np.random.default_rng
TRUTH = planted((120, 2, 2, 2))
COUNT = np.arange(120)


def saved(tmp_path, H=TRUTH, **variables):
    np.savez(tmp_path / "run.npz", H=H, **variables)
    return tmp_path / "run.npz"


CLOCKS = {
    "unsigned": ("time_us", (2**32 - 10**5 + 2500 * COUNT).astype("u4"), 0.0025),
    "signed": ("time_us", (2**31 - 10**5 + 2500 * COUNT).astype("i4"), 0.0025),
    "sixteen bits": ("time_ms", (65_000 + 10 * COUNT).astype("u2"), 0.01),
    "as doubles": ("timestamp_low", (2**32 - 10**5 + 2500.0 * COUNT) % 2**32, 0.0025),
    "whole milliseconds": ("time_ms", np.round(10 / 3 * COUNT), 0.01 / 3),
    "one or two milliseconds": ("time_ms", np.floor(1.5 * COUNT), 0.0015),
    "single precision": ("time_s", (86_000 + 0.01 * COUNT).astype("f4"), 0.01),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_an_even_clock_that_overflows_or_is_rounded(tmp_path, clock):
    name, stamps, interval_s = CLOCKS[clock]
    (record,) = records_at(saved(tmp_path, **{name: stamps}))
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == pytest.approx(interval_s, rel=1e-3)


def test_regular_losses_are_no_rounding(tmp_path):
    taken = COUNT[COUNT % 5 != 3]
    (record,) = records_at(saved(tmp_path, TRUTH[taken], time_ms=taken))
    assert_same_channel(record, TRUTH, atol=0.05)


@pytest.mark.parametrize(("name", "stray"), [("time_s", 0), ("time_s", 1e4), ("position_m", 0)])
def test_stray_stamps_do_not_cut_the_record(tmp_path, name, stray):
    stamps = np.where(np.isin(COUNT, [30, 70, 71]), stray, 5 + 0.01 * COUNT)
    (record,) = records_at(saved(tmp_path, carrier_hz=3e9, **{name: stamps}))
    assert_same_channel(record, TRUTH, atol=0.1)
    assert notes_of(record)["stray_stamps"].startswith("3 stamps")


@pytest.mark.parametrize(
    "form",
    [
        *("%Y%m%dT%H%M%S.%f", "%Y%m%d %H:%M:%S.%f", "%Y-%m-%d_%H-%M-%S_%f"),
        *("%Y-%m-%d %H:%M:%S:%f CEST", "%a %b %d %H:%M:%S.%f %Y"),
    ],
)
def test_more_spellings_of_a_wall_clock(tmp_path, form):
    clock = pd.Timestamp("2024-05-31 23:59:59.9") + pd.to_timedelta(10 * COUNT, unit="ms")
    (record,) = records_at(saved(tmp_path, time=list(clock.strftime(form))))
    assert (len(record.channel), record.sounding.interval_s) == (120, 0.01)


@pytest.mark.parametrize(
    ("variables", "fix"),
    [
        ({"timestamp": 0.01 * COUNT}, "'timestamp' may hold the times, but has no unit"),
        ({"time_s": COUNT // 40}, "only too coarse, set interval_s"),
    ],
)
def test_a_clock_that_cannot_be_used_is_named(tmp_path, variables, fix):
    with pytest.raises(InputError, match=fix):
        records_at(saved(tmp_path, **variables))


def test_stamps_as_long_as_another_axis_give_a_warning(tmp_path):
    record = load(saved(tmp_path, planted((40, 20, 2, 2)), time_s=np.arange(20.0)))
    assert "'time_s' is 20, and is ignored" in notes_of(record, "warning")["suspect_axes"]


def test_distances_by_record_are_told_from_coordinates(tmp_path):
    options = {"axes": "record time tone rx tx", "carrier_hz": 3e9}
    for steps_m, spacings_m in (([0.01, 0.02], [0.01, 0.02]), ([0.01, 0], [0.01, 0.01])):
        path = saved(tmp_path, np.stack([TRUTH] * 2), position_m=np.outer(steps_m, COUNT))
        records = records_at(path, **options)
        assert [record.sounding.spacing_m for record in records] == spacings_m
        assert ("suspect_axes" in notes_of(records[0])) == all(steps_m)


DENSE = planted((1000, 4, 2, 2), spacing_wl=0.02)
ALONG_M = 0.002 * np.arange(1000)
LINE_M = np.outer(ALONG_M, [0.6, 0.8])
WHITE = RNG(0).standard_normal((1009, 2))
TRACKERS = {
    "whole centimetres": np.round(LINE_M, 2),
    "slower than the radio": np.repeat(LINE_M[::10], 10, axis=0),
    "filtered": LINE_M + 0.003 * sum(WHITE[n : n + 1000] for n in range(10)),
}


@pytest.mark.parametrize("tracker", TRACKERS)
def test_noise_that_is_not_white_adds_no_length(tracker):
    distance_m = distance_along_track(TRACKERS[tracker], DENSE, [])
    np.testing.assert_allclose(distance_m - distance_m[0], ALONG_M, atol=0.02)


@pytest.mark.parametrize(
    "taken",
    [np.flatnonzero(RNG(0).random(1000) < 0.6), np.arange(1000) // 8 * 8],
    ids=["lost snapshots", "stop and go"],
)
def test_uneven_steps_on_an_exact_curve_are_kept(taken):
    angle_rad = ALONG_M[taken] / 0.15
    points_m = 0.15 * np.c_[np.cos(angle_rad), np.sin(angle_rad)]
    distance_m = distance_along_track(points_m, DENSE[taken], [])
    np.testing.assert_allclose(distance_m, ALONG_M[taken] - ALONG_M[taken[0]], atol=0.002)


def test_lost_snapshots_do_not_round_the_corners_of_an_exact_track():
    taken = np.flatnonzero(RNG(0).random(1000) < 0.67)
    x_m = 0.008 * taken
    points_m = np.c_[x_m, np.abs(x_m % 0.4 - 0.2)]
    distance_m = distance_along_track(points_m, planted((1000, 4, 2, 2))[taken], [])
    assert distance_m[-1] == pytest.approx(np.sqrt(2) * np.ptp(x_m), rel=0.02)
