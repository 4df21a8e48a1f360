"""A dataset entry in the making, and its commented YAML."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

# The keys of an entry, in the order they are written, and their comments.
_COMMENTS = {
    "files": "relative to this file",
    "format": "turns on the card's usual conditioning",
    "each_file": "the files of a folder make one track, in the order of their numbers",
    "rx_ports": "counted from 1",
    "tx_ports": "counted from 1",
    "variable": "the channel",
    "axes": "as your own tool shows them",
    "delays": "of the paths, in seconds",
    "environment": "indoor or outdoor",
    "carrier_hz": "the centre frequency",
    "tone_spacing_hz": "between tones, which are centred on the carrier",
    "tone_offsets_hz": "each tone's frequency less the carrier",
    "tone_count": "that the paths are turned into",
    "spacing_m": "between snapshots",
    "interval_s": "between snapshots",
    "speed_mps": "of the moving end",
    "rx_array": "uca, ula, panel or positions_m",
    "tx_array": "uca, ula, panel or positions_m",
}
_RESERVED_WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


@dataclass
class Draft:
    values: dict[str, Any]
    comments: dict[str, str] = field(default_factory=lambda: dict(_COMMENTS))
    blanks: dict[str, str] = field(default_factory=dict)  # key -> example, written commented out
    needed: list[str] = field(default_factory=list)  # the study cannot run without these
    remarks: list[str] = field(default_factory=list)

    def lines(self, name: str) -> list[str]:
        lines = [f"{as_yaml(name)}:"]
        for key, comment in self.comments.items():
            value = self.values.get(key)
            if key == "files" and isinstance(value, list):
                lines += [f"  files:  # {comment}", *(f"    - {as_yaml(item)}" for item in value)]
            elif value is not None:
                lines.append(f"  {f'{key}: {as_yaml(value)}':<34}  # {comment}")
            elif key in self.blanks:
                lines.append(f"  {f'# {key}: {self.blanks[key]}':<34}  # {comment}")
        return lines


def as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    text = str(value)
    if re.fullmatch(r"[\w./][\w./*+-]*( \w+)*", text) and text.lower() not in _RESERVED_WORDS:
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())
