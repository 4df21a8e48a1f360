"""NumPy .npy files. Pickled objects are listed, and never loaded."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from tvmimo.reading.readers.limits import check_size
from tvmimo.reading.readers.source import BadFileError, Source, Variable, unreadable, with_fields

_PICKLED = (
    "holds pickled Python objects, which are never loaded as they can run code. Save plain "
    "arrays, as in numpy.savez(path, H=H)."
)


def scan(path: Path) -> Source:
    with path.open("rb") as file:
        return Source(describe_array("array", file, path.stat().st_size, lambda: _load(path)))


def describe_array(
    name: str, file: IO[bytes], size_bytes: int, load: Callable[[], np.ndarray]
) -> list[Variable]:
    if npy_format.read_magic(file) == (1, 0):
        shape, _, dtype = npy_format.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy_format.read_array_header_2_0(file)
    if dtype.hasobject:
        return [unreadable(name, _PICKLED, shape)]
    if file.tell() + math.prod(shape) * dtype.itemsize > size_bytes:
        check_size(repr(name), shape)
        raise BadFileError("it is cut short: it ends before its array does. Copy it again.")
    return list(with_fields(name, shape, dtype, load))


def _load(path: Path) -> np.ndarray:
    with path.open("rb") as file:
        return npy_format.read_array(file, allow_pickle=False)
