"""Formats that are known and not read, so that a refusal names them and the way out."""

import struct

_SAVE = "save H[time, tone, rx, tx] and time_s with numpy.savez"
_UNPACK = "Unpack it first."
_PCAP_STARTS = (
    *(b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d"),
    b"\x0a\x0d\x0d\x0a",
)
_BY_START = {
    b"\x1f\x8b": f"a gzip archive. {_UNPACK}",
    b"BZh": f"a bzip2 archive. {_UNPACK}",
    b"\xfd7zXZ": f"an xz archive. {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"a Zstandard archive. {_UNPACK}",
    b"7z\xbc\xaf": f"a 7-Zip archive. {_UNPACK}",
    b"Rar!": f"a RAR archive. {_UNPACK}",
    b"ARROW1": "an Arrow or Feather table. Save it as Parquet.",
    b"CDF\x05": "a CDF-5 netCDF file. Convert it with `nccopy -k netCDF-4`.",
    b"TDSm": f"a LabVIEW TDMS file. Read it with npTDMS, and {_SAVE}.",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV.",
    **{
        bytes(
            [0x80, protocol]
        ): f"a Python pickle, never loaded as it can run code. Instead, {_SAVE}."
        for protocol in range(2, 6)
    },
}


def identify(name: str, start: bytes) -> str | None:
    """What the file is and how to convert it, to follow "it is"."""
    name = name.lower()
    if start.startswith(_PCAP_STARTS):
        if b"NEXMON" in start or b"\x15\x7c\x15\x7c" in start:  # UDP port 5500
            return (
                "a Nexmon capture, which is not read, as its packing depends on the chip. Decode "
                f"it with csiread or CSIKit, and {_SAVE}."
            )
        return "a pcap file of network packets, which holds no CSI. Leave it out."
    if _is_feitcsi(start):
        return f"a FeitCSI capture, which is not read. Decode it with CSIKit, and {_SAVE}."
    if b"CSI_DATA" in start and b"[" in start:
        return (
            "an ESP32 log, which is not read: that chip has one antenna. To join several boards, "
            f"decode their logs with CSIKit or csiread, and {_SAVE}."
        )
    if ".sigmf" in name or b'"core:datatype"' in start:
        return (
            "a SigMF recording, which holds samples and no channel. Read it with the sigmf "
            f"package, estimate the channel, and {_SAVE}."
        )
    if ".tfrecord" in name or _is_tfrecord(start):
        return (
            "a TFRecord file, which is not read, as only its author knows its fields. Parse it "
            f"with tf.data.TFRecordDataset, and {_SAVE}."
        )
    if start.startswith(b"PK") and b"data.pkl" in start:
        return f"a PyTorch file, never loaded as it can run code. Instead, {_SAVE}."
    if start[257:262] == b"ustar":
        return f"a tar archive. {_UNPACK}"
    if name.endswith((".json", ".jsonl")):
        return f"JSON, which is not read. Load it in Python, and {_SAVE}."
    return next((what for first, what in _BY_START.items() if start.startswith(first)), None)


def _is_feitcsi(start: bytes) -> bool:
    """Its header of 272 bytes gives the size of the CSI, and the counts that make up that size."""
    if len(start) < 272:
        return False
    size_bytes, rx, tx, tones = struct.unpack_from("<I42xBB4xI", start)
    return 0 < size_bytes == 4 * rx * tx * tones


def _is_tfrecord(start: bytes) -> bool:
    """It starts with a length of 8 bytes, and the masked CRC-32C of those."""
    crc = 0xFFFFFFFF
    for byte in start[:8]:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    crc ^= 0xFFFFFFFF
    return start[8:12] == struct.pack("<I", ((crc >> 15 | crc << 17) + 0xA282EAD8) % 2**32)
