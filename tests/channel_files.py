"""Channel files as other tools write them, made without the package's readers."""

import struct

import h5py
import numpy as np
import pandas as pd
import scipy.io
from helpers import complex_normal, gaussian_channel

from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.ingest.records import load_records

AXES = ("time", "tone", "rx", "tx")
MATLAB_AXES = ("rx", "tx", "tone", "time")
INTEL_SUBCARRIERS = np.array([*range(-28, -1, 2), -1, *range(1, 28, 2), 28])


def planted(shape=(40, 4, 3, 2), seed=0, **options):
    return gaussian_channel(np.random.default_rng(seed), shape, **options)


def wideband(snapshots=60, tones=64, rx=2, tx=2, spacing_hz=312_500, seed=0):
    """Twelve fading paths with delays of up to 300 ns, so that neighbouring tones are alike."""
    gains = planted((snapshots, 12, rx, tx), seed)
    delays_s = np.random.default_rng(seed).uniform(0, 300e-9, 12)
    offsets_hz = (np.arange(tones) - (tones - 1) / 2) * spacing_hz
    return np.einsum("nprt,fp->nfrt", gains, np.exp(-2j * np.pi * np.outer(offsets_hz, delays_s)))


def waves(shape=(48, 8, 4, 2), count=5, seed=0, turn_rad=0.6, snr_db=200):
    """Plane waves, each with its own Doppler, delay and angles; static if `turn_rad` is 0."""
    rng = np.random.default_rng(seed)
    steps_rad = (turn_rad * np.cos(rng.uniform(0, np.pi, count)), rng.uniform(-0.6, 0, count))
    steps_rad += tuple(rng.uniform(-3, 3, (2, count)))
    factors = [
        np.exp(1j * np.outer(np.arange(n), s)) for n, s in zip(shape, steps_rad, strict=True)
    ]
    channel = normalised(np.einsum("p,np,fp,rp,tp->nfrt", complex_normal(rng, count), *factors))
    return channel + 10 ** (-snr_db / 20) * complex_normal(rng, *shape)


def records_at(path, **options):
    return load_records(path, dataset_from_options(**options))


def normalised(channel):
    return channel / np.sqrt(np.mean(np.abs(channel) ** 2))


def in_order(channel, axes):
    return channel.transpose([AXES.index(axis) for axis in axes])


def load(path, **options):
    """The file's one record. Timing defaults to 1 s, for the tests that are not about it."""
    if not options.keys() & {"format", "stamps", "spacing_m", "interval_s"}:
        options["interval_s"] = 1
    (record,) = load_records(path, dataset_from_options(**options))
    return record


def assert_same_channel(record, truth, atol=1e-6):
    assert record.channel.dtype == np.complex64
    assert record.channel.flags.c_contiguous
    np.testing.assert_allclose(record.channel, normalised(truth), atol=atol)


def notes_of(record, level=None):
    return {note.code: note.message for note in record.notes if level in (None, note.level)}


def save_v73(path, variables):
    """A user block, reversed axes, a compound for complex numbers, groups for structs."""

    def store(group, name, value):
        if isinstance(value, dict):
            node, matlab_class = group.create_group(name), "struct"
            for field, item in value.items():
                store(node, field, item)
        elif isinstance(value, list):
            held = group.file.require_group("#refs#")
            rows = value if isinstance(value[0], list) else [value]
            references = [
                [store(held, str(len(held)), item).ref for item in column]
                for column in zip(*rows, strict=True)
            ]
            node = group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
            matlab_class = "cell"
        elif np.asarray(value).dtype.kind == "U":
            codes = [[ord(char) for char in row] for row in np.atleast_1d(value)]
            node = group.create_dataset(name, data=np.uint16(codes).T)
            matlab_class = "char"
        else:
            array = np.ascontiguousarray(np.atleast_2d(value).T)
            part = array.real.dtype
            if np.iscomplexobj(array):
                array = array.view([("real", part), ("imag", part)])
            node = group.create_dataset(name, data=array)
            matlab_class = "single" if part == np.float32 else "double"
        node.attrs["MATLAB_class"] = np.bytes_(matlab_class)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        for name, value in variables.items():
            file[name] = value


# File name ending -> a function that saves a dict of arrays.
CONTAINERS = {
    ".npz": lambda path, variables: np.savez(path, **variables),
    "-zipped.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "-v6.mat": scipy.io.savemat,
    "-v7.mat": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "-v73.mat": save_v73,
    ".h5": save_hdf5,
}

# Name -> the variables that hold a complex array that way, and the dataset's `variable`.
COMPLEX_FORMS = {
    "native": (lambda h: {"H": h}, None),
    "trailing": (lambda h: {"H": np.stack([h.real, h.imag], axis=-1)}, None),
    "paired": (lambda h: {"H_re": h.real, "H_im": h.imag}, None),
    "named": (lambda h: {"a": h.real, "b": h.imag}, {"real": "a", "imag": "b"}),
    "polar": (lambda h: {"a": abs(h), "b": np.angle(h)}, {"magnitude": "a", "phase_rad": "b"}),
    "decibels": (
        lambda h: {"a": 20 * np.log10(abs(h)), "b": np.angle(h, deg=True)},
        {"magnitude_db": "a", "phase_deg": "b"},
    ),
}


def long_form(channel):
    indices = np.indices(channel.shape).reshape(4, -1)
    values = {"real": channel.real.ravel(), "imag": channel.imag.ravel()}
    return pd.DataFrame(dict(zip(AXES, indices, strict=True)) | values)


def _packed(fields):
    """Little-endian bits, from (value, width) pairs."""
    number = position = 0
    for value, width in fields:
        number |= (int(value) % 2**width) << position
        position += width
    return number.to_bytes((position + 7) // 8, "little")


def mac_frame(sender):
    """The header of an 802.11 data frame: control, duration, receiver, sender, and the rest."""
    return b"\x08\x00" + bytes(2) + b"\xff" * 6 + bytes.fromhex(sender) + bytes(8)


def intel_packet(csi, clock_us, antenna_of_chain=(0, 1, 2), rssi_db=40, agc_db=30):
    """`csi[30, rx, tx]` holds integers of 8 bits, in the order of the antennas."""
    _, rx, tx = csi.shape
    by_chain = csi[:, np.argsort(np.argsort(antenna_of_chain[:rx]))]
    fields = []
    for tone in by_chain:
        fields += [(0, 3), *((part, 8) for h in tone.ravel() for part in (h.real, h.imag))]
    payload = _packed(fields)
    selection = sum(antenna << 2 * chain for chain, antenna in enumerate(antenna_of_chain))
    header = struct.pack("<IHH2B", clock_us % 2**32, 0, 0, rx, tx) + bytes([rssi_db] * 3)
    header += struct.pack("<bBBHH", -127, agc_db, selection, len(payload), 0x101)
    return struct.pack(">HB", 1 + len(header) + len(payload), 0xBB) + header + payload


def atheros_packet(csi, clock_us, order="<", payload_bytes=40, rssi_db=(50, 50, 50), sender=None):
    """`csi[56 or 114, rx, tx]` holds integers of 10 bits, which the card packs as tone, tx, rx."""
    values = _packed((part, 10) for h in csi.mT.ravel() for part in (h.imag, h.real))
    header = struct.pack(f"{order}QHH4x3B", clock_us, len(values), 2437, *csi.shape)
    header += bytes([52, *rssi_db]) + struct.pack(f"{order}H", payload_bytes)
    body = header + values + (mac_frame(sender) if sender else b"").ljust(payload_bytes, b"\xaa")
    return struct.pack(f"{order}H", len(body)) + body
