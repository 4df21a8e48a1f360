"""The columns of a CSV or Parquet table, as numbers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tvmimo.reading.readers.cells import kind_of_text, parse_numbers
from tvmimo.reading.readers.clock import clock_seconds, is_clock_text
from tvmimo.reading.readers.names import natural_key
from tvmimo.reading.readers.source import BadFileError, Kind


@dataclass(frozen=True)
class Table:
    columns: pa.Table
    locate: Callable[[int], str]  # a row, in the words of an error message
    decimal_comma: bool = False

    def kind(self, heading: str) -> Kind:
        column = self.columns[heading]
        if _is_text(column):
            return "clock" if _is_clock(column) else kind_of_text(column)
        tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
        return "real" if any(test(column.type) for test in tests) else "other"

    def numbers(self, heading: str) -> np.ndarray:
        column = self.columns[heading]
        if not _is_text(column):
            return column.cast(pa.float64(), safe=False).to_numpy()
        if _is_clock(column):
            stamps = column.fill_null("").combine_chunks().dictionary_encode()
            texts = np.array(stamps.dictionary.to_pylist())
            return clock_seconds(texts, f"column {heading!r}")[stamps.indices.to_numpy()]
        return parse_numbers(
            column, lambda row: f"{self.locate(row)}, column {heading!r}", self.decimal_comma
        )

    def levels(self, axis: str, heading: str) -> tuple[np.ndarray, np.ndarray]:
        """An index column's distinct values in order, and each row's place among them."""
        if self.kind(heading) in ("real", "clock"):
            values = self.numbers(heading)
        elif axis in ("rx", "tx", "record"):
            values = _label_ranks(self.columns[heading])
        else:
            example = str(self.columns[heading][0])
            raise BadFileError(
                f"column {heading!r} should hold plain numbers, not {example!r:.60}. Leave out "
                "digit grouping, put a unit in the heading, as in time_ms, and write a clock as "
                "2024-05-01 12:00:00.250."
            )
        if not np.isfinite(values).all():
            where = self.locate(int(np.argmin(np.isfinite(values))))
            raise BadFileError(
                f"{where}: column {heading!r} has no number. Correct or delete the row."
            )
        return np.unique(values, return_inverse=True)


def _label_ranks(column: pa.ChunkedArray) -> np.ndarray:
    """Labels such as `A`, `B` or `rx2`, `rx10`, ranked in natural order."""
    text = pc.utf8_lower(pc.utf8_trim_whitespace(column.cast(pa.string())))
    labels = sorted(filter(None, text.unique().to_pylist()), key=natural_key)
    return pc.index_in(text, pa.array(labels, pa.string())).cast(pa.float64()).to_numpy()


def _is_clock(column: pa.ChunkedArray) -> bool:
    cells = list(filter(None, column[:50].to_pylist()))
    return sum(map(is_clock_text, cells)) > len(cells) / 2


def _is_text(column: pa.ChunkedArray) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
