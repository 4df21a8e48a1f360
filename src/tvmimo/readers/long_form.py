"""Long-form tables, one row for each snapshot, tone and antenna pair, seen as arrays."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tvmimo.readers.cells import kind_of_text, parse_numbers
from tvmimo.readers.limits import check_size
from tvmimo.readers.names import SCALAR_NAMES, STAMP_UNITS, plain_name
from tvmimo.readers.source import BadFileError, Kind, Source, Variable, in_memory


def _with_endings(*stems: str) -> tuple[str, ...]:
    endings = ("", "_index", "_idx", "_id", "_no", "_ant", "_antenna")
    return tuple(stem + ending for stem in stems for ending in endings)


_CLOCKS_FIRST = sorted(STAMP_UNITS, key=lambda name: not name.startswith("t"))
# Axis -> the names its column may have, the preferred ones first.
INDEX_COLUMNS = {
    "time": (
        *_with_endings("snapshot", "packet", "frame", "time", "t"),
        *_CLOCKS_FIRST,
        "timestamp",
    ),
    "tone": (
        *_with_endings("tone", "subcarrier", "frequency", "freq"),
        *(f"{stem}_{unit}hz" for stem in ("frequency", "freq") for unit in ("", "k", "m", "g")),
        *("tone_offset_hz", "tone_offsets_hz"),
    ),
    "delay": (*_with_endings("delay", "tap"), "delay_s", "delay_us", "delay_ns"),
    "rx": _with_endings("rx", "receiver"),
    "tx": _with_endings("tx", "transmitter"),
}
EXPECTED_COLUMNS = "time, tone (optional), rx, tx, and real and imag or one complex column"


def index_columns(headings: Iterable[str]) -> dict[str, str]:
    """Axis -> heading; empty unless these are the headings of a long-form table."""
    by_name = {plain_name(heading): heading for heading in headings}
    found = {
        axis: next(by_name[name] for name in names if name in by_name)
        for axis, names in INDEX_COLUMNS.items()
        if by_name.keys() & names
    }
    if "tone" in found:
        found.pop("delay", None)
    return found if "time" in found and found.keys() & {"rx", "tx"} else {}


@dataclass(frozen=True)
class Table:
    columns: pa.Table
    locate: Callable[[int], str]  # a row, in the words of an error message
    decimal_comma: bool = False

    def kind(self, heading: str) -> Kind:
        column = self.columns[heading]
        if _is_text(column):
            return kind_of_text(column)
        tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
        return "real" if any(test(column.type) for test in tests) else "other"

    def numbers(self, heading: str) -> np.ndarray:
        column = self.columns[heading]
        if _is_text(column):
            return parse_numbers(
                column, lambda row: f"{self.locate(row)}, column {heading!r}", self.decimal_comma
            )
        return column.cast(pa.float64(), safe=False).to_numpy()

    def levels(self, axis: str, heading: str) -> tuple[np.ndarray, np.ndarray]:
        """An index column's distinct values in order, and each row's place among them."""
        if self.kind(heading) == "real":
            values = self.numbers(heading)
        elif axis in ("rx", "tx"):
            values = _label_ranks(self.columns[heading])
        else:
            example = str(self.columns[heading][0])
            raise BadFileError(
                f"column {heading!r} should hold plain numbers, not {example!r:.60}. "
                "A unit belongs in the heading, as in time_ms."
            )
        if not np.isfinite(values).all():
            where = self.locate(int(np.argmin(np.isfinite(values))))
            raise BadFileError(
                f"{where}: column {heading!r} has no number. Correct or delete the row."
            )
        return np.unique(values, return_inverse=True)


def as_source(table: Table) -> Source:
    headings = index_columns(table.columns.column_names)
    if not headings:
        raise BadFileError(
            f"its columns are {', '.join(table.columns.column_names):.300}; "
            f"a long-form table needs {EXPECTED_COLUMNS}."
        )
    if not table.columns.num_rows:
        raise BadFileError("it has headings but no rows. Export it again.")
    levels = {axis: table.levels(axis, heading) for axis, heading in headings.items()}
    shape = tuple(len(values) for values, _ in levels.values())
    cells = _cells(table, list(headings.values()), [places for _, places in levels.values()], shape)

    variables = [in_memory(headings["time"], levels["time"][0])]
    if "tone" in levels:
        variables.append(in_memory("tone_offsets_hz", levels["tone"][0]))
    if "delay" in levels and len(steps := np.diff(levels["delay"][0])) > 1:  # noqa: SIM102
        if np.ptp(steps) > 0.05 * steps.mean():
            raise BadFileError(
                "its delays are unevenly spaced. List every tap, the empty ones too."
            )
    for heading in table.columns.column_names:
        if plain_name(heading) in SCALAR_NAMES:
            values = table.numbers(heading)
            variables.append(in_memory(heading, np.unique(values[~np.isnan(values)])))
        elif heading not in headings.values():
            load = partial(_pivot, table, heading, cells, shape)
            variables.append(Variable(heading, shape, table.kind(heading), load))
    has_unit = plain_name(headings["time"]) in STAMP_UNITS
    numbers = None if has_unit else levels["time"][0]
    return Source(variables, tuple(headings), snapshot_numbers=numbers)


def _cells(
    table: Table, headings: list[str], places: list[np.ndarray], shape: tuple[int, ...]
) -> np.ndarray:
    """Each row's flat index in the array."""
    rows = table.columns.num_rows
    if rows < math.prod(shape) / 4:
        counts = ", ".join(f"{n} of {name!r}" for n, name in zip(shape, headings, strict=True))
        raise BadFileError(
            f"its {rows} rows fill little of the grid that its values span ({counts}). "
            "Give all rows of one snapshot the same time, or add a `snapshot` column."
        )
    check_size("the table", shape)
    cells = np.ravel_multi_index(places, shape)
    if (counts_by_cell := np.bincount(cells)).max() > 1:
        first, second = np.flatnonzero(cells == counts_by_cell.argmax())[:2]
        raise BadFileError(
            f"{table.locate(int(first))} and {table.locate(int(second))} have the same "
            f"{', '.join(headings)}. Keep one record in a file, and name any tone column `tone`."
        )
    return cells


def _pivot(table: Table, heading: str, cells: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    values = table.numbers(heading)
    array = np.full(math.prod(shape), np.nan, values.dtype)
    array[cells] = values
    return array.reshape(shape)


def _label_ranks(column: pa.ChunkedArray) -> np.ndarray:
    """Antennas labelled `A`, `B` or `rx2`, `rx10`, ranked in natural order."""
    text = pc.utf8_lower(pc.utf8_trim_whitespace(column.cast(pa.string())))
    labels = sorted(
        filter(None, text.unique().to_pylist()),
        key=lambda label: re.sub(r"\d+", lambda digits: digits[0].zfill(12), label),
    )
    return pc.index_in(text, pa.array(labels, pa.string())).cast(pa.float64()).to_numpy()


def _is_text(column: pa.ChunkedArray) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
