"""Names of variables and columns, compared the way people mean them."""

import re
import unicodedata


def plain_name(name: str) -> str:
    """`Time (µs)` and `time_us` are one name."""
    folded = unicodedata.normalize("NFKC", name).casefold().replace("μ", "u").replace("°", "deg")
    return re.sub(r"[\W_]+", "_", folded).strip("_")


def path_parts(name: str) -> tuple[str, ...]:
    """`meas.H` and `/meas/H` are one path."""
    return tuple(plain_name(part) for part in re.split(r"[./]", name) if part)


# Variables and columns that are recognised by name -> their unit.
STAMP_UNITS = {
    f"{stem}_{unit}": unit
    for stems, units in (
        (("position", "positions", "distance"), ("m", "cm", "mm")),
        (("time", "times", "timestamp", "timestamps", "t"), ("s", "ms", "us", "ns")),
    )
    for stem in stems
    for unit in units
}
SCALAR_NAMES = ("carrier_hz", "spacing_m", "interval_s", "speed_mps")
