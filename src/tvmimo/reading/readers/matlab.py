"""MATLAB files. Variables are named as in MATLAB: `meas.H`, `runs(2).H`, `blocks{1}`."""

from pathlib import Path

from tvmimo.core.record import Note
from tvmimo.reading.readers.source import BadFileError, Source

_V5_MARKS = (b"\x00\x01IM", b"\x01\x00MI")
_V73_MARKS = (b"\x00\x02IM", b"\x02\x00MI")


def scan(path: Path) -> Source:
    """Each version's reader is imported on demand, as h5py and SciPy are both slow to load."""
    with path.open("rb") as file:
        header = file.read(128)
    if header.startswith(b"\x89HDF"):
        from tvmimo.reading.readers.hdf5 import scan as scan_hdf5

        return scan_hdf5(path)
    if header.startswith(b"MATLAB 7.3") or header[124:] in _V73_MARKS:
        from tvmimo.reading.readers import matlab_v73

        return Source(matlab_v73.list_variables(path), drops_trailing_axes=True)
    if header[124:] in _V5_MARKS:
        from tvmimo.reading.readers import matlab_v5

        notes: list[Note] = []
        variables = matlab_v5.list_variables(path, notes)
        return Source(variables, drops_trailing_axes=True, notes=tuple(notes))
    if header.startswith(b"MATLAB") and len(header) < 128:
        raise BadFileError("it is cut short: it ends inside its header. Copy it again.")
    raise BadFileError(
        "it is no MATLAB v5 to v7.3 file (Octave saves text unless told otherwise). "
        "Save it again with `save -v7`."
    )
