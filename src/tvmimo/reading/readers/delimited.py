"""Long-form CSV, as scripts and spreadsheets save it."""

import csv
import io
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from tvmimo.core.record import Note
from tvmimo.reading.readers.cells import has_decimal_comma
from tvmimo.reading.readers.long_form import EXPECTED_COLUMNS, as_source, index_columns
from tvmimo.reading.readers.names import plain_name
from tvmimo.reading.readers.source import BadFileError, Source
from tvmimo.reading.readers.table import Table
from tvmimo.reading.readers.text import read_lines

_DELIMITERS = (",", ";", "\t", "|", " ")
_MAX_TITLE_LINES = 200
_NO_DATA = re.compile(r'[\s,;|"\x1a]*(?:$|[#%])')  # blank, only delimiters, or a comment


def scan(path: Path) -> Source:
    lines = read_lines(path)
    header_index, delimiter, headings = _find_header(lines)
    header = lines[header_index]
    numbers = [
        number
        for number, line in enumerate(lines[header_index:], start=header_index + 1)
        if line != header and not _NO_DATA.match(line)
    ]
    if numbers and not re.search(r"\d", lines[numbers[0] - 1]):  # a row of units
        del numbers[0]
    rows = [lines[number - 1] for number in numbers]
    if not rows:
        raise BadFileError("it has headings but no rows. Export it again.")
    if delimiter == " ":
        rows = [" ".join(row.split()) for row in rows]

    notes = []
    if len(_split(rows[-1], delimiter)) < len(_split(rows[0], delimiter)):
        rows.pop()
        notes.append(Note("step", "truncated_row", f"Dropped line {numbers[-1]}: it is cut short."))
    columns = _parse(rows, numbers, delimiter, headings)
    decimal_comma = any(has_decimal_comma(column[:1000]) for column in columns.columns)
    table = Table(columns, lambda row: f"line {numbers[row]}", decimal_comma)
    return replace(as_source(table), notes=tuple(notes))


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    # Spaces come last, so that a title such as "time rx tx log" cannot pass for the header.
    # So do headings without time, which only the table of a single snapshot has.
    for needs_time, delimiter in product((True, False), _DELIMITERS):
        found = None
        for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
            headings = [cell.strip() for cell in _split(line[:10_000].lstrip("#%"), delimiter)]
            if (columns := index_columns(headings)) and ("time" in columns or not needs_time):
                found = index, delimiter, headings
                if not _NO_DATA.match(line):
                    break
        if found:
            return found
    raise BadFileError(
        f"no line near its top names the columns of a long-form table: {EXPECTED_COLUMNS}. "
        f"It starts with {lines[0]!r:.100}."
    )


def _parse(rows: list[str], numbers: list[int], delimiter: str, headings: list[str]) -> pa.Table:
    """Every named column, as text."""
    names = [plain_name(heading) for heading in headings]
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise BadFileError(f"two columns are named {repeated[0]!r}. Rename or delete one.")
    named = {str(index): heading for index, heading in enumerate(headings) if names[index]}
    needed = int(list(named)[-1]) + 1
    first = _split(rows[0], delimiter)
    # Rows may end in a delimiter that the header lacks, or the other way round.
    width = len(first) if len(first) >= needed and not any(first[len(headings) :]) else needed
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO("\n".join([*rows, ""]).encode()),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(named, pa.string()), include_columns=list(named)
            ),
        )
    except pa.ArrowInvalid:
        for number, row in zip(numbers, rows, strict=False):
            if (count := len(_split(row, delimiter))) != width:
                raise BadFileError(
                    f"line {number} has {count} cells, not {width}. Correct or delete it; "
                    "decimal commas need semicolons between the cells."
                ) from None
        raise
    return table.rename_columns(list(named.values()))
