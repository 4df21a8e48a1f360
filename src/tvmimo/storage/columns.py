"""Arrow columns built from buffers: `pa.array` imports pandas, which doubles a job's start-up."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa


def number_column(values: np.ndarray, kind: pa.DataType) -> pa.Array:
    """NaN becomes null."""
    values = np.asarray(values, float)
    present = ~np.isnan(values)
    content = np.where(present, values, 0).astype(str(kind).replace("double", "float64"))
    validity = pa.py_buffer(np.packbits(present, bitorder="little"))
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(content)])


def text_column(values: Sequence[str]) -> pa.Array:
    encoded = [value.encode(errors="backslashreplace") for value in values]
    buffers = [None, _offsets(encoded), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(values), buffers)


def bytes_column(values: Sequence[np.ndarray]) -> pa.Array:
    content = pa.py_buffer(np.concatenate([np.empty(0, np.uint8), *values]))
    return pa.Array.from_buffers(pa.large_binary(), len(values), [None, _offsets(values), content])


def list_column(rows: Sequence[np.ndarray], kind: pa.DataType) -> pa.Array:
    items = np.concatenate([np.empty(0), *rows]).astype(f"f{kind.value_type.byte_width}")
    child = pa.Array.from_buffers(kind.value_type, len(items), [None, pa.py_buffer(items)])
    return pa.Array.from_buffers(kind, len(rows), [None, _offsets(rows)], children=[child])


def _offsets(values: Sequence[bytes] | Sequence[np.ndarray]) -> pa.Buffer:
    return pa.py_buffer(np.cumsum([0, *map(len, values)], dtype=np.int64))
