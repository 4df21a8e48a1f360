"""Numbers as people type them: `2.55e9`, `2.55 GHz`, `11,8 mm`. A key's suffix is its unit."""

import re
import unicodedata
from decimal import Decimal
from typing import Any

# Key suffix -> the units that a value may be written in, and their worth in the key's own unit.
UNITS: dict[str, dict[str, str]] = {
    "hz": {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "THz": "1e12"},
    "m": {"m": "1", "km": "1e3", "cm": "1e-2", "mm": "1e-3", "um": "1e-6"},
    "s": {"s": "1", "sec": "1", "min": "60", "ms": "1e-3", "us": "1e-6", "ns": "1e-9"},
    "mps": {"m/s": "1", "cm/s": "1e-2", "mm/s": "1e-3", "km/h": "0.2777777777777777777778"},
    "deg": {"deg": "1", "°": "1"},
    "wl": {"wl": "1", "λ": "1"},
    "db": {"dB": "1"},
}
_QUANTITY = re.compile(r"([+-]?(?:\d[\d_]*+(?:[.,]\d*+)?|\.\d++)(?:[eE][+-]?\d{1,3})?)\s*(\S*)")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse_quantity(text: str, suffix: str) -> float:
    """The value of `text` in the unit that `suffix`, a key of UNITS, stands for."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("μ", "u")
    scales = {unit.lower(): scale for unit, scale in UNITS[suffix].items()} | {"": "1"}
    match = _QUANTITY.fullmatch(plain)
    if match is None or match[2].lower() not in scales:
        raise ValueError(
            f"{text!r:.60} is not a number; write one, alone or with a unit "
            f"({', '.join(UNITS[suffix])})"
        )
    number, unit = match[1].replace("_", ""), match[2].lower()
    if _THOUSANDS_OR_DECIMAL.fullmatch(number):
        raise ValueError(
            f"the comma in {text!r} is ambiguous; write {number.replace(',', '.')} "
            f"or {number.replace(',', '')}"
        )
    # Decimal, so that `2.55 GHz` is the very same float as `2.55e9`.
    return float(Decimal(number.replace(",", ".")) * Decimal(scales[unit]))


def with_parsed_quantities(section: Any) -> Any:
    """A copy of one mapping, with the text under its unit-suffixed keys turned into numbers."""
    if not isinstance(section, dict):
        return section
    parsed = dict(section)
    for key, value in section.items():
        stem, _, suffix = str(key).rpartition("_")
        if stem and suffix in UNITS:
            try:
                parsed[key] = _parse_nested(value, suffix)
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
    return parsed


def _parse_nested(value: Any, suffix: str) -> Any:
    if isinstance(value, list | tuple):
        return [_parse_nested(item, suffix) for item in value]
    return parse_quantity(value, suffix) if isinstance(value, str) else value
