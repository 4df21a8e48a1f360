"""Writers of one large variable that arrives in parts, with a few small ones beside it."""

import json
import math
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

ROWS_A_GROUP = 2**20


@dataclass(frozen=True)
class Contents:
    name: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    parts: Iterator[np.ndarray]  # complex64; end to end, they are the variable in C order
    small: dict[str, Any]


@dataclass(frozen=True)
class Format:
    write: Callable[[Path, Contents], None]
    holds_sionnas_layout: bool = False
    limit_bytes: float = math.inf  # for one variable
    overhead: float = 1.0  # the most bytes in the file for a byte of the channels


def _append(file: IO[bytes], parts: Iterator[np.ndarray]) -> None:
    for part in parts:
        file.write(np.ascontiguousarray(part, "<c8").ravel().view(np.uint8).data)


def _write_npz(path: Path, contents: Contents) -> None:
    with path.open("wb") as file:
        np.savez(file, **{**contents.small, "axes": " ".join(contents.axes)})
    with (
        zipfile.ZipFile(path, "a") as archive,
        archive.open(f"{contents.name}.npy", "w", force_zip64=True) as member,
    ):
        header = {"descr": "<c8", "fortran_order": False, "shape": contents.shape}
        np.lib.format.write_array_header_1_0(member, header)
        _append(member, contents.parts)


def _write_hdf5(path: Path, contents: Contents) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        file.update({**contents.small, "axes": " ".join(contents.axes)})
        variable = file.create_dataset(contents.name, contents.shape, "<c8")
        variable[(-1,) * variable.ndim] = 0  # which gives it its place in the file
        offset = variable.id.get_offset()
    # The variable is contiguous, and a part need not be a slice of it that h5py could take.
    with path.open("rb+") as raw:
        raw.seek(offset)
        _append(raw, contents.parts)


def _write_mat(path: Path, contents: Contents) -> None:
    """H(rx, tx, [tone,] time, realisation). SciPy cannot stream, so H is appended here."""
    from scipy.io import savemat

    order = [-2, -1, *range(len(contents.shape) - 3, -1, -1)]
    sizes = [contents.shape[axis] for axis in order]
    part_bytes = 4 * math.prod(sizes)
    padded_bytes = part_bytes + -part_bytes % 8
    int8, int32, uint32, single, matrix, complex_single = 1, 5, 6, 7, 14, 0x0807
    head = struct.pack("=4I", uint32, 8, complex_single, 0)
    head += struct.pack(f"=2I{len(sizes)}i{len(sizes) % 2 * 4}x", int32, 4 * len(sizes), *sizes)
    head += struct.pack("=2I8s", int8, len(contents.name), contents.name.encode())
    with path.open("wb") as file:
        savemat(file, {**contents.small, "axes": " ".join(contents.axes[axis] for axis in order)})
        file.write(struct.pack("=2I", matrix, len(head) + 2 * (8 + padded_bytes)) + head)
        # All real parts come first, then all imaginary ones.
        starts = (file.tell() + 8, file.tell() + 16 + padded_bytes)
        for start in starts:
            file.seek(start - 8)
            file.write(struct.pack("=2I", single, part_bytes))
        file.truncate(starts[1] + padded_bytes)
        done_bytes = 0
        for part in contents.parts:
            for start, values in zip(starts, (part.real, part.imag), strict=True):
                file.seek(start + done_bytes)
                file.write(values.mT.tobytes())
            done_bytes += part.real.nbytes


def _write_parquet(path: Path, contents: Contents) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    from tvmimo.storage.parquet import file_metadata

    small = json.loads(json.dumps(contents.small, default=np.ndarray.tolist))
    schema = pa.schema(
        [
            *((axis, pa.int32()) for axis in contents.axes),
            ("real", pa.float32()),
            ("imag", pa.float32()),
        ],
        file_metadata("channels", small),
    )
    options = {"compression": "zstd", "use_dictionary": list(contents.axes)}
    with path.open("wb") as file, pq.ParquetWriter(file, schema, **options) as writer:
        done = 0
        for part in contents.parts:
            for values in np.array_split(part.ravel(), math.ceil(part.size / ROWS_A_GROUP)):
                places = np.unravel_index(np.arange(done, done + len(values)), contents.shape)
                columns = [*(each.astype(np.int32) for each in places), values.real, values.imag]
                writer.write_table(pa.table(columns, schema=schema))
                done += len(values)


FORMATS = {
    ".npz": Format(_write_npz, holds_sionnas_layout=True),
    ".mat": Format(_write_mat, limit_bytes=2**31 - 2**10),  # in version 5
    ".h5": Format(_write_hdf5, holds_sionnas_layout=True),
    ".hdf5": Format(_write_hdf5, holds_sionnas_layout=True),
    ".parquet": Format(_write_parquet, overhead=1.25),
}
