"""The registry of file formats. Readers load on demand, to keep each job's imports narrow."""

from typing import NamedTuple


class Entry(NamedTuple):
    module: str  # in this package; it has `scan(path) -> Source`
    label: str
    suffixes: tuple[str, ...]
    signatures: tuple[bytes, ...] = ()  # how such a file starts
    is_capture: bool = False  # then the module also has `recognises(start: bytes) -> bool`


TOUCHSTONE_SUFFIXES = (".ts", *(f".s{ports}p" for ports in range(1, 100)))
READERS = {
    "npy": Entry("npy", "NumPy .npy", (".npy",), (b"\x93NUMPY",)),
    "npz": Entry("npz", "NumPy .npz", (".npz",), (b"PK\x03\x04",)),
    "mat": Entry("matlab", "MATLAB", (".mat",), (b"MATLAB 5.0", b"MATLAB 7.3")),
    "hdf5": Entry("hdf5", "HDF5", (".h5", ".hdf5", ".hdf", ".he5", ".nc4"), (b"\x89HDF",)),
    "netcdf3": Entry("netcdf3", "classic netCDF", (".nc",), (b"CDF\x01", b"CDF\x02")),
    "parquet": Entry("parquet", "Parquet", (".parquet", ".pq"), (b"PAR1",)),
    "csv": Entry("delimited", "CSV", (".csv", ".tsv")),
    "intel5300": Entry("intel5300", "Intel 5300", (".dat",), is_capture=True),
    "atheros": Entry("atheros", "Atheros", (".dat",), is_capture=True),
    "picoscenes": Entry("picoscenes", "PicoScenes", (".csi",), is_capture=True),
    "touchstone": Entry("touchstone", "Touchstone", TOUCHSTONE_SUFFIXES),
}
SUFFIXES = frozenset(suffix for entry in READERS.values() for suffix in entry.suffixes)
