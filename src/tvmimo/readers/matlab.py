"""MATLAB files. Variables are named as in MATLAB: `meas.H`, `runs(2).H`, `blocks{1}`."""

from pathlib import Path

from tvmimo.readers.source import BadFileError, Source

MAX_LISTED_ELEMENTS = 256  # of one cell or struct array; longer ones hold logs, not records

_V5_MARKS = (b"\x00\x01IM", b"\x01\x00MI")
_V73_MARKS = (b"\x00\x02IM", b"\x02\x00MI")


def scan(path: Path) -> Source:
    with path.open("rb") as file:
        header = file.read(128)
    if header.startswith(b"\x89HDF"):
        from tvmimo.readers import hdf5

        return hdf5.scan(path)
    if header.startswith(b"MATLAB 7.3") or header[124:] in _V73_MARKS:
        from tvmimo.readers.matlab_v73 import list_variables
    elif header[124:] in _V5_MARKS:
        from tvmimo.readers.matlab_v5 import list_variables
    else:
        raise BadFileError(
            "it is no MATLAB v5 to v7.3 file (Octave saves text unless told otherwise). "
            "Save it again with `save -v7`."
        )
    return Source(list_variables(path), drops_trailing_axes=True)
