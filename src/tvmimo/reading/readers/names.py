"""Names of variables and columns, compared the way people mean them."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """`Time (µs)` and `time_us` are one name."""
    folded = unicodedata.normalize("NFKC", name).casefold().replace("μ", "u").replace("°", "deg")
    return re.sub(r"[\W_]+", "_", folded).strip("_")


def path_parts(name: str) -> tuple[str, ...]:
    """`meas.H` and `/meas/H` are one path."""
    return tuple(plain_name(part) for part in re.split(r"[./]", name) if part)


def last_name(name: str) -> str:
    return "".join(path_parts(name)[-1:])


def decoded(text: str | bytes) -> str:
    """LabVIEW and older C programs write in the system's code page."""
    if isinstance(text, str):
        return text
    try:
        return text.decode()
    except UnicodeError:
        return text.decode("cp1252", "replace")


# Variables and columns that are recognised by name -> their unit.
STAMP_UNITS = {
    f"{stem}_{unit}": unit
    for stems, units in (
        (("position", "positions", "distance"), ("m", "cm", "mm")),
        (("time", "times", "timestamp", "timestamps", "t"), ("s", "ms", "us", "ns")),
    )
    for stem in stems
    for unit in units
} | {"timestamp_low": "us"}  # the Intel 5300's clock
SCALAR_NAMES = (
    "carrier_hz",
    "spacing_m",
    "interval_s",
    "speed_mps",
    "tone_spacing_hz",
    "tap_spacing_s",
)
CLOCK_NAMES = {
    *(name for name, unit in STAMP_UNITS.items() if unit.endswith("s")),
    *("t", "time", "times", "timestamp", "timestamps", "time_stamp", "datetime", "date_time"),
    *("clock", "wall_clock", "utc", "time_utc", "timestamp_utc", "local_time"),
}
CARRIER_NAMES = (
    *("carrier", "carrier_frequency", "carrierfrequency", "carrier_freq", "fc", "f_c"),
    *("center_frequency", "centre_frequency", "centerfrequency", "center_freq"),
)
RADIO_HZ = 1e8  # no index, and no offset from a carrier, is as large
# Name -> its unit in Hz, or in seconds.
FREQUENCY_UNITS = {
    f"{stem}_{unit}": scale
    for stem in ("tone_offsets", "tone_offset", "frequency", "frequencies", "freq", "freqs", "f")
    for unit, scale in (("hz", 1.0), ("khz", 1e3), ("mhz", 1e6), ("ghz", 1e9))
}
DELAY_UNITS = {
    stem + ending: scale
    for ending, scale in (("_s", 1.0), ("_us", 1e-6), ("_ns", 1e-9), ("", 1.0))
    for stem in ("path_delays", "path_delay", "delays", "delay", "tau")
}


def natural_key(text: str) -> list[str | int]:
    """Sorts `run2` before `run10`."""
    pieces = re.split(r"([0-9]+)", text)
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]
