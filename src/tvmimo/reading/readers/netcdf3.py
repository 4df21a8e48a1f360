"""Classic netCDF files, through SciPy. Those of netCDF-4 are HDF5."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from tvmimo.reading.readers.attributes import unit_of, unpacked
from tvmimo.reading.readers.limits import check_memory
from tvmimo.reading.readers.source import BadFileError, Dimension, Source, Variable, in_memory


def scan(path: Path) -> Source:
    size_bytes = path.stat().st_size
    check_memory(f"it holds {size_bytes:,} bytes", 3 * size_bytes)
    try:
        with netcdf_file(path, mmap=False) as file:
            variables = _numbers("", vars(file))
            for name, stored in file.variables.items():
                attributes = vars(stored)
                values, names = np.asarray(stored.data), stored.dimensions
                if values.dtype.kind != "S":
                    values = unpacked(values, attributes)
                elif names:  # text has a last axis of characters
                    values, names = values.view(f"S{values.shape[-1]}")[..., 0], names[:-1]
                dimensions = tuple(Dimension(own, scale=own) for own in names)
                variable = in_memory(name, values)
                variables.append(replace(variable, dimensions=dimensions, unit=unit_of(attributes)))
                variables += _numbers(f"{name}/", attributes)
    except (ValueError, IndexError):
        raise BadFileError("it is damaged or cut short. Copy or export it again.") from None
    return Source(variables)


def _numbers(prefix: str, attributes: dict[str, object]) -> list[Variable]:
    """SciPy keeps a file's attributes among its own, which are no NumPy numbers but for `data`."""
    return [
        in_memory(prefix + name, np.asarray(value))
        for name, value in attributes.items()
        if isinstance(value, np.number | np.ndarray) and name != "data" and name[0] != "_"
    ]
