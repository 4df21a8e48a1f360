"""Logs of the Linux 802.11n CSI Tool, for the Intel 5300 card."""

import re
import struct
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tvmimo.readers import capture
from tvmimo.readers.capture import Framing, Packet
from tvmimo.readers.source import Source, Variable, in_memory

_CSI_CODE, _PAYLOAD_CODE = 0xBB, 0xC1
_WIDE_FLAG = 0x800
_HEADER = struct.Struct("<3xI4xBB3BxBBHH")  # with the log's own length and code in front
_PERMUTATION_BYTE, _IDENTITY_PERMUTATION = 18, 0b10_01_00
_SUBCARRIERS = {
    20: [*range(-28, -1, 2), *range(-1, 28, 2), 28],
    40: [*range(-58, 59, 4)],
}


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
        antennas = [self.permutation >> 2 * chain & 3 for chain in range(self.rx)]
        is_valid = len(set(antennas) - {3}) == self.rx
        return antennas if is_valid else list(range(self.rx))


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
    if not header.csi_bytes == 60 * header.rx * header.tx + 12 == end - start - _HEADER.size:
        return None
    bandwidth_mhz = 40 if header.rate & _WIDE_FLAG else 20
    antennas = tuple(sorted(header.antenna_of_chain))
    return Packet(start, end, _Kind(antennas, header.tx, bandwidth_mhz))


_FRAMING = Framing(_parse, re.compile(rb"\xbb.{8}[\x01-\x03]{2}", re.DOTALL), 2)
recognises = _FRAMING.recognises


def scan(path: Path) -> Source:
    data = capture.read_log(path)
    packets, notes = capture.usable_packets(data, _FRAMING, "Intel 5300")
    headers = [_header(data, packet.start) for packet in packets]
    subcarriers = np.array(_SUBCARRIERS[40 if headers[0].rate & _WIDE_FLAG else 20])
    shape = (len(packets), len(subcarriers), headers[0].rx, headers[0].tx)
    variables = [
        Variable("H", shape, "complex", partial(_decode, data, packets, shape)),
        in_memory("time_s", capture.elapsed_s([header.clock_us for header in headers])),
        in_memory("tone_offsets_hz", subcarriers * capture.SUBCARRIER_SPACING_HZ),
        in_memory("antenna_of_chain", np.array([header.antenna_of_chain for header in headers])),
        in_memory("rssi_db", _total_rssi_db(headers)),
    ]
    return Source(variables, capture.AXES, notes=tuple(notes))


def _total_rssi_db(headers: list[_Header]) -> np.ndarray:
    """`[time, 1]`, less the receiver's gain; NaN where the card reports none."""
    rssi_db = np.array([(h.rssi_a_db, h.rssi_b_db, h.rssi_c_db) for h in headers], dtype=float)
    power = np.sum(10 ** (rssi_db / 10), axis=1, where=rssi_db > 0)
    total_db = 10 * np.log10(np.where(power > 0, power, np.nan))
    return (total_db - [header.agc_db for header in headers])[:, None]


def _decode(data: bytes, packets: list[Packet], shape: tuple[int, ...]) -> np.ndarray:
    """The CSI in the order of the RF chains: undoing the permutation is a conditioning step."""
    import csiread

    parser = csiread.Intel(None, nrxnum=shape[2], ntxnum=shape[3], if_report=False)
    channel = np.empty(shape, np.complex64)
    for snapshot, packet in zip(channel, packets, strict=True):
        message = bytearray(data[packet.start : packet.end])
        message[_PERMUTATION_BYTE] = _IDENTITY_PERMUTATION
        parser.pmsg(bytes(message[2:]))
        snapshot[...] = parser.csi[0]
    return channel
