"""Unused tones of any share and filling, and real tones that must stay."""

import numpy as np
import pytest
from channel_files import assert_same_channel, notes_of, planted, wideband
from helpers import complex_normal

from tvmimo.reading.conditioning.senders import several_senders
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.ingest.records import record_from_array

RNG = np.random.default_rng
TRUTH = wideband(100, 32)


def read(channel):
    (record,) = record_from_array(channel, dataset_from_options(interval_s=1))
    return record


def noise(*shape):
    return complex_normal(RNG(1), *shape)


FILLINGS = {
    "constants": lambda n: 1000 * noise(n, 2, 2),
    "scaled and turned with each packet": lambda n: 1000 * noise(n, 2, 2) * noise(100, 1, 1, 1),
    "modest, with noise": lambda n: 3 + 0.1 * noise(100, n, 2, 2),
    "garbage": lambda n: 1000 * noise(100, n, 2, 2),
    "receiver noise": lambda n: 0.3 * noise(100, n, 2, 2),
}


@pytest.mark.parametrize("filling", FILLINGS)
@pytest.mark.parametrize("count", [4, 12, 26])
def test_any_share_of_unused_tones(filling, count):
    faulty = TRUTH.copy()
    faulty[:, :count] = FILLINGS[filling](count)
    record = read(faulty)
    assert_same_channel(record, TRUTH[:, count:])
    assert not notes_of(record, "warning")


def test_constants_among_packets_that_were_logged_twice():
    faulty = np.repeat(TRUTH[:50], 2, axis=0)
    faulty[:, :4] = 1000 * noise(4, 2, 2)
    assert_same_channel(read(faulty), faulty[:, 4:])


def test_a_static_fade_into_the_noise_is_kept():
    static = wideband(1, 32).repeat(100, axis=0)
    static[:, 7] = 0
    assert read(static + 0.3 * noise(*static.shape)).channel.shape[1] == 32


@pytest.mark.parametrize("seed", range(3))
def test_coarse_snapshots_of_a_flat_channel_are_no_senders(seed):
    flat = planted((300, 1, 3, 1), seed, spacing_wl=0.45).repeat(30, axis=1)
    assert not list(several_senders(flat, False))


def test_a_rare_sender_is_noticed_and_spoilt_packets_are_not():
    channel = planted((400, 30, 3, 1), spacing_wl=0.001)
    channel[25::50] = noise(30, 3, 1)
    assert [note.code for note in several_senders(channel, False)] == ["several_senders"]
    channel[25::50] = noise(8, 30, 3, 1)
    assert not list(several_senders(channel, False))
