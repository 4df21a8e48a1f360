import struct
from contextlib import suppress

import numpy as np
import pytest
from channel_files import (
    INTEL_SUBCARRIERS,
    assert_same_channel,
    atheros_packet,
    intel_packet,
    load,
    mac_frame,
    notes_of,
    planted,
    records_at,
)
from helpers import SHARED_DATA, needs_shared_data
from hypothesis import given, settings
from hypothesis import strategies as st

from tvmimo.core.errors import InputError
from tvmimo.reading.conditioning.health import lag_one_coherence
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.ingest.layout import find_layout
from tvmimo.reading.ingest.records import load_records
from tvmimo.reading.ingest.series import read_links
from tvmimo.reading.readers.opening import scan_file

RAW = {"gain": "keep", "common_phase": False, "common_delay": False, "quarter_turns": False}
CARDS = {"intel5300": (intel_packet, 30), "atheros": (atheros_packet, 56)}
every_card = pytest.mark.parametrize("card", CARDS)


def integers(snapshots, tones, rx=3, tx=2):
    return np.round(30 * planted((snapshots, tones, rx, tx)))


def log_of(card, channel, start_us=0, **options):
    packet = CARDS[card][0]
    return [packet(csi, start_us + 1000 * n, **options) for n, csi in enumerate(channel)]


def save(tmp_path, packets):
    (path := tmp_path / "log.dat").write_bytes(b"".join(packets))
    return path


@every_card
@pytest.mark.parametrize("antennas", [(3, 2), (2, 3), (1, 2), (3, 1)])
def test_a_capture_is_recognised_and_decoded_across_a_clock_wrap(tmp_path, card, antennas):
    truth = integers(20, CARDS[card][1], *antennas)
    path = save(tmp_path, log_of(card, truth, start_us=2**32 - 7000))
    record = load(path, format=None, conditioning=RAW)
    assert_same_channel(record, truth)
    assert record.sounding.interval_s == 0.001
    assert record.sounding.carrier_hz == {"intel5300": None, "atheros": 2.437e9}[card]


@pytest.mark.parametrize(("order", "mark"), [(">", b""), (">", b"\xff"), ("<", b"\x00")])
def test_atheros_byte_orders_wide_channels_and_long_payloads(tmp_path, order, mark):
    truth = integers(20, 114, 3, 3)
    path = save(tmp_path, [mark, *log_of("atheros", truth, order=order, payload_bytes=9000)])
    record = load(path, format=None, conditioning=RAW)
    assert_same_channel(record, truth)
    assert not notes_of(record, "warning")


@pytest.mark.parametrize("orders", [[(0, 1, 2), (1, 2, 0), (2, 1, 0)], [(0, 2), (2, 0)]])
def test_the_intel_permutation_is_undone_in_each_packet(tmp_path, orders):
    truth = integers(24, 30, rx=len(orders[0]))
    packets = [intel_packet(csi, 1000 * n, orders[n % len(orders)]) for n, csi in enumerate(truth)]
    path = save(tmp_path, packets)
    assert_same_channel(load(path, format="intel5300", conditioning=RAW), truth)
    as_logged = load(path, format="intel5300", conditioning=RAW | {"antenna_permutation": False})
    assert lag_one_coherence(as_logged.channel) < 0.5


@every_card
def test_packets_of_another_size_are_dropped_and_said(tmp_path, card):
    packet, tones = CARDS[card]
    truth = integers(40, tones)
    packets = log_of(card, truth)
    for n in (5, 17, 30):
        packets[n] = packet(integers(1, tones, 3, 3)[0], 1000 * n)
    record = load(save(tmp_path, packets), format=card, conditioning=RAW)
    assert_same_channel(record, truth, atol=0.15)
    message = notes_of(record)["dropped_packets"]
    assert "Kept the 37 packets of 3×2" in message
    assert "dropped 3 of 3×3" in message


@every_card
def test_bursts_become_records_and_crumbs_are_said(tmp_path, card):
    truth = integers(65, CARDS[card][1])
    bursts = np.split(truth, [30, 35])
    packets = [p for n, burst in enumerate(bursts) for p in log_of(card, burst, 500_000 * n)]
    dataset = dataset_from_options(format=card, conditioning=RAW)
    first, second = load_records(save(tmp_path, packets), dataset)
    assert (first.name, second.name) == ("log-part1", "log-part2")
    assert_same_channel(first, bursts[0])
    assert_same_channel(second, bursts[2])
    assert "Dropped 5 of 65 snapshots" in notes_of(first)["short_runs"]


@every_card
def test_half_a_packet_at_the_end_and_damage_between_packets(tmp_path, card):
    truth = integers(21, CARDS[card][1])
    packets = log_of(card, truth)
    packets[-1] = packets[-1][:200]
    packets.insert(9, b"\xff" * 77)
    record = load(save(tmp_path, packets), format=card, conditioning=RAW)
    assert_same_channel(record, truth[:-1])
    assert "last 200 bytes" in notes_of(record)["truncated_packet"]
    assert "77 damaged bytes" in notes_of(record, "warning")["damaged_packets"]


@every_card
def test_damaged_headers_give_a_record_or_a_message(tmp_path, card):
    packets = log_of(card, integers(24, CARDS[card][1]))

    @settings(derandomize=True, deadline=None, max_examples=60)
    @given(st.lists(st.tuples(st.integers(0, 23), st.integers(0, 26), st.integers(0, 255))))
    def check(damage):
        damaged = [bytearray(packet) for packet in packets]
        for packet, position, value in damage:
            damaged[packet][position] = value
        records = []
        with suppress(InputError):
            records = load_records(save(tmp_path, damaged), dataset_from_options(format=card))
        assert records or damage
        assert all(np.isfinite(record.channel).all() for record in records)

    check()


@every_card
def test_the_tones_are_the_cards_subcarriers(tmp_path, card):
    record = load(save(tmp_path, log_of(card, integers(20, CARDS[card][1]))), format=card)
    expected = INTEL_SUBCARRIERS if card == "intel5300" else np.setdiff1d(np.arange(-28, 29), 0)
    np.testing.assert_array_equal(record.tone_offsets_hz, 312_500 * expected)


@every_card
def test_a_clock_that_stands_still(tmp_path, card):
    truth = integers(20, CARDS[card][1])
    path = save(tmp_path, [CARDS[card][0](csi, 4) for csi in truth])
    record = load(path, interval_s=0.1, conditioning=RAW)
    assert_same_channel(record, truth)
    assert "never changes" in notes_of(record)["stuck_stamps"]
    with pytest.raises(InputError, match=r"never changes.*Add .*interval_s"):
        load(path, format=card)


@every_card
def test_senders_are_told_apart_by_their_addresses(tmp_path, card):
    links = dict(
        zip(("0a" * 6, "0b" * 6), np.split(integers(30, CARDS[card][1], 3, 4), 2, 3), strict=True)
    )
    turns = [(sender, link[n]) for n in range(30) for sender, link in links.items()]
    packets = []
    for n, (sender, csi) in enumerate([*turns, ("0c" * 6, turns[0][1])]):
        if card == "atheros":
            packets.append(atheros_packet(csi, 1000 * n, sender=sender))
        else:
            packets += [
                struct.pack(">HB", 25, 0xC1),
                mac_frame(sender),
                intel_packet(csi, 1000 * n),
            ]
    records = records_at(save(tmp_path, packets), conditioning=RAW)
    for record, (sender, truth) in zip(records, links.items(), strict=True):
        assert_same_channel(record, truth)
        assert (record.name, record.sounding.interval_s) == (f"log-{sender}", 0.002)
        assert "3 senders apart by their addresses; dropped 1" in notes_of(record)["senders"]


def test_the_wrong_card_is_named(tmp_path):
    with pytest.raises(InputError, match="no Atheros CSI packet"):
        load(save(tmp_path, log_of("intel5300", integers(20, 30))), format="atheros")


def test_the_rssi_restores_the_level_that_automatic_gain_hides(tmp_path):
    csi = integers(1, 30)[0]
    packets = [intel_packet(csi, 1000 * n, agc_db=30 + 10 * (n >= 20)) for n in range(40)]
    channel = load(save(tmp_path, packets), format="intel5300").channel
    assert np.abs(channel[5] / channel[35]).mean() == pytest.approx(10**0.5)


@needs_shared_data
@pytest.mark.parametrize(
    ("name", "card", "tx"),
    [
        ("ath_csi_1", "Atheros", 2),
        ("sample_0x1_ap", "Intel", 2),
        ("sample_0x5_64_3000", "Intel", 1),
    ],
)
def test_real_captures_decode_as_csiread_reads_the_whole_file(name, card, tx):
    path = SHARED_DATA / "wifi" / f"{name}.dat"
    parser = getattr(pytest.importorskip("csiread"), card)
    reference = parser(str(path), nrxnum=3, ntxnum=tx, if_report=False)
    reference.read()
    expected = reference.csi
    if card == "Atheros":  # csiread takes the packed order for tone, rx, tx
        expected = expected.reshape(-1, 56, tx, 3).mT
    (link,) = read_links(find_layout(scan_file(path), dataset_from_options()))
    np.testing.assert_array_equal(link.series.channel, expected)


@needs_shared_data
def test_the_static_intel_capture_is_coherent_after_conditioning():
    path = SHARED_DATA / "wifi" / "sample_0x1_ap.dat"
    raw = load(path, format="intel5300", conditioning=RAW)
    assert "incoherent_phase" in notes_of(raw, "warning")
    record = load(path, format="intel5300")
    assert lag_one_coherence(record.channel) >= 0.98
    assert not notes_of(record, "warning")
    assert "removes real Doppler" in notes_of(record)["common_phase"]
