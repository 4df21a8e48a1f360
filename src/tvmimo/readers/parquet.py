"""Long-form Parquet tables."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tvmimo.readers.limits import check_memory, check_size
from tvmimo.readers.long_form import Table, as_source
from tvmimo.readers.source import Source

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def scan(path: Path) -> Source:
    with path.open("rb") as stream, pq.ParquetFile(stream, pre_buffer=False) as file:
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        check_size("the table", (rows,))
        check_memory(f"it has {rows:,} rows of {columns} columns", 24 * rows * columns)
        table = file.read(use_threads=False).flatten()
    plain = dict(_plain(name, table[name]) for name in table.column_names)
    return as_source(Table(pa.table(plain), lambda row: f"row {row + 1}"))


def _plain(name: str, column: pa.ChunkedArray) -> tuple[str, pa.ChunkedArray]:
    if pa.types.is_dictionary(column.type):
        return name, column.cast(column.type.value_type)
    if pa.types.is_timestamp(column.type) or pa.types.is_duration(column.type):
        ticks = column.cast(pa.int64())
        elapsed = pc.subtract(ticks, pc.min(ticks)).cast(pa.float64(), safe=False)
        return f"{name}_s", pc.multiply(elapsed, _SECONDS[column.type.unit])
    return name, column
