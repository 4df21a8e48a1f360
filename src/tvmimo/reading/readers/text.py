"""The encoding and the lines of text files, as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from tvmimo.reading.readers.limits import check_memory

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect_encoding(start: bytes) -> str:
    """The codec for a file that begins with `start`: what its mark says, otherwise UTF-8."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin character.
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(start) // 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return "utf-8"


def read_lines(path: Path) -> list[str]:
    size_bytes = path.stat().st_size
    check_memory(f"it holds {size_bytes:,} bytes of text", 12 * size_bytes)
    raw = path.read_bytes()
    try:
        text = raw.decode(detect_encoding(raw[:512]))
    except UnicodeError:  # a legacy code page; digits are the same in all of them
        text = raw.decode("cp1252", "replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").split("\n")
