"""MATLAB v5 to v7, through SciPy. Plain arrays are listed from their headers; structs are read."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from scipy.io import loadmat, whosmat

from tvmimo.readers.limits import check_memory, check_size
from tvmimo.readers.matlab import MAX_LISTED_ELEMENTS
from tvmimo.readers.source import BadFileError, Kind, Variable, in_memory

_MATRIX_ELEMENT, _COMPRESSED_ELEMENT = 14, 15
_DATA_ELEMENTS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_NUMERIC_CLASS_CODES = range(6, 16)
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
                _check_matrix(file, order, end - size_bytes, end)
            size_bytes, flags = struct.unpack_from(f"{order}4xI8xI", start)
            yield bool(flags & _COMPLEX_FLAG), size_bytes
            file.seek(end)


def _check_matrix(file: IO[bytes], order: str, position: int, end: int) -> None:
    """SciPy crashes on a damaged type code, and only compressed variables have a checksum."""
    file.seek(position + 8)
    (flags,) = struct.unpack(f"{order}I", file.read(4))
    elements = []
    while position < end:
        file.seek(position)
        element, size_bytes = struct.unpack(f"{order}II", file.read(8))
        if element >> 16:  # a small element, whose data sit inside its tag
            element, size_bytes = element & 0xFFFF, 0
        if element == _MATRIX_ELEMENT and size_bytes:
            _check_matrix(file, order, position + 8, position + 8 + size_bytes)
        elements.append(element)
        position += 8 + size_bytes + -size_bytes % 8
    if flags & 0xFF in _NUMERIC_CLASS_CODES:  # flags, shape, name, and one or two parts
        is_whole = len(elements) == 4 + bool(flags & _COMPLEX_FLAG)
        is_whole &= set(elements) <= _DATA_ELEMENTS
    else:
        is_whole = set(elements) <= {*_DATA_ELEMENTS, _MATRIX_ELEMENT}
    if not is_whole:
        raise BadFileError("it is damaged: a variable's header makes no sense. Copy it again.")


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
