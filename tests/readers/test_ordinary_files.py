"""Files that are whole, though not plain, are read or refused with the true cause."""

import gzip
import struct
import zipfile
import zlib

import h5py
import hdf5plugin
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from channel_files import assert_same_channel, load, planted, save_hdf5, save_v73

from tvmimo.core.errors import InputError

TRUTH = planted()


def element(code, body):
    return struct.pack("<II", code, len(body)) + body + bytes(-len(body) % 8)


def matlab_object(name, class_name):
    """As MATLAB stores a string, datetime or table: class 17, with names in place of a shape."""
    flags = element(6, struct.pack("<II", 17, 0))
    names = b"".join(element(1, text.encode()) for text in (name, "MCOS", class_name))
    handle = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<2i", 6, 1))
    handle += element(1, b"") + element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    return element(14, flags + names + element(14, handle))


@pytest.mark.parametrize("class_name", ["string", "datetime", "table", "Sounder"])
@pytest.mark.parametrize("is_compressed", [False, True])
def test_matlab_objects_beside_the_channel(tmp_path, class_name, is_compressed):
    others = {"mask": np.ones((9, 9, 9), bool), "weights": scipy.sparse.eye(30, format="csc")}
    scipy.io.savemat(path := tmp_path / "run.mat", {"H": TRUTH} | others)
    fields = element(5, struct.pack("<i", 8)) + element(1, b"site".ljust(8, b"\0"))
    holder = element(6, struct.pack("<II", 2, 0)) + element(5, struct.pack("<2i", 1, 1))
    holder = element(14, holder + element(1, b"meta") + fields + matlab_object("", class_name))
    extras = [matlab_object("note", class_name), holder]
    if is_compressed:
        extras = [struct.pack("<II", 15, len(z)) + z for z in map(zlib.compress, extras)]
    plain = path.read_bytes()
    path.write_bytes(plain[:128] + b"".join(extras) + plain[128:])
    assert_same_channel(load(path), TRUTH)
    for name in ("note", "meta.site"):
        with pytest.raises(InputError, match=f"'{name}' is a MATLAB {class_name} object"):
            load(path, variable=name)


def test_an_object_in_a_v73_file(tmp_path):
    save_v73(path := tmp_path / "run.mat", {"H": TRUTH, "time_s": np.ones(6, np.uint32)})
    with h5py.File(path, "r+") as file:
        file["time_s"].attrs.update(MATLAB_class=np.bytes_("datetime"), MATLAB_object_decode=3)
    assert_same_channel(load(path), TRUTH)
    with pytest.raises(InputError, match=r"datetime object.*seconds\(t - t\(1\)\)"):
        load(path, stamps={"variable": "time_s", "unit": "s"})
    with pytest.raises(InputError, match=r"nothing says how far apart.*datetime object"):
        load(path, interval_s=None)


@pytest.mark.parametrize("plugin", [hdf5plugin.Blosc, hdf5plugin.Zstd, hdf5plugin.LZ4])
def test_plugin_compression(tmp_path, plugin):
    truth = np.round(4 * TRUTH)
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file.create_dataset("H", data=truth, **plugin())
    assert_same_channel(load(path), truth)


def test_an_unknown_filter_is_named(tmp_path):
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file.create_dataset("H", TRUTH.shape, complex, compression=400, allow_unknown_filter=True)
    with pytest.raises(InputError, match=r"filter 400.*h5repack"):
        load(path)


def test_links(tmp_path):
    save_hdf5(tmp_path / "part.h5", {"raw/cfr": TRUTH, "raw/interval_s": 0.5})
    links = {"site": h5py.ExternalLink("part.h5", "/raw"), "gone": h5py.SoftLink("/nowhere")}
    save_hdf5(
        path := tmp_path / "run.h5",
        links | {"loop": h5py.SoftLink("/"), "knot": h5py.SoftLink("/knot")},
    )
    assert load(path, interval_s=None).sounding.interval_s == 0.5

    save_hdf5(path, {"a": h5py.SoftLink("/z/cfr"), "z/cfr": TRUTH, "z/up": h5py.SoftLink("/z")})
    for variable in (None, "a", "z/cfr"):
        assert_same_channel(load(path, variable=variable), TRUTH)

    save_hdf5(path, {"H": h5py.ExternalLink("part.h5", "/raw/cfr")})
    with h5py.File(tmp_path / "part.h5"):
        assert_same_channel(load(path), TRUTH)
    (tmp_path / "part.h5").unlink()
    with pytest.raises(InputError, match=r"'H' is a link to part.h5 /raw/cfr, which cannot be"):
        load(path)


def test_a_virtual_dataset_is_not_filled_with_zeros(tmp_path):
    layout = h5py.VirtualLayout(TRUTH.shape, complex)
    for half, rows in enumerate((slice(20), slice(20, 40))):
        save_hdf5(tmp_path / f"{half}.h5", {"H": TRUTH[rows]})
        layout[rows] = h5py.VirtualSource(f"{half}.h5", "H", TRUTH[rows].shape)
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file.create_virtual_dataset("H", layout)
    assert_same_channel(load(path), TRUTH)
    (tmp_path / "1.h5").unlink()
    with pytest.raises(InputError, match=r"from 1.h5, which is missing"):
        load(path)


def test_an_array_dtype(tmp_path):
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file.create_dataset("H", TRUTH.shape[:2], np.dtype((complex, (3, 2))))[...] = TRUTH
    assert_same_channel(load(path), TRUTH)


@pytest.mark.parametrize("ending", [".h5", ".npy"])
def test_one_struct_for_each_packet(tmp_path, ending):
    rows = np.zeros(40, [("time_ms", int), ("csi", complex, (4, 3, 2))])
    rows["time_ms"], rows["csi"] = 2 * np.arange(40), TRUTH
    path = tmp_path / f"run{ending}"
    np.save(path, rows) if ending == ".npy" else save_hdf5(path, {"log": rows})
    record = load(path, interval_s=None)
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == 0.002


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("save", [save_hdf5, save_v73])
def test_a_file_that_is_open_already(tmp_path, save, mode):
    save(path := tmp_path / "run.h5", {"H": TRUTH})
    with h5py.File(path, mode) as file:
        assert_same_channel(load(path), TRUTH)
        assert file["H"][()].size == TRUTH.size


PCAP = b"\xd4\xc3\xb2\xa1\x02\x00\x04\x00" + bytes(32)
FEITCSI = struct.pack("<I42xBB4xI216x", 4 * 2 * 56, 2, 1, 56) + bytes(4 * 2 * 56)
ESP32 = b"type,role,mac,rssi,len,CSI_DATA\nCSI_DATA,AP,0A:0A,-73,128,[101 -48 5 0]\n"
# The length 0 and its checksum, as TensorFlow frames an empty record.
TFRECORD = bytes(8) + b"\x29\x03\x98\x07" + b"\xd8\xea\x82\xa2"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.pcap", PCAP + b"NEXMON", "a Nexmon capture.*csiread"),
        ("a.dat", PCAP, "a pcap file"),
        ("a.dat", FEITCSI, "a FeitCSI capture.*CSIKit"),
        ("a.csv", ESP32, "an ESP32 log"),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "cf32_le"}}', "a SigMF recording"),
        ("a.sigmf-data", bytes(range(256)), "a SigMF recording"),
        ("a-00001", TFRECORD, "a TFRecord file.*TFRecordDataset"),
        ("a.mat", gzip.compress(b"MATLAB", mtime=0), "a gzip archive"),
        ("a.h5", b"<!DOCTYPE html>", "no HDF5 file: it starts with b'<!DOC"),
        ("a.npz", b"1,2,3", "no NumPy .npz file"),
        ("a.parquet", b"ARROW1\0\0", "an Arrow or Feather"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: it is {cause}") as refusal:
        load(tmp_path / name)
    assert "damaged" not in str(refusal.value).removeprefix(str(tmp_path))


def test_a_pytorch_archive_is_named(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.pt", "w") as archive:
        archive.writestr("a/data.pkl", b"")
    with pytest.raises(InputError, match="a PyTorch file"):
        load(path)


def test_hdf5_names_in_a_legacy_code_page(tmp_path):
    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        file.create_group(b"Stra\xdfe")["H"] = TRUTH
        file.attrs[b"\xb0C"] = 21.0
    assert_same_channel(load(path, variable="Straße/H"), TRUTH)


def test_netcdf_packing_and_fill_values(tmp_path):
    with h5py.File(path := tmp_path / "run.nc", "w") as file:
        for name, part, scale in (("H_re", TRUTH.real, 2e-4), ("H_im", TRUTH.imag, 5e-4)):
            file[name] = np.round((part - 0.5) / scale).astype(np.int16)
            file[name][7] = -32767
            file[name].attrs.update(scale_factor=scale, add_offset=0.5, _FillValue=[-32767])
    assert_same_channel(load(path), TRUTH, atol=0.02)
