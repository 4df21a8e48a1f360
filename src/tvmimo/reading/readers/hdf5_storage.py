"""HDF5 datasets whose values need more than their own file: a filter, or other files."""

import os
from pathlib import Path

import h5py


def obstacle_to_reading(node: h5py.Dataset) -> str:
    """Why its values cannot be read, to follow its name in a sentence; empty if they can."""
    return _missing_filter(node) or _missing_source(node) or _missing_raw_file(node)


def with_raw_files(node: h5py.Dataset) -> h5py.Dataset:
    """HDF5 looks for external raw storage in the working directory, unless told otherwise."""
    if not node.external:
        return node
    access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
    access.set_efile_prefix(os.fsencode(_raw_folder(node)))
    file, name = node.file, h5py.h5i.get_name(node.id)
    node.id.close()  # a dataset that is open keeps the prefix that it was opened with
    return h5py.Dataset(h5py.h5d.open(file.id, name, access))


def _raw_folder(node: h5py.Dataset) -> Path:
    beside = Path(node.file.filename).absolute().parent
    return beside if (beside / node.external[0][0]).exists() else Path.cwd()


def _missing_raw_file(node: h5py.Dataset) -> str:
    """HDF5 would fill in zeros for what a short file lacks."""
    left_bytes = node.nbytes if node.external else 0
    for name, offset, size_bytes in node.external or ():
        path, needed_bytes = _raw_folder(node) / name, min(size_bytes, left_bytes)
        if needed_bytes and not (path.is_file() and path.stat().st_size >= offset + needed_bytes):
            return f"takes its values from {name}, which is missing or cut short. Restore that."
        left_bytes -= needed_bytes
    return ""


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
