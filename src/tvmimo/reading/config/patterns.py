"""`pattern`: the name of an element's pattern, or a table of its gain in a text file."""

import csv
import math
import re
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import ValidationError, model_validator

from tvmimo.core.geometry.patterns import PatternTable
from tvmimo.reading.config.problems import describe_problems
from tvmimo.reading.config.quantities import parse_quantity
from tvmimo.reading.config.section import Section
from tvmimo.reading.readers.text import read_lines

WIDEST_GAP_DEG = 90.0
FLOOR_DB = -200.0  # stands for −inf, in a null
SAME_GAIN_DB = 1.0  # between two rows for one direction, as at 0° and 360°

_HEADINGS = {
    "azimuth": r"(azimuth|az|phi|φ)(deg|degrees)?",
    "zenith": r"(zenith|theta|θ)(deg|degrees)?",
    "elevation": r"(elevation|el)(deg|degrees)?",
    "gain": r"(gain|directivity|power)dbi?",
}
_DELIMITERS = ",;\t| "
_NO_DATA = re.compile(r'[\s,;|"\x1a]*(?:$|[#%])')


class GainGrid(Section):
    """A pattern's table itself. So the study sees each edit of the file, wherever that lies."""

    zenith_deg: tuple[float, ...]
    azimuth_deg: tuple[float, ...]
    gain_db: tuple[tuple[float, ...], ...]

    @model_validator(mode="after")
    def _covers_the_circle(self) -> Self:
        zenith_deg, azimuth_deg = self.zenith_deg, self.azimuth_deg
        if [len(row) for row in self.gain_db] != [len(azimuth_deg)] * len(zenith_deg):
            raise ValueError("gain_db needs a row for each zenith, with a gain for each azimuth")
        for angles_deg, end_deg in ((zenith_deg, 180), (azimuth_deg, 360 - 1e-9)):
            if not angles_deg or min(np.diff([0, *angles_deg, end_deg])) < 0:
                raise ValueError("zeniths must rise within 0° to 180°, and azimuths below 360°")
        gaps_deg = np.diff([*azimuth_deg, azimuth_deg[0] + 360])
        if len(azimuth_deg) > 1 and gaps_deg.max() > WIDEST_GAP_DEG:
            raise ValueError(
                f"no gain is given for the {gaps_deg.max():.0f}° after the azimuth "
                f"{azimuth_deg[gaps_deg.argmax()]:g}°; give the whole circle, in degrees"
            )
        return self

    def table(self) -> PatternTable:
        return PatternTable(*map(np.array, (self.zenith_deg, self.azimuth_deg, self.gain_db)))


def read_gain_grid(path: Path) -> GainGrid:
    """From a row for each direction. A bad file is a ValueError."""
    try:
        return _as_grid(_read_rows(read_lines(path)))
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}. Give the path of a table of gains.") from None
    except ValidationError as error:
        raise ValueError(f"{path}: {describe_problems(error, GainGrid)}") from None
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def _read_rows(lines: list[str]) -> dict[int, tuple[float, float, float]]:
    """The zenith, the azimuth and the gain, by the number of their line."""
    header, delimiter, columns = _find_header(lines)
    rows = {}
    for number, line in enumerate(lines[header + 1 :], start=header + 2):
        if _NO_DATA.match(line) or not re.search(r"\d", line):  # also units, and headings again
            continue
        cells, width = _split(line, delimiter), len(_split(lines[header], delimiter))
        if len(cells) <= max(columns.values()) or any(cells[width:]):
            raise ValueError(
                f"line {number} has {len(cells)} cells, not {width}. Correct or delete it."
            )
        try:
            row = {name: _number(cells[at], name) for name, at in columns.items()}
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        zenith_deg = row["zenith"] if "zenith" in row else 90 - row["elevation"]
        if not 0 <= zenith_deg <= 180:
            raise ValueError(
                f"line {number} is off the sphere. A zenith runs from 0° to 180°, and an "
                "elevation from −90° to 90°; check the heading."
            )
        rows[number] = round(zenith_deg, 6), round(row["azimuth"] % 360, 6) % 360, row["gain"]
    if not rows:
        raise ValueError("it has headings but no rows. Export it again.")
    return rows


def _find_header(lines: list[str]) -> tuple[int, str, dict[str, int]]:
    for index, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _split(line[:10_000].lstrip("#% "), delimiter)
            found = [
                (name, at)
                for at, cell in enumerate(cells)
                for name, heading in _HEADINGS.items()
                if re.fullmatch(heading, re.sub(r"[\W_]", "", cell.lower()))
            ]
            names = sorted(name.replace("elevation", "zenith") for name, _ in found)
            if names == ["azimuth", "gain", "zenith"]:
                return index, delimiter, dict(found)
    raise ValueError(
        "no line names its columns. Give a text table with the headings azimuth_deg, zenith_deg "
        "(or elevation_deg) and gain_db, each once."
    )


def _split(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _number(cell: str, column: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = parse_quantity(cell, "db" if column == "gain" else "deg")
    if column == "gain" and value < FLOOR_DB:
        return FLOOR_DB
    if not math.isfinite(value) or (column == "gain" and value > -FLOOR_DB):
        raise ValueError(f"{cell!r:.60} is no {column}; correct it")
    return value


def _as_grid(rows: dict[int, tuple[float, float, float]]) -> GainGrid:
    gains_db: dict[tuple[float, float], float] = {}
    for number, (zenith, azimuth, gain_db) in rows.items():
        first_db = gains_db.setdefault((zenith, azimuth), gain_db)
        if abs(first_db - gain_db) > SAME_GAIN_DB:
            raise ValueError(
                f"line {number} gives a second gain for the zenith {zenith:g}° and the azimuth "
                f"{azimuth:g}°. Keep one frequency and one port."
            )
    zeniths, azimuths = (sorted(set(angles)) for angles in zip(*gains_db, strict=True))
    try:
        grid = tuple(tuple(gains_db[zenith, each] for each in azimuths) for zenith in zeniths)
    except KeyError as error:
        zenith, azimuth = error.args[0]
        raise ValueError(
            f"it has no gain at the zenith {zenith:g}° and the azimuth {azimuth:g}°. Give one "
            "for each pair of its zeniths and azimuths."
        ) from None
    return GainGrid(zenith_deg=tuple(zeniths), azimuth_deg=tuple(azimuths), gain_db=grid)
