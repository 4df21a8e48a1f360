"""Read the WSR Toolbox dataset's logs: Intel 5300 packets, each with a wall clock and a sender."""

from pathlib import Path

import numpy as np

TONE_OFFSETS_HZ = 312.5e3 * np.r_[-28:-1:2, -1, 1:28:2, 28]
CSI_CODE = 0xBB
HEADER = np.dtype(
    [
        ("card_clock_us", "<u4"),
        ("unused", "V4"),
        ("rx", "u1"),
        ("tx", "u1"),
        ("rssi_db", "u1", 3),
        ("noise_db", "i1"),
        ("agc_db", "u1"),
        ("permutation", "u1"),
        ("csi_bytes", "<u2"),
        ("rate", "<u2"),
        ("wall_clock", "<u4", 2),  # seconds and microseconds
        ("sender", "V6"),
        ("counter", "<u4"),
    ]
)
PACKET = np.dtype(
    [
        ("card_clock_us", "i8"),
        ("time_s", "f8"),
        ("sender", "U12"),
        ("counter", "i8"),
        ("csi", "c16", len(TONE_OFFSETS_HZ)),
    ]
)


def read_packets(path: Path) -> np.ndarray:
    """One PACKET each: the first antenna and stream, scaled to that antenna's RSSI."""
    content, start, packets = path.read_bytes(), 0, []
    while (end := start + 2 + int.from_bytes(content[start : start + 2], "big")) <= len(content):
        entry, start = content[start + 2 : end], end
        if len(entry) <= 1 + HEADER.itemsize or entry[0] != CSI_CODE:
            continue
        header, payload = np.frombuffer(entry, HEADER, 1, 1)[0], entry[1 + HEADER.itemsize :]
        if len(payload) != header["csi_bytes"] or not (csi := _first_link(header, payload)).any():
            continue
        level_db = float(header["rssi_db"][0]) - float(header["agc_db"]) - 44
        csi *= 10 ** (level_db / 20) / np.sqrt(np.mean(np.abs(csi) ** 2))
        time_s, sender = header["wall_clock"] @ [1, 1e-6], header["sender"].tobytes().hex()
        packets.append((header["card_clock_us"], time_s, sender, header["counter"], csi))
    if not packets:
        raise ValueError(f"{path} holds no packet in the dataset's layout")
    return np.array(packets, PACKET)


def _first_link(header: np.void, payload: bytes) -> np.ndarray:
    """Each tone has three spare bits, then two signed bytes for each chain and stream."""
    rx, tx = int(header["rx"]), int(header["tx"])
    antennas = [(int(header["permutation"]) >> 2 * chain) & 3 for chain in range(rx)]
    first_bits = 3 + np.arange(len(TONE_OFFSETS_HZ)) * (3 + 16 * rx * tx)
    first_bits += 16 * tx * int(np.argmin(antennas))
    bits = np.unpackbits(np.frombuffer(payload, np.uint8), bitorder="little")
    parts = np.packbits(bits[first_bits[:, None] + np.arange(16)], axis=1, bitorder="little")
    return parts.view(np.int8) @ np.array([1, 1j])
