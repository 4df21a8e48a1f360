"""NumPy .npz archives."""

from functools import partial
from pathlib import Path
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy_format

from tvmimo.reading.readers.npy import describe_array
from tvmimo.reading.readers.source import BadFileError, Source


def scan(path: Path) -> Source:
    variables = []
    with ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                name, load = member.filename[:-4], partial(_load, path, member.filename)
                with archive.open(member) as file:
                    variables += describe_array(name, file, member.file_size, load)
    if not variables:
        raise BadFileError(
            "it is a zip archive with no NumPy arrays in it. Unpack it or, if it is a "
            "spreadsheet, save it as CSV."
        )
    return Source(variables)


def _load(path: Path, member: str) -> np.ndarray:
    with ZipFile(path) as archive, archive.open(member) as file:
        return npy_format.read_array(file, allow_pickle=False)
