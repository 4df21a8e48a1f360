"""HDF5 files: every dataset, and every numeric attribute, by its path."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from tvmimo.readers.source import Source, Variable, in_memory, kind_of


def scan(path: Path) -> Source:
    with open_hdf5(path) as file:
        # `save -hdf5` in Octave reverses the axes as MATLAB does, and wraps each value in a group.
        is_octave = any("OCTAVE_NEW_FORMAT" in getattr(n, "attrs", ()) for n in file.values())
        variables = list(_attributes("", file))

        def visit(name: str, node: h5py.HLObject) -> None:
            if is_octave:
                name = name.replace("/value", "").replace("/", ".")
            else:
                variables.extend(_attributes(f"{name}/", node))
            if isinstance(node, h5py.Dataset) and not (is_octave and name.endswith(".type")):
                variables.append(describe_dataset(path, name, node, reverse_axes=is_octave))

        file.visititems(visit)
    return Source(variables, drops_trailing_axes=is_octave)


def open_hdf5(path: Path) -> h5py.File:
    # Locks fail on many network and read-only file systems, and nothing is written here.
    return h5py.File(path, "r", locking=False)


def describe_dataset(path: Path, name: str, node: h5py.Dataset, reverse_axes: bool) -> Variable:
    shape = (0,) if node.shape is None else node.shape
    load = partial(_load, path, node.name, reverse_axes)
    return Variable(name, shape[::-1] if reverse_axes else shape, kind_of(node.dtype), load)


def _attributes(prefix: str, node: h5py.HLObject) -> Iterator[Variable]:
    for key in node.attrs:
        if node.attrs.get_id(key).dtype.kind in "iuf":
            yield in_memory(prefix + key, node.attrs[key])


def _load(path: Path, location: str, reverse_axes: bool) -> np.ndarray:
    with open_hdf5(path) as file:
        values = np.asarray(file[location][()])
    return values.T if reverse_axes else values
