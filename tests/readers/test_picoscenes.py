import struct

import numpy as np
import pytest
from channel_files import (
    assert_same_channel,
    atheros_packet,
    intel_packet,
    load,
    mac_frame,
    planted,
    records_at,
)
from helpers import SHARED_DATA, needs_shared_data

from tvmimo.core.errors import InputError
from tvmimo.reading.readers.opening import scan_file

RAW = {"gain": "keep", "common_phase": False, "common_delay": False, "quarter_turns": False}
QCA9300, IWL5300, AX210, USRP = 0x9300, 0x5300, 0x2100, 0x1234


def packed(device, csi):
    if device == QCA9300:
        return atheros_packet(csi, 0, payload_bytes=0)[27:]
    if device == IWL5300:
        return intel_packet(csi, 0, (2, 0, 1))[23:]
    by_chain = csi.transpose(1, 2, 0)
    return np.stack([by_chain.imag, by_chain.real], axis=-1).astype("<i2").tobytes()


def segment(name, version, body):
    rest = bytes([len(name)]) + name + struct.pack("<H", version) + body
    return struct.pack("<I", len(rest)) + rest


def frame(device, csi, clock_us, version, sender="0a" * 6, standard=1, bandwidth_mhz=20):
    """With a CSI segment of `version`; the fourth comes in the newer frame."""
    tones, rx, tx = csi.shape
    values, is_new = packed(device, csi), version >= 4
    head = struct.pack("<H", device) + b"\x43" * is_new
    head += struct.pack("<bHQ", standard, bandwidth_mhz, 5_200_000_000)
    head += struct.pack("<Q?", 5_280_000_000, False) * (version >= 5)
    head += struct.pack("<QI", 20_000_000, 312_500)
    head += struct.pack("<H3B", tones, tx, rx, 0) + b"\x01\x00" * (version >= 3) + b"\x12"
    head += bytes(2) * (version >= 2) + struct.pack("<I", len(values))
    basic = (
        struct.pack("<HQ", device, clock_us) + bytes(11) + struct.pack("5b", -95, 50, 45, 45, 45)
    )
    body = segment(b"RxSBasic", 1, basic) + segment(b"CSI", version, head + values)
    body = struct.pack("<IHB", 0x20150315, 1 + is_new, 2) + b"\x01\x00" * is_new + body
    body += struct.pack("<I", 24) * is_new + mac_frame(sender)
    return struct.pack("<I", len(body)) + body


def save(tmp_path, device, channel, version=4, **options):
    frames = (frame(device, csi, 500 * n, version, **options) for n, csi in enumerate(channel))
    (path := tmp_path / "rx.csi").write_bytes(b"".join(frames))
    return path


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5, 6, 7])
@pytest.mark.parametrize(("device", "tones"), [(QCA9300, 56), (IWL5300, 30)])
def test_every_version_of_the_older_cards(tmp_path, device, tones, version):
    truth = np.round(30 * planted((20, tones, 3, 2)))
    (record,) = records_at(save(tmp_path, device, truth, version), conditioning=RAW)
    assert_same_channel(record, truth)
    assert (record.sounding.carrier_hz, record.sounding.interval_s) == (5.2e9, 0.0005)
    assert record.tone_offsets_hz[[0, -1]].tolist() == [-8.75e6, 8.75e6]


@pytest.mark.parametrize("version", [4, 7])
def test_the_ax210_loses_its_pilots(tmp_path, version):
    truth = np.round(300 * planted((20, 56, 2, 2)))
    (record,) = records_at(save(tmp_path, AX210, truth, version), conditioning=RAW)
    assert_same_channel(record, np.delete(truth, [7, 21, 34, 48], axis=1))
    assert not {7, 21} & set(abs(record.tone_offsets_hz) / 312_500)


def test_the_ax210_pads_a_band_of_160_mhz(tmp_path):
    truth = np.round(300 * planted((16, 498, 2, 1)))
    truth[:, 242:256] = 30_000
    path = save(tmp_path, AX210, truth, standard=2, bandwidth_mhz=160)
    channel = scan_file(path).variables[0].read()
    assert channel.shape[1] == 468
    assert abs(channel).max() < 30_000


def test_wide_packets_that_the_firmware_labels_as_legacy(tmp_path):
    path = save(
        tmp_path, AX210, np.round(300 * planted((16, 242, 2, 1))), 4, standard=0, bandwidth_mhz=80
    )
    assert scan_file(path).variables[0].shape == (16, 234, 2, 1)


def test_two_senders(tmp_path):
    truth = np.round(30 * planted((40, 56, 3, 1)))
    frames = (frame(QCA9300, csi, 500 * n, 4, f"{n % 2:012}") for n, csi in enumerate(truth))
    (path := tmp_path / "rx.csi").write_bytes(b"".join(frames))
    assert_same_channel(records_at(path, conditioning=RAW)[1], truth[1::2])


@pytest.mark.parametrize(
    ("device", "version", "cause"), [(USRP, 4, "software radio"), (AX210, 9, "version 9")]
)
def test_what_is_not_read_is_named(tmp_path, device, version, cause):
    with pytest.raises(InputError, match=f"{cause}.*PicoScenes toolbox"):
        load(save(tmp_path, device, planted((20, 56, 2, 2)), version))


@needs_shared_data
def test_a_real_capture_decodes_as_csiread_reads_it():
    path = SHARED_DATA / "formats" / "rx_by_qca9300.csi"
    peer = pytest.importorskip("csiread").Picoscenes(str(path), {"CSI": (56, 3, 1)}, False)
    peer.read()
    ours = {variable.name: variable.read() for variable in scan_file(path).variables}
    theirs, clock_us = peer.raw["CSI"], peer.raw["RxSBasic"]["Timestamp"]
    np.testing.assert_array_equal(ours["H"], theirs["CSI"])
    np.testing.assert_array_equal(ours["tone_offsets_hz"], theirs["SubcarrierIndex"][0] * 312_500)
    np.testing.assert_allclose(ours["time_s"], (clock_us - clock_us[0]) / 1e6)
    np.testing.assert_array_equal(ours["rssi_db"][:, 0], peer.raw["RxSBasic"]["RSSI1"])
