"""MATLAB v7.3: HDF5 with the axes reversed, and cells and struct arrays held by reference."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import h5py

from tvmimo.readers.hdf5 import describe_dataset, open_hdf5
from tvmimo.readers.matlab import MAX_LISTED_ELEMENTS
from tvmimo.readers.source import Variable

_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_NUMERIC_CLASSES = {"", "double", "single", *_INTEGERS}


def list_variables(path: Path) -> list[Variable]:
    with open_hdf5(path) as file:
        names = [name for name in file if not name.startswith("#")]
        return [variable for name in names for variable in _walk(path, name, file[name])]


def _walk(path: Path, name: str, node: h5py.HLObject) -> Iterator[Variable]:
    if isinstance(node, h5py.Group):
        for field, child in node.items():
            if _is_short_reference_list(child) and _class_of(child) != "cell":
                for number, reference in enumerate(child[()].flat, start=1):
                    yield from _walk(path, f"{name}({number}).{field}", node.file[reference])
            else:
                yield from _walk(path, f"{name}.{field}", child)
    elif _is_short_reference_list(node):
        for number, reference in enumerate(node[()].flat, start=1):
            yield from _walk(path, f"{name}{{{number}}}", node.file[reference])
    else:
        variable = describe_dataset(path, name, node, reverse_axes=True)
        # Text is stored as integers, and an empty array as its own dimensions.
        holds_numbers = _class_of(node) in _NUMERIC_CLASSES and not node.attrs.get("MATLAB_empty")
        yield variable if holds_numbers else replace(variable, kind="other")


def _is_short_reference_list(node: h5py.HLObject) -> bool:
    return (
        isinstance(node, h5py.Dataset)
        and h5py.check_ref_dtype(node.dtype) is not None
        and node.size <= MAX_LISTED_ELEMENTS
    )


def _class_of(node: h5py.HLObject) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)
