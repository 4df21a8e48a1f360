from itertools import permutations

import numpy as np
import pytest
from channel_files import AXES, MATLAB_AXES, in_order, planted, wideband
from helpers import complex_normal

from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.drafting.guess import guess_axes
from tvmimo.reading.ingest.contents import find_contents
from tvmimo.reading.readers.source import Source, in_memory


def guess(channel, elements=None, **others):
    source = Source([in_memory(name, value) for name, value in {"H": channel, **others}.items()])
    arrays = {f"{end}_array": np.zeros((count, 2)) for end, count in (elements or {}).items()}
    dataset = dataset_from_options(**arrays)
    return guess_axes(find_contents(source, dataset), dataset)


@pytest.mark.parametrize("axes", list(permutations(AXES)))
def test_known_array_sizes_settle_every_order(axes):
    found = guess(in_order(planted((200, 5, 3, 4)), axes), {"rx": 3, "tx": 4})
    assert (found.axes, found.doubt) == (axes, "")


@pytest.mark.parametrize("axes", [AXES, MATLAB_AXES, ("rx", "tx", "time", "tone")])
@pytest.mark.parametrize("shape", [(200, 4, 8, 8), (200, 1, 2, 2), (300, 30, 3, 2), (90, 5, 3, 4)])
def test_usual_orders_are_found_or_at_least_doubted(axes, shape):
    found = guess(in_order(planted(shape), axes))
    assert found.axes.index("time") == axes.index("time")
    assert found.axes == axes or f"[{', '.join(axes)}] fits nearly as well" in found.doubt
    assert "cannot tell rx from tx" in found.doubt


def test_stamps_tell_time_from_a_longer_axis_of_tones():
    channel = planted((256, 50, 2, 2)).swapaxes(0, 1)
    found = guess(channel, time_s=np.arange(50))
    assert found.axes == AXES
    assert "as long as 'time_s'" in found.evidence[0]


def test_impulse_responses_and_a_trailing_pair():
    taps = planted((60, 128, 2, 2)) * np.exp(-np.arange(128) / 5)[:, None, None]
    found = guess(np.stack([taps.real, taps.imag], axis=-1))
    assert found.axes == ("time", "delay", "rx", "tx", "re_im")
    assert "could be a path list" in found.doubt


@pytest.mark.parametrize("axes", [AXES, MATLAB_AXES, ("tone", "time", "rx", "tx")])
@pytest.mark.parametrize("tones", [100, 256, 700])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_physics_tells_a_short_track_from_many_tones(axes, tones, noise):
    channel = wideband(60, tones, spacing_hz=20e6 / tones)
    channel += noise * complex_normal(np.random.default_rng(0), *channel.shape)
    found = guess(in_order(channel, axes), carrier_hz=3e9, spacing_m=0.01)
    assert found.axes == axes
    assert "time could be another axis" in found.doubt


def test_without_a_spacing_the_doubt_between_time_and_tone_is_named():
    found = guess(in_order(wideband(60, 300), MATLAB_AXES))
    assert found.axes == MATLAB_AXES or "[rx, tx, tone, time] fits" in found.doubt


@pytest.mark.parametrize("tones", [8, 13, 30])
def test_tones_are_not_taken_for_antennas(tones):
    channel = wideband(200, tones, 3, 2)
    assert guess(channel[..., 0]).axes == ("time", "tone", "rx")
    found = guess(in_order(channel, ("time", "rx", "tx", "tone")))
    assert found.axes == ("time", "rx", "tx", "tone")
    assert "tones could be antennas" in found.doubt


@pytest.mark.parametrize("jitter", [0, 1])
def test_constants_on_unused_tones_do_not_mislead(jitter):
    channel = wideband(200)
    channel[:, [0, 29, 30, 31, 32]] = 500 + jitter * planted((200, 5, 2, 2))
    axes = guess(channel, carrier_hz=3e9, spacing_m=0.01).axes
    assert axes == AXES or (jitter and axes[0] == "time")


def test_delays_tell_paths_from_tones():
    gains, delays_s = in_order(planted((100, 12, 2, 4)), MATLAB_AXES), np.geomspace(1e-8, 1e-6, 12)
    assert guess(gains, delays=delays_s).axes == ("rx", "tx", "path", "time")
    assert guess(gains, delays=np.arange(12) * 1e-8).axes == ("rx", "tx", "delay", "time")


def test_five_axes():
    batch = np.stack([wideband(100, 16, 3, 2, seed=seed) for seed in range(5)])
    assert guess(batch, {"rx": 3, "tx": 2}).axes == ("record", *AXES)
    panel = wideband(100, 16, 8, 1).reshape(100, 16, 2, 2, 2)
    assert guess(panel, {"rx": 8, "tx": 1}).axes == ("time", "tone", "rx", "rx", "rx")
    assert "an axis could count records" in guess(batch).doubt


def test_coarse_snapshots_are_not_ruled_out_as_time():
    coarse = wideband(400, 64, 3, 1)[::10]
    found = guess(in_order(coarse, MATLAB_AXES))
    assert found.axes[-1] == "time" or "time could be another axis" in found.doubt
