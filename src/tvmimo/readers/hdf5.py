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

from tvmimo.readers.source import (
    BadFileError,
    Source,
    Variable,
    in_memory,
    unreadable,
    with_fields,
)

_PANDAS = "is a pandas table. Save it with to_parquet, one row for each value of the channel."
_NETCDF_FILL = 9.969209968386869e36  # for values never written, unless _FillValue names another

_Location: TypeAlias = str | bytes | h5py.Reference


def scan(path: Path) -> Source:
    variables: list[Variable] = []
    with open_hdf5(path) as file:
        # `save -hdf5` in Octave reverses the axes as MATLAB does, and wraps each value in a group.
        own = (key for key in file.id if _is_hard_link(file, key))
        is_octave = any("OCTAVE_NEW_FORMAT" in file[key].attrs for key in own)
        variables += _attributes("", file)
        for location, node, is_alias in _nodes(file):
            name = _text(location)
            name = name.replace("/value", "").replace("/", ".") if is_octave else name
            if isinstance(node, str):
                variables.append(unreadable(name, node))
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
    if obstacle := _missing_filter(node) or _missing_source(node):
        return [unreadable(name, obstacle, shape)]
    try:
        dtype = node.dtype
    except (TypeError, ValueError):
        return [unreadable(name, "is of a type that NumPy lacks. Save it as plain numbers.", shape)]
    return list(with_fields(name, shape, dtype, partial(_load, path, location, reverse_axes)))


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
            target = _text(b" ".join(link) if isinstance(link, tuple) else link)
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


def _text(name: str | bytes) -> str:
    """LabVIEW and older C programs write names in the system's code page."""
    if isinstance(name, str):
        return name
    try:
        return name.decode()
    except UnicodeError:
        return name.decode("cp1252", "replace")


def _missing_filter(node: h5py.Dataset) -> str:
    settings = node.id.get_create_plist()
    for index in range(settings.get_nfilters()):
        code, _, _, name = settings.get_filter(index)
        if not h5py.h5z.filter_avail(code):
            import hdf5plugin  # noqa: F401 (importing it registers Blosc, Zstandard, LZ4 and more)
        if not h5py.h5z.filter_avail(code):
            return (
                f"is compressed with HDF5 filter {code} {name.decode(errors='replace'):.40}, which "
                "is not installed. Repack it with `h5repack -f GZIP=4`."
            )
    return ""


def _missing_source(node: h5py.Dataset) -> str:
    """HDF5 would fill in zeros for the part of a virtual dataset whose file is gone."""
    folder = Path(node.file.filename).parent
    for source in node.virtual_sources() if node.is_virtual else ():
        places = (source.file_name, folder / source.file_name, folder / Path(source.file_name).name)
        if "%" not in source.file_name and not any(Path(place).exists() for place in places):
            return f"takes its values from {source.file_name}, which is missing. Restore that."
    return ""


def _attributes(prefix: str, node: h5py.HLObject) -> Iterator[Variable]:
    for key in node.attrs:
        attribute = node.attrs.get_id(key)
        with suppress(TypeError, ValueError):  # a type that NumPy lacks
            if attribute.dtype.base.kind in "iuf" and attribute.shape is not None:
                yield in_memory(prefix + _text(key), node.attrs[key])


def _load(path: Path, location: _Location, reverse_axes: bool) -> np.ndarray:
    with open_hdf5(path) as file:
        node = file[location]
        values = np.asarray(node[()])
        if values.dtype.kind in "iuf":
            values = _unpacked(values, node.attrs)
    return values.T if reverse_axes else values


def _unpacked(values: np.ndarray, attributes: h5py.AttributeManager) -> np.ndarray:
    """As netCDF and xarray mark missing values, and pack numbers into integers."""
    fill = np.ravel(attributes.get("_FillValue", _NETCDF_FILL))
    is_missing = values == fill[0] if fill.dtype.kind in "iuf" and fill.any() else np.False_
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        values = values * float(np.ravel(scale)[0]) + float(np.ravel(offset)[0])
    return np.where(is_missing, np.nan, values) if is_missing.any() else values
