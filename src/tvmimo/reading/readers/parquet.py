"""Long-form Parquet tables."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tvmimo.reading.readers.limits import check_memory, check_size
from tvmimo.reading.readers.long_form import as_source
from tvmimo.reading.readers.names import CLOCK_NAMES, plain_name
from tvmimo.reading.readers.source import Source, in_memory
from tvmimo.reading.readers.table import Table

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def scan(path: Path) -> Source:
    with path.open("rb") as stream, pq.ParquetFile(stream, pre_buffer=False) as file:
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        check_size("the table", (rows,))
        check_memory(f"it has {rows:,} rows of {columns} columns", 24 * rows * columns)
        table = file.read(use_threads=False).flatten()
        metadata = file.schema_arrow.metadata or {}
    plain = dict(_plain(name, table[name], table.column_names) for name in table.column_names)
    source = as_source(Table(pa.table(plain), lambda row: f"row {row + 1}"))
    if metadata.get(b"tvmimo.kind") != b"channels":
        return source
    # `tvmimo generate` keeps the sounding there.
    about = json.loads(metadata[b"tvmimo.attributes"])
    described = [in_memory(name, np.asarray(value)) for name, value in about.items()]
    return replace(source, variables=[*source.variables, *described])


def _plain(name: str, column: pa.ChunkedArray, names: list[str]) -> tuple[str, pa.ChunkedArray]:
    if pa.types.is_dictionary(column.type):
        return name, column.cast(column.type.value_type)
    if pa.types.is_temporal(column.type) and hasattr(column.type, "unit"):
        ticks = column.cast(pa.int32() if pa.types.is_time32(column.type) else pa.int64())
        if pc.min(ticks) != pc.max(ticks):  # one snapshot's time is compared with other files'
            ticks = pc.subtract(ticks, pc.min(ticks))
        elapsed = ticks.cast(pa.float64(), safe=False)
        is_named = plain_name(name) in CLOCK_NAMES
        return "time_s" if is_named and (
            name == "time_s" or "time_s" not in names
        ) else f"{name}_s", pc.multiply(elapsed, _SECONDS[column.type.unit])
    return name, column
