"""Logs of the Linux 802.11n CSI Tool, for the Intel 5300 card."""

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tvmimo.reading.readers.capture import (
    AXES,
    Framing,
    Packet,
    elapsed_s,
    read_log,
    sender_of,
    usable_packets,
)
from tvmimo.reading.readers.packing import (
    antenna_of_chain,
    gather,
    intel5300_bytes,
    unpack_intel5300,
)
from tvmimo.reading.readers.source import Source, Variable, in_memory
from tvmimo.reading.readers.subcarriers import SPACING_HZ, intel5300_bandwidth_mhz, intel5300_tones

_CSI_CODE, _PAYLOAD_CODE = 0xBB, 0xC1
_HEADER = struct.Struct("<3xI4xBB3BxBBHH")  # with the log's own length and code in front
# The WSR Toolbox's driver puts a wall clock, the sender and a counter between header and CSI.
_WSR_BYTES, _WSR_SENDER = 18, slice(8, 14)


class _Header(NamedTuple):
    clock_us: int
    rx: int
    tx: int
    rssi_a_db: int
    rssi_b_db: int
    rssi_c_db: int
    agc_db: int
    permutation: int
    csi_bytes: int
    rate: int

    @property
    def antenna_of_chain(self) -> list[int]:
        return antenna_of_chain(self.permutation, self.rx)


class _Kind(NamedTuple):
    antennas: tuple[int, ...]
    tx: int
    bandwidth_mhz: int

    def __str__(self) -> str:
        letters = "".join("ABC"[antenna] for antenna in self.antennas)
        return f"{len(letters)}×{self.tx} ({self.bandwidth_mhz} MHz, antennas {letters})"


def _header(data: bytes, start: int) -> _Header:
    return _Header(*_HEADER.unpack_from(data, start))


def _parse(data: bytes, start: int) -> Packet | None:
    if start + _HEADER.size > len(data):
        return None
    length, code = struct.unpack_from(">HB", data, start)
    end = start + 2 + length
    if code == _PAYLOAD_CODE and 0 < length <= 4096:
        return Packet(start, end, None, is_channel=False)
    header = _header(data, start)
    if code != _CSI_CODE or not (1 <= header.rx <= 3 and 1 <= header.tx <= 3):
        return None
    extra_bytes = end - start - _HEADER.size - header.csi_bytes
    if header.csi_bytes != intel5300_bytes(header.rx, header.tx) or extra_bytes not in (
        0,
        _WSR_BYTES,
    ):
        return None
    antennas = tuple(sorted(header.antenna_of_chain))
    return Packet(start, end, _Kind(antennas, header.tx, intel5300_bandwidth_mhz(header.rate)))


_FRAMING = Framing(_parse, re.compile(rb"\xbb.{8}[\x01-\x03]{2}", re.DOTALL), 2)
recognises = _FRAMING.recognises


def scan(path: Path) -> Source:
    data = read_log(path)
    packets, notes = usable_packets(data, _FRAMING, "Intel 5300")
    headers = [_header(data, packet.start) for packet in packets]
    first = headers[0]

    def decode() -> np.ndarray:
        """In the order of the RF chains: undoing the permutation is a conditioning step."""
        starts = [packet.end - first.csi_bytes for packet in packets]
        return unpack_intel5300(gather(data, starts, first.csi_bytes), first.rx, first.tx)

    variables = [
        Variable("H", (len(packets), 30, first.rx, first.tx), "complex", decode),
        in_memory("time_s", elapsed_s([header.clock_us for header in headers])),
        in_memory("tone_offsets_hz", np.array(intel5300_tones(first.rate)) * SPACING_HZ),
        in_memory("antenna_of_chain", np.array([header.antenna_of_chain for header in headers])),
        in_memory("rssi_db", _total_rssi_db(headers)),
    ]
    senders = _senders(data, packets, first.csi_bytes)
    return Source(variables, AXES, senders=senders, notes=tuple(notes), card="intel5300")


def _senders(data: bytes, packets: list[Packet], csi_bytes: int) -> np.ndarray:
    """A log has addresses only if it was told to keep each Wi-Fi packet, ahead of its CSI."""
    sender_before = {
        entry.end: sender_of(data[entry.start + 3 : entry.end])
        for entry in _FRAMING.packets(data)
        if not entry.is_channel
    }
    return np.array(
        [
            data[packet.start + _HEADER.size : packet.end - csi_bytes][_WSR_SENDER].hex()
            or sender_before.get(packet.start, "")
            for packet in packets
        ]
    )


def _total_rssi_db(headers: list[_Header]) -> np.ndarray:
    """`[time, 1]`, less the receiver's gain; NaN where the card reports none."""
    rssi_db = np.array([(h.rssi_a_db, h.rssi_b_db, h.rssi_c_db) for h in headers], dtype=float)
    power = np.sum(10 ** (rssi_db / 10), axis=1, where=rssi_db > 0)
    total_db = 10 * np.log10(np.where(power > 0, power, np.nan))
    return (total_db - [header.agc_db for header in headers])[:, None]
