"""Stream a model's realisations to a file for other tools. docs/generate.md has the layouts."""

import json
import math
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tvmimo.errors import InputError
from tvmimo.models.base import Model
from tvmimo.progress import tracked
from tvmimo.storage.atomic import atomic_path

LAYOUTS = ("plain", "sionna")
MAT_LIMIT_BYTES = 2**31 - 2**10  # for one variable of a version 5 file


@dataclass(frozen=True)
class _Stream:
    """One large complex64 variable, which arrives a realisation at a time, and the small ones."""

    name: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    realisations: Iterator[np.ndarray]
    small: dict[str, Any]


def export(
    model: Model,
    path: Path,
    count: int,
    seed: int,
    layout: str = "plain",
    wideband: bool = False,
    tone_offsets_hz: np.ndarray | None = None,
) -> tuple[int, ...]:
    """Returns the shape of what was written."""
    if (write := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: no format has that ending. Use one of {', '.join(_WRITERS)}.")
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout {layout!r}. Choose {' or '.join(LAYOUTS)}.")
    if layout == "sionna" and write not in (_write_npz, _write_hdf5):
        raise InputError(f"{path}: Sionna's layout is written to .npz or .h5. Change the ending.")
    known = {field.name: getattr(model.sounding, field.name) for field in fields(model.sounding)}
    small = {name: value for name, value in known.items() if value is not None}
    small |= {"origin": "simulated", "model": model.name, "seed": str(seed)}
    if layout == "sionna":
        stream = _as_taps(model, count, seed, wideband, small)
    elif wideband:
        first = next(records := model.stream_wideband(count, seed, tone_offsets_hz))
        channels = (record.channel for record in chain([first], records))
        axes, small["tone_offsets_hz"] = (
            ("realisation", "time", "tone", "rx", "tx"),
            first.tone_offsets_hz,
        )
        stream = _Stream("H", axes, (count, *first.channel.shape), channels, small)
    else:
        stream = _Stream(
            "H",
            ("realisation", "time", "rx", "tx"),
            (count, *model.shape),
            model.stream(count, seed),
            small,
        )
    if write is _write_mat and 8 * math.prod(stream.shape) > MAT_LIMIT_BYTES:
        raise InputError(f"{path}: a .mat variable holds at most 2 GB. Use .h5, or a lower count.")
    try:
        with atomic_path(path) as scratch:
            write(
                scratch,
                replace(stream, realisations=tracked("realisations", stream.realisations, count)),
            )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Write elsewhere.") from None
    return stream.shape


def _as_taps(model: Model, count: int, seed: int, wideband: bool, small: dict[str, Any]) -> _Stream:
    """A narrowband channel is one tap without delay."""
    steps, rx, tx = model.shape
    if wideband:
        delays_s, gains = model.stream_taps(count, seed)
        # Sionna takes no negative delay, and a record's delays have no true origin.
        small = small | {
            "tone_offsets_hz": model._fitted_tones(),
            "delay_shift_s": max(-delays_s[0], 0),
        }
        delays_s = delays_s + small["delay_shift_s"]
    else:
        delays_s, gains = np.zeros(1), (one[:, None] for one in model.stream(count, seed))
    shape = (1, rx, 1, tx, len(delays_s), steps)
    return _Stream(
        "a",
        ("realisation", "rx", "rx_ant", "tx", "tx_ant", "path", "time"),
        (count, *shape),
        (one.transpose(2, 3, 1, 0).reshape(shape) for one in gains),
        small | {"tau": np.tile(delays_s.astype(np.float32), (count, 1, 1, 1))},
    )


def _write_npz(path: Path, stream: _Stream) -> None:
    with path.open("wb") as file:
        np.savez(file, **{**stream.small, "axes": " ".join(stream.axes)})
    with (
        zipfile.ZipFile(path, "a") as archive,
        archive.open(f"{stream.name}.npy", "w", force_zip64=True) as member,
    ):
        header = {"descr": "<c8", "fortran_order": False, "shape": stream.shape}
        np.lib.format.write_array_header_1_0(member, header)
        for one in stream.realisations:
            member.write(one.astype("<c8").tobytes())


def _write_hdf5(path: Path, stream: _Stream) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        file.update({**stream.small, "axes": " ".join(stream.axes)})
        variable = file.create_dataset(stream.name, stream.shape, np.complex64)
        for number, one in enumerate(stream.realisations):
            variable[number] = one


def _write_mat(path: Path, stream: _Stream) -> None:
    """H(rx, tx, [tone,] time, realisation). SciPy cannot stream, so H is appended here."""
    from scipy.io import savemat

    order = [-2, -1, *range(len(stream.shape) - 3, -1, -1)]
    count, sizes = stream.shape[0], [stream.shape[axis] for axis in order]
    part_bytes = 4 * math.prod(sizes)
    padded_bytes = part_bytes + -part_bytes % 8
    int8, int32, uint32, single, matrix, complex_single = 1, 5, 6, 7, 14, 0x0807
    head = struct.pack("=4I", uint32, 8, complex_single, 0)
    head += struct.pack(f"=2I{len(sizes)}i{len(sizes) % 2 * 4}x", int32, 4 * len(sizes), *sizes)
    head += struct.pack("=2I8s", int8, len(stream.name), stream.name.encode())
    with path.open("wb") as file:
        savemat(file, {**stream.small, "axes": " ".join(stream.axes[axis] for axis in order)})
        file.write(struct.pack("=2I", matrix, len(head) + 2 * (8 + padded_bytes)) + head)
        # All real parts come first, then all imaginary ones.
        starts = (file.tell() + 8, file.tell() + 16 + padded_bytes)
        for start in starts:
            file.seek(start - 8)
            file.write(struct.pack("=2I", single, part_bytes))
        file.truncate(starts[1] + padded_bytes)
        for number, one in enumerate(stream.realisations):
            for start, part in zip(starts, (one.real, one.imag), strict=True):
                file.seek(start + number * part_bytes // count)
                file.write(part.mT.tobytes())


def _write_parquet(path: Path, stream: _Stream) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    from tvmimo.storage.parquet import file_metadata

    small = json.loads(json.dumps(stream.small, default=np.ndarray.tolist))
    schema = pa.schema(
        [
            *((axis, pa.int32()) for axis in stream.axes),
            ("real", pa.float32()),
            ("imag", pa.float32()),
        ],
        file_metadata("channels", small),
    )
    indices = list(np.indices(stream.shape[1:], np.int32).reshape(len(stream.shape) - 1, -1))
    with path.open("wb") as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for number, one in enumerate(stream.realisations):
            columns = [np.full(one.size, number, np.int32), *indices]
            writer.write_table(
                pa.table([*columns, one.real.ravel(), one.imag.ravel()], schema=schema)
            )


_WRITERS: dict[str, Callable[[Path, _Stream], None]] = {
    ".npz": _write_npz,
    ".mat": _write_mat,
    ".h5": _write_hdf5,
    ".hdf5": _write_hdf5,
    ".parquet": _write_parquet,
}
