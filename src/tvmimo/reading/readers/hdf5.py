"""HDF5 files: every dataset, and every numeric attribute, by its path. Links are followed."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeAlias

import h5py
import numpy as np

from tvmimo.reading.readers.attributes import unit_of, unpacked
from tvmimo.reading.readers.hdf5_storage import obstacle_to_reading, with_raw_files
from tvmimo.reading.readers.labels import DIMENSION_LISTS
from tvmimo.reading.readers.names import decoded, plain_name
from tvmimo.reading.readers.source import (
    BadFileError,
    Dimension,
    Source,
    Variable,
    in_memory,
    unreadable,
    with_fields,
)

_PANDAS = "is a pandas table. Save it with to_parquet, one row for each value of the channel."

_Location: TypeAlias = str | bytes | h5py.Reference


def scan(path: Path) -> Source:
    variables: list[Variable] = []
    with open_hdf5(path) as file:
        # `save -hdf5` in Octave reverses the axes as MATLAB does, and wraps each value in a group.
        own = (key for key in file.id if _is_hard_link(file, key))
        is_octave = any("OCTAVE_NEW_FORMAT" in file[key].attrs for key in own)
        variables += _attributes("", file)
        for location, node, is_alias in _nodes(file):
            name = decoded(location)
            name = name.replace("/value", "").replace("/", ".") if is_octave else name
            if isinstance(node, str):
                variables.append(unreadable(name, node))
                continue
            if _is_bare_dimension(node):
                continue
            found = [] if is_octave else list(_attributes(f"{name}/", node))
            if isinstance(node, h5py.Dataset) and not (is_octave and name.endswith(".type")):
                found += describe_dataset(path, name, node, is_octave, location)
            variables += (replace(variable, is_secondary=is_alias) for variable in found)
    return Source(variables, drops_trailing_axes=is_octave)


def open_hdf5(path: Path) -> h5py.File:
    # Locks fail on many network and read-only file systems, and nothing is written here. But a
    # file that this process has open, as in a notebook, opens only with the same settings, and
    # that goes for the target of a link too.
    has_open_files = h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_FILE) > 0
    failures = []
    for swmr, locking in product((False, True), (None, False) if has_open_files else (False, None)):
        try:
            return h5py.File(path, "r", locking=locking, swmr=swmr)
        except OSError as error:
            failures.append(error)
    if any("already open for write" in str(failure) for failure in failures):
        raise BadFileError(
            "another program is writing it, or ended without closing it. Close it there, or "
            "clear the mark with `h5clear -s`."
        )
    raise failures[0]


def describe_dataset(
    path: Path, name: str, node: h5py.Dataset, reverse_axes: bool, location: _Location
) -> list[Variable]:
    shape = (0,) if node.shape is None else node.shape
    shape = shape[::-1] if reverse_axes else shape
    if obstacle := obstacle_to_reading(node):
        return [unreadable(name, obstacle, shape)]
    try:
        dtype = node.dtype
    except (TypeError, ValueError):
        return [unreadable(name, "is of a type that NumPy lacks. Save it as plain numbers.", shape)]
    variables = with_fields(name, shape, dtype, partial(_load, path, location, reverse_axes))
    dimensions, unit = () if reverse_axes else _dimensions(node), unit_of(node.attrs)
    return [
        replace(variable, dimensions=dimensions, unit=unit) if variable.shape == shape else variable
        for variable in variables
    ]


def _nodes(file: h5py.File) -> Iterator[tuple[bytes, h5py.HLObject | str, bool]]:
    """Each path, its node or else why it has none, and whether the node came up before."""
    seen = {file["/"].id}
    waiting = deque((key, file, key, frozenset(seen)) for key in file.id)
    links: deque = deque()  # these wait, so that a node is first met under its own name
    while waiting or links:
        is_direct = bool(waiting)
        location, group, key, ancestors = item = (waiting or links).popleft()
        if is_direct and not _is_hard_link(group, key):
            links.append(item)
            continue
        try:
            node = group[key]
        except (KeyError, OSError, RuntimeError):
            if is_direct:
                raise
            link = group.id.links.get_val(key)  # a path, or a file and a path
            target = decoded(b" ".join(link) if isinstance(link, tuple) else link)
            yield location, f"is a link to {target}, which cannot be opened. Restore that.", False
            continue
        if "pandas_type" in node.attrs:
            yield location, _PANDAS, False
        elif node.id not in ancestors:
            yield location, node, node.id in seen
            if isinstance(node, h5py.Group) and not (is_direct and node.id in seen):
                above = ancestors | {node.id}
                waiting.extend((location + b"/" + child, node, child, above) for child in node.id)
            seen.add(node.id)


def _is_hard_link(group: h5py.Group, key: bytes) -> bool:
    return bool(group.id.links.get_info(key).type == h5py.h5l.TYPE_HARD)


def _dimensions(node: h5py.Dataset) -> tuple[Dimension, ...]:
    """From HDF5's labels and dimension scales, of which netCDF-4 makes its dimensions."""
    if node.is_scale and node.ndim == 1:
        return (Dimension(_name_of_scale(node)),)
    if not node.attrs.keys() & {"DIMENSION_LIST", "DIMENSION_LABELS"}:
        return ()
    dimensions = []
    for own in node.dims:
        try:
            scale = own[0] if len(own) else None
        except (RuntimeError, KeyError, OSError):  # copied from another file, without its scales
            scale = None
        name = own.label or (_name_of_scale(scale) if scale is not None else "")
        dimensions.append(Dimension(name, "" if scale is None else decoded(scale.name)[1:]))
    return tuple(dimensions)


def _name_of_scale(scale: h5py.Dataset) -> str:
    name = "" if _is_bare_dimension(scale) else decoded(scale.attrs.get("NAME", ""))
    return name or decoded(scale.name).rpartition("/")[2]


def _is_bare_dimension(node: h5py.HLObject) -> bool:
    """netCDF stores a dimension that has no coordinate as an array of zeros."""
    name = node.attrs.get("NAME")
    return isinstance(name, bytes) and name.startswith(b"This is a netCDF dimension but not")


def _attributes(prefix: str, node: h5py.HLObject) -> Iterator[Variable]:
    for key in node.attrs:
        attribute, name = node.attrs.get_id(key), decoded(key)
        with suppress(TypeError, ValueError):  # a type that NumPy lacks
            if attribute.shape is None or name.startswith("_Netcdf4"):
                continue
            if attribute.dtype.base.kind in "iuf":
                yield in_memory(prefix + name, node.attrs[key])
            elif plain_name(name) in DIMENSION_LISTS:
                yield replace(in_memory(prefix + name, node.attrs[key]), kind="text")


def _load(path: Path, location: _Location, reverse_axes: bool) -> np.ndarray:
    with open_hdf5(path) as file:
        node = with_raw_files(file[location])
        values = np.asarray(node[()])
        if values.dtype.kind in "iuf":
            values = unpacked(values, node.attrs)
    return values.T if reverse_axes else values
