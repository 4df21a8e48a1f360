"""Logs of the Atheros CSI Tool, from little-endian PCs and big-endian routers."""

import re
import struct
from functools import partial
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
from tvmimo.reading.readers.packing import atheros_bytes, gather, unpack_atheros
from tvmimo.reading.readers.source import Source, Variable, in_memory
from tvmimo.reading.readers.subcarriers import ATHEROS_TONES, SPACING_HZ

_FIELDS = "HQHHB3xBBBx3BH"
_HEADERS = {"little": struct.Struct(f"<{_FIELDS}"), "big": struct.Struct(f">{_FIELDS}")}
_HEADER_BYTES = _HEADERS["little"].size
_NO_RSSI = 128


class _Header(NamedTuple):
    length: int
    clock_us: int
    csi_bytes: int
    carrier_mhz: int
    phy_error: int
    tones: int
    rx: int
    tx: int
    rssi_0_db: int
    rssi_1_db: int
    rssi_2_db: int
    payload_bytes: int


class _Kind(NamedTuple):
    rx: int
    tx: int
    tones: int
    carrier_mhz: int

    def __str__(self) -> str:
        return f"{self.rx}×{self.tx} ({self.tones} tones at {self.carrier_mhz} MHz)"


def _header(data: bytes, start: int, endian: str) -> _Header:
    return _Header(*_HEADERS[endian].unpack_from(data, start))


def _parse(data: bytes, start: int, endian: str) -> Packet | None:
    if start + _HEADER_BYTES > len(data):
        return None
    header = _header(data, start, endian)
    end = start + 2 + header.length
    # Some loggers repeat the length after the payload.
    if end - start - _HEADER_BYTES - header.csi_bytes - header.payload_bytes not in (0, 2):
        return None
    has_csi = (
        header.tones in ATHEROS_TONES
        and 1 <= header.rx <= 3
        and 1 <= header.tx <= 3
        and header.csi_bytes >= atheros_bytes(header.tones, header.rx, header.tx)
        and not header.phy_error
    )
    kind = _Kind(header.rx, header.tx, header.tones, header.carrier_mhz)
    return Packet(start, end, kind if has_csi else None)


_LANDMARK = re.compile(rb"[\x38\x72][\x01-\x03]{2}")  # the counts of tones and antennas
_FRAMINGS = {name: Framing(partial(_parse, endian=name), _LANDMARK, 18) for name in _HEADERS}


def recognises(start: bytes) -> bool:
    return any(framing.recognises(start) for framing in _FRAMINGS.values())


def scan(path: Path) -> Source:
    data = read_log(path)
    endian = max(_FRAMINGS, key=lambda name: len(list(_FRAMINGS[name].packets(data[: 2**20]))))
    packets, notes = usable_packets(data, _FRAMINGS[endian], "Atheros")
    headers = [_header(data, packet.start, endian) for packet in packets]
    first = headers[0]
    counts = first.tones, first.rx, first.tx
    starts = [packet.start + _HEADER_BYTES for packet in packets]
    rssi_db = np.array([(h.rssi_0_db, h.rssi_1_db, h.rssi_2_db)[: first.rx] for h in headers])

    def decode() -> np.ndarray:
        return unpack_atheros(gather(data, starts, atheros_bytes(*counts)), *counts)

    variables = [
        Variable("H", (len(packets), *counts), "complex", decode),
        in_memory("time_s", elapsed_s([header.clock_us for header in headers])),
        in_memory("tone_offsets_hz", np.array(ATHEROS_TONES[first.tones]) * SPACING_HZ),
        in_memory("rssi_db", np.where((rssi_db > 0) & (rssi_db < _NO_RSSI), rssi_db, np.nan)),
    ]
    if first.carrier_mhz:
        variables.append(in_memory("carrier_hz", first.carrier_mhz * 1e6))
    senders = [
        sender_of(data[start + header.csi_bytes : packet.end])
        for start, header, packet in zip(starts, headers, packets, strict=True)
    ]
    return Source(variables, AXES, senders=np.array(senders), notes=tuple(notes), card="atheros")
