"""MATLAB v5 to v7, through SciPy. Plain arrays are listed from their headers; structs are read."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.io import loadmat, whosmat

from tvmimo.readers.limits import check_memory, check_size
from tvmimo.readers.matlab import MAX_LISTED_ELEMENTS
from tvmimo.readers.source import BadFileError, Kind, Variable, in_memory

_COMPRESSED_ELEMENT = 15
_COMPLEX_FLAG = 0x800
_NUMERIC_CLASSES = ("double", "single", "int", "uint")


def list_variables(path: Path) -> list[Variable]:
    headers = list(_headers(path))
    with path.open("rb") as file:
        listed = whosmat(file)
    variables: list[Variable] = []
    for (name, shape, class_name), (is_complex, size_bytes) in zip(listed, headers, strict=True):
        if class_name in ("struct", "cell"):
            check_size(repr(name), shape)
            check_memory(f"{name!r} holds {size_bytes:,} bytes", 2 * size_bytes)
            variables.extend(_walk(name, _load(path, name)))
        elif not name.startswith("__"):
            kind: Kind = "complex" if is_complex else "real"
            kind = kind if class_name.startswith(_NUMERIC_CLASSES) else "other"
            variables.append(Variable(name, shape, kind, partial(_load, path, name)))
    return variables


def _headers(path: Path) -> Iterator[tuple[bool, int]]:
    """Whether each variable is complex, and its unpacked size: `whosmat` tells neither."""
    file_bytes = path.stat().st_size
    with path.open("rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        while tag := file.read(8):
            element, size_bytes = struct.unpack(f"{order}II", tag)
            end = file.tell() + size_bytes
            if end > file_bytes:
                raise BadFileError("it is cut short: it ends inside a variable. Copy it again.")
            start = file.read(min(size_bytes, 4096))
            if element == _COMPRESSED_ELEMENT:
                start = zlib.decompressobj().decompress(start, 32)
            else:
                start = tag + start
            size_bytes, flags = struct.unpack_from(f"{order}4xI8xI", start)
            yield bool(flags & _COMPLEX_FLAG), size_bytes
            file.seek(end)


def _load(path: Path, name: str) -> np.ndarray:
    # No mat_dtype=True here: it discards the imaginary part of complex arrays.
    with path.open("rb") as file:
        return loadmat(file, variable_names=[name])[name]


def _walk(name: str, value: object) -> Iterator[Variable]:
    if not isinstance(value, np.ndarray):  # sparse matrices and the like
        return
    if not value.dtype.hasobject or value.size > MAX_LISTED_ELEMENTS:
        yield in_memory(name, value)
        return
    for number, element in enumerate(value.ravel(order="F"), start=1):
        if value.dtype.names is None:
            yield from _walk(f"{name}{{{number}}}", element)
        else:
            prefix = name if value.size == 1 else f"{name}({number})"
            for field in value.dtype.names:
                yield from _walk(f"{prefix}.{field}", element[field])
