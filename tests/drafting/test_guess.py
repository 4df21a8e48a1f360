from itertools import permutations

import numpy as np
import pytest
from channel_files import AXES, MATLAB_AXES, in_order, planted

from tvmimo.config.dataset import dataset_from_options
from tvmimo.drafting.guess import guess_axes
from tvmimo.ingest.contents import find_contents
from tvmimo.readers.source import Source, in_memory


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
