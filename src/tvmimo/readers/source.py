"""What every reader returns: a file's variables by name, each read only on demand."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tvmimo.errors import InputError
from tvmimo.readers import READERS
from tvmimo.readers.limits import check_size
from tvmimo.record import Note

Kind = Literal["complex", "real", "pickled", "other"]

# The names that tools give to the two parts of a complex number.
PART_NAMES = (("real", "imag"), ("real", "imaginary"), ("re", "im"), ("r", "i"), ("i", "q"))


class BadFileError(InputError):
    """One file is unusable, through no fault of the campaign: the others can go on."""


@dataclass(frozen=True)
class Variable:
    name: str
    shape: tuple[int, ...]  # as the tool that wrote it shows it
    kind: Kind
    load: Callable[[], np.ndarray]

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("complex", "real")

    def read(self) -> np.ndarray:
        check_size(repr(self.name), self.shape)
        with reporting_damage():
            values = np.asarray(self.load())
            if parts := _complex_fields(values.dtype):
                return join_parts(values[parts[0]], values[parts[1]])
            return values


@dataclass(frozen=True)
class Source:
    variables: list[Variable]
    axes: tuple[str, ...] | None = None  # set where the format itself says which axis is which
    snapshot_numbers: np.ndarray | None = None  # a table's unitless time column; gaps are real
    drops_trailing_axes: bool = False  # MATLAB stores no trailing axis of length 1
    notes: tuple[Note, ...] = ()
    format: str = "array"

    @property
    def is_capture(self) -> bool:
        return self.format in READERS and READERS[self.format].is_capture


def in_memory(name: str, values: np.ndarray | float) -> Variable:
    array = np.asarray(values)
    return Variable(name, array.shape, kind_of(array.dtype), lambda: array)


def kind_of(dtype: np.dtype) -> Kind:
    if dtype.kind == "c" or _complex_fields(dtype):
        return "complex"
    return "real" if dtype.kind in "iuf" else "other"


def join_parts(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    values = real.astype(complex)
    values.imag = imag
    return values


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Parsers raise all kinds of exception on a damaged file; users need just one."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError("it does not fit in memory. Split it into several files.") from None
    except Exception as error:
        if isinstance(error, FileNotFoundError | PermissionError | IsADirectoryError):
            raise BadFileError(f"cannot be opened: {error.strerror}. Check the path.") from None
        raise BadFileError(
            f"it is damaged or cut short ({str(error) or type(error).__name__:.200}). "
            "Copy or export it again."
        ) from None


def _complex_fields(dtype: np.dtype) -> tuple[str, str] | None:
    fields = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    for real, imag in PART_NAMES:
        if fields.keys() == {real, imag}:
            return fields[real], fields[imag]
    return None
