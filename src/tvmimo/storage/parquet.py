"""Parquet files that carry their kind and format version, and named arrays stored in them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tvmimo.core.errors import InputError
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.columns import bytes_column, text_column

FORMAT_VERSION = 2
VERSION_KEY = b"tvmimo.format_version"
KIND_KEY = b"tvmimo.kind"
ATTRIBUTES_KEY = b"tvmimo.attributes"
PIECE_BYTES = 2**24  # Parquet limits the size of one value


def file_metadata(kind: str, attributes: Any) -> dict[bytes, str]:
    return {
        VERSION_KEY: str(FORMAT_VERSION),
        KIND_KEY: kind,
        ATTRIBUTES_KEY: json.dumps(attributes),
    }


def write_parquet(
    path: str | Path, kind: str, table: pa.Table, attributes: Any = None, **options: Any
) -> None:
    metadata = file_metadata(kind, attributes)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        pq.write_table(
            table.replace_schema_metadata(metadata), file, write_page_checksum=True, **options
        )


def read_parquet(path: str | Path, kind: str) -> tuple[pa.Table, Any]:
    """The table and its attributes, from a file that must be of `kind`."""
    try:
        with Path(path).open("rb") as file:
            # A prefetching thread that still holds a Python buffer at exit aborts the process.
            parquet = pq.ParquetFile(file, page_checksum_verification=True, pre_buffer=False)
            metadata = parquet.schema_arrow.metadata or {}
            _check_header(path, kind, metadata)
            return parquet.read(use_threads=False), json.loads(metadata[ATTRIBUTES_KEY])
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a {kind} file.") from None
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path}: not a readable Parquet file ({error}). Give a {kind} file that tvmimo wrote."
        ) from None


def write_arrays(
    path: str | Path, kind: str, attributes: Any, arrays: dict[str, np.ndarray]
) -> None:
    """Store each array's C-ordered bytes, in pieces of one row each."""
    layout, names, pieces = {}, [], []
    for name, array in arrays.items():
        layout[name] = {"dtype": array.dtype.str, "shape": array.shape}
        content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        for start in range(0, len(content), PIECE_BYTES):
            names.append(name)
            pieces.append(content[start : start + PIECE_BYTES])
    table = pa.Table.from_arrays([text_column(names), bytes_column(pieces)], ["array", "bytes"])
    write_parquet(
        path,
        kind,
        table,
        {"values": attributes, "arrays": layout},
        compression="zstd",
        use_dictionary=False,
        write_statistics=False,
        row_group_size=4,
    )


def read_arrays(path: str | Path, kind: str) -> tuple[Any, dict[str, np.ndarray]]:
    table, attributes = read_parquet(path, kind)
    pieces: dict[str, list[np.ndarray]] = {name: [] for name in attributes["arrays"]}
    for name, piece in zip(table["array"].to_pylist(), table["bytes"], strict=True):
        pieces[name].append(np.frombuffer(piece.as_buffer(), np.uint8))
    arrays = {
        name: np.concatenate([np.empty(0, np.uint8), *pieces[name]])
        .view(layout["dtype"])
        .reshape(layout["shape"])
        for name, layout in attributes["arrays"].items()
    }
    return attributes["values"], arrays


def _check_header(path: str | Path, kind: str, metadata: dict[bytes, bytes]) -> None:
    if VERSION_KEY not in metadata:
        raise InputError(f"{path}: tvmimo did not write this file. Give a {kind} file that it did.")
    if (version := int(metadata[VERSION_KEY])) > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format version is {version}, and this tvmimo reads up to "
            f"{FORMAT_VERSION}. Upgrade tvmimo."
        )
    if (found := metadata[KIND_KEY].decode()) != kind:
        raise InputError(f"{path}: this is a {found} file. Give a {kind} file.")
