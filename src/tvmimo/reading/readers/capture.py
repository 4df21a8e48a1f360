"""What the Wi-Fi readers share: finding whole packets in a log, and keeping those of one kind."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tvmimo.core.record import Note
from tvmimo.reading.readers.limits import check_memory
from tvmimo.reading.readers.source import BadFileError

AXES = ("time", "tone", "rx", "tx")


class Packet(NamedTuple):
    start: int
    end: int
    kind: Hashable | None  # packets of one kind can share a record; str() describes it
    is_channel: bool = True  # False for log entries that are not meant to carry CSI


@dataclass(frozen=True)
class Framing:
    parse: Callable[[bytes, int], Packet | None]  # None unless a valid header starts here
    landmark: re.Pattern[bytes]  # found in every header, to pick up the thread after damage
    landmark_offset: int

    def packets(self, data: bytes) -> Iterator[Packet]:
        position = 0
        while position < len(data):
            packet = self.parse(data, position)
            if packet is not None and packet.end <= len(data):
                yield packet
                position = packet.end
            elif match := self.landmark.search(data, position + self.landmark_offset + 1):
                position = match.start() - self.landmark_offset
            else:
                return

    def recognises(self, start: bytes) -> bool:
        packets = list(self.packets(start))
        framed_bytes = sum(packet.end - packet.start for packet in packets)
        return any(packet.kind for packet in packets) and framed_bytes > len(start) / 2


def read_log(path: Path) -> bytes:
    size_bytes = path.stat().st_size
    check_memory(f"it holds {size_bytes:,} bytes", 3 * size_bytes)
    return path.read_bytes()


def usable_packets(data: bytes, framing: Framing, card: str) -> tuple[list[Packet], list[Note]]:
    """The packets of the commonest kind, and a note for everything else."""
    packets = list(framing.packets(data))
    kinds = Counter(packet.kind for packet in packets if packet.is_channel)
    empty = kinds.pop(None, 0)
    if not kinds:
        raise BadFileError(f"it holds no {card} CSI packet. Check `format`, and the capture.")
    (kept, kept_count), *others = kinds.most_common()
    dropped = [f"{count} of {kind}" for kind, count in others]
    dropped += [f"{empty} without valid CSI"] if empty else []
    notes = []
    if dropped:
        message = f"Kept the {kept_count} packets of {kept}; dropped {', '.join(dropped)}."
        notes.append(Note("step", "dropped_packets", message))
    if tail_bytes := len(data) - packets[-1].end:
        message = f"Dropped the last {tail_bytes} bytes, which are no whole packet."
        notes.append(Note("step", "truncated_packet", message))
    # One leading byte is the byte-order mark of newer Atheros tools.
    first = 1 if packets[0].start == 1 else 0
    if skipped := packets[-1].end - first - sum(packet.end - packet.start for packet in packets):
        message = f"Skipped {skipped} damaged bytes between packets."
        notes.append(Note("warning", "damaged_packets", message))
    return [packet for packet in packets if packet.kind == kept], notes


def sender_of(mac_frame: bytes) -> str:
    """The transmitter's address in an 802.11 management or data frame; otherwise empty."""
    has_address = len(mac_frame) >= 16 and mac_frame[0] & 0b1111 in (0b0000, 0b1000)
    return mac_frame[10:16].hex() if has_address else ""


def elapsed_s(clock_us: list[int]) -> np.ndarray:
    """Seconds since the first packet, from a 32-bit microsecond clock that wraps."""
    ticks = np.array([tick % 2**32 for tick in clock_us], dtype=np.int64)
    steps = (np.diff(ticks, prepend=ticks[0]) + 2**31) % 2**32 - 2**31
    return np.cumsum(steps) / 1e6
