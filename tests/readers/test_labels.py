"""Files that name their dimensions, and give coordinates with units."""

import h5py
import numpy as np
import pytest
from channel_files import AXES, assert_same_channel, load, normalised, notes_of, records_at, waves
from scipy.io import netcdf_file

from tvmimo import load_record
from tvmimo.core.errors import InputError
from tvmimo.reading.readers.dimensions import axis_named

TRUTH = waves((24, 4, 3, 2))
SWAPPED, NAMES = TRUTH.swapaxes(2, 3), ("time", "frequency", "tx", "rx")
STEPS, OFFSETS_HZ = np.arange(24), np.array([-3e6, -1e6, 1e6, 3e6])
BARE = "This is a netCDF dimension but not a netCDF variable."


def save_netcdf4(path, values, names, **coordinates):
    """Each coordinate is (dimension or None, values, unit), as xarray has them."""
    with h5py.File(path, "w") as file:
        file["H"] = values
        for name, (_, numbers, unit) in coordinates.items():
            file[name] = numbers
            if unit:
                file[name].attrs["units"] = np.bytes_(unit.encode())
        for place, name in enumerate(names):
            if name not in coordinates:
                file[name] = np.zeros(values.shape[place], ">f4")
            file[name].make_scale(name if name in coordinates else BARE)
            file["H"].dims[place].attach_scale(file[name])
        for name, (dimension, _, _) in coordinates.items():
            if dimension not in (name, None):
                file[name].dims[0].attach_scale(file[dimension])
    return path


def save_netcdf3(path, values, names, **coordinates):
    with netcdf_file(path, "w") as file:
        for name, length in zip(names, values.shape, strict=True):
            file.createDimension(name, length)
        for name, part in (("H_re", values.real), ("H_im", values.imag)):
            file.createVariable(name, "d", names)[:] = part
        for name, (dimension, numbers, unit) in coordinates.items():
            variable = file.createVariable(name, "d", (dimension,) if dimension else ())
            variable[...], variable.units = numbers, unit.encode()
    return path


@pytest.mark.parametrize(
    ("axis", "names"),
    [
        ("time", "time Snapshots packet_index n_frames timeStamp"),
        ("position", "position distance_m x"),
        ("tone", "frequency freq subcarriers sub-carrier NumTones frequency_hz"),
        ("rx", "rx Nrx rx_antenna RxAnt receivers rx_x nr"),
        ("tx", "tx Ntx tx_pol transmit_antenna"),
        ("re_im", "complex re_im ReIm real_imag I/Q"),
        ("", "dim_0 phony_dim_2 antenna rx_tx_pair polarisation sample"),
    ],
)
def test_names_of_dimensions(axis, names):
    assert {axis_named(name) for name in names.split()} == {axis}


@pytest.mark.parametrize("save", [save_netcdf4, save_netcdf3])
@pytest.mark.parametrize(
    ("time_unit", "step", "tone_unit", "tone_hz"),
    [
        ("milliseconds since 2024-05-01 12:00:00", 10, "Hz", 1),
        ("days since 0001-1-1 0:0:0", 0.01 / 86_400, "GHz", 1e9),
        ("µs", 1e4, "MHz", 1e6),
        ("seconds since the start", 0.01, "kilohertz", 1e3),
    ],
)
def test_axes_times_and_frequencies(tmp_path, save, time_unit, step, tone_unit, tone_hz):
    time = ("time", 500 + STEPS * step, time_unit)
    frequency = ("frequency", (2.4e9 + OFFSETS_HZ) / tone_hz, tone_unit)
    (record,) = records_at(save(tmp_path / "a.nc", SWAPPED, NAMES, time=time, frequency=frequency))
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == pytest.approx(0.01, rel=1e-4)
    assert record.sounding.carrier_hz == pytest.approx(2.4e9)
    np.testing.assert_allclose(record.tone_offsets_hz, OFFSETS_HZ)
    assert not notes_of(record, "warning")


@pytest.mark.parametrize("keys", [{}, {"spacing_m": 0.01, "carrier_hz": 3e9}])
def test_gaps_show(tmp_path, keys):
    kept = np.delete(STEPS, [9, 10])
    time = ("time", 1_714_564_800 * 10**9 + kept * 10**6, "nanoseconds since 1970-01-01")
    path = save_netcdf4(tmp_path / "a.nc", SWAPPED[kept], NAMES, time=time)
    (record,) = records_at(path, **keys)
    assert len(record.channel) == 24
    np.testing.assert_allclose(normalised(record.channel[kept]), normalised(TRUTH[kept]), atol=1e-5)


@pytest.mark.parametrize(("name", "unit"), [("snapshot", ""), ("position", "wavelengths")])
def test_gaps_show_in_a_coordinate_of_no_known_unit(tmp_path, name, unit):
    kept = np.delete(STEPS, [9, 10])
    coordinate = {name: (name, kept, unit)}
    path = save_netcdf4(tmp_path / "a.nc", SWAPPED[kept], (name, *NAMES[1:]), **coordinate)
    assert len(load(path).channel) == 24


def test_a_track_beside_its_dimension_and_a_carrier(tmp_path):
    x, y = (("snapshot", STEPS * step, "mm") for step in (3, 4))
    names = ("snapshot", "subcarrier", "Ntx", "Nrx")
    path = save_netcdf4(tmp_path / "a.nc", SWAPPED, names, x=x, y=y, fc=(None, 5.2, "GHz"))
    (record,) = records_at(path)
    assert_same_channel(record, TRUTH)
    assert (record.sounding.spacing_m, record.sounding.carrier_hz) == (0.005, 5.2e9)


def test_other_lengths_and_durations_are_no_stamps(tmp_path):
    others = {"height": ("time", STEPS**2, "m"), "exposure": ("time", STEPS**2, "s")}
    x = ("rx", np.arange(3), "m")
    assert_same_channel(load(save_netcdf4(tmp_path / "a.nc", SWAPPED, NAMES, x=x, **others)), TRUTH)


@pytest.mark.parametrize("place", [0, 2, 4])
def test_the_parts_on_any_axis_and_in_either_order(tmp_path, place):
    values, names = np.stack([SWAPPED.imag, SWAPPED.real], place), list(NAMES)
    names.insert(place, "component")
    path = save_netcdf4(tmp_path / "a.nc", values, names, component=("component", ["im", "re"], ""))
    assert_same_channel(load(path), TRUTH)


@pytest.mark.parametrize("delays_ns", [[0, 10, 20, 30], [0, 7, 30, 95]])
def test_taps_and_paths(tmp_path, delays_ns):
    names = ("time", "delay", "rx", "tx")
    record = load(save_netcdf4(tmp_path / "a.nc", TRUTH, names, delay=("delay", delays_ns, "ns")))
    turns = np.exp(-2j * np.pi * np.outer(record.tone_offsets_hz, delays_ns) * 1e-9)
    assert_same_channel(record, np.einsum("nprt,fp->nfrt", TRUTH, turns))


def test_labels_and_lists_of_names(tmp_path):
    with h5py.File(tmp_path / "labels.h5", "w") as file:
        file["H"] = TRUTH.T
        for dimension, label in zip(file["H"].dims, AXES[::-1], strict=True):
            dimension.label = label
    with h5py.File(tmp_path / "attribute.h5", "w") as file:
        file["H"] = TRUTH.T
        file["H"].attrs["axes"] = "tx, rx, tone, time"
    np.savez(tmp_path / "list.npz", H=TRUTH.T, dims=AXES[::-1])
    for name in ("labels.h5", "attribute.h5", "list.npz"):
        assert_same_channel(load(tmp_path / name), TRUTH)


def test_units_without_dimensions(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["H"], file["time"], file["freq"] = TRUTH, 2 * STEPS, OFFSETS_HZ / 1e6
        file["time"].attrs["Units"], file["freq"].attrs["unit"] = "ms", "MHz"
    (record,) = records_at(tmp_path / "a.h5")
    assert record.sounding.interval_s == 0.002
    np.testing.assert_allclose(record.tone_offsets_hz, OFFSETS_HZ)


def test_a_file_for_each_snapshot_with_an_epoch_of_its_own(tmp_path):
    for n, snapshot in enumerate(SWAPPED):
        time = (None, 0, f"days since 2024-05-01 12:00:{n / 4:05.2f}")
        save_netcdf4(tmp_path / f"s{n}.nc", snapshot, NAMES[1:], time=time)
    (record,) = records_at(tmp_path, each_file="snapshot")
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == 0.25


def test_axes_outrank_the_files_names_with_a_warning(tmp_path):
    path = save_netcdf4(tmp_path / "a.nc", SWAPPED, NAMES)
    record = load(path, axes=AXES)
    assert_same_channel(record, SWAPPED)
    assert "names its axes [time, tone, tx, rx]" in notes_of(record, "warning")["suspect_axes"]
    assert not notes_of(load(path, axes="time tone tx rx"), "warning")


def test_names_that_tell_only_some_axes(tmp_path):
    record = load(save_netcdf4(tmp_path / "a.nc", SWAPPED, ("time", "bin", "tx", "antenna")))
    assert_same_channel(record, TRUTH)
    assert "[time, ?, tx, ?]" in notes_of(record, "warning")["assumed_axes"]
    save_netcdf4(tmp_path / "b.nc", np.stack([SWAPPED] * 3, -1), (*NAMES, "site"))
    with pytest.raises(InputError, match=r"\(time, frequency, tx, rx, site\).*Set `axes`"):
        load(tmp_path / "b.nc")


@pytest.mark.parametrize("first", ["batch", "sample", "nt"])
def test_the_one_dimension_that_is_left_is_time(tmp_path, first):
    record = load(save_netcdf4(tmp_path / "a.nc", SWAPPED, (first, "nf", "ntx", "nrx")))
    assert_same_channel(record, TRUTH)
    assert not notes_of(record, "warning")


def test_single_lengths_and_durations_leave_the_clock_alone(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["H"], file["time_ms"], file["distance"], file["t"] = TRUTH, 2 * STEPS, 12.5, 0.048
        file["distance"].attrs["units"], file["t"].attrs["units"] = "m", "s"
    (record,) = records_at(tmp_path / "a.h5")
    assert record.sounding.interval_s == 0.002


class DataArray:
    """As much of xarray's as is read."""

    def __init__(self, values, dims, coords=None, **attrs):
        self.values, self.dims, self.coords, self.attrs = values, dims, coords, attrs

    def __array__(self, dtype=None, copy=None):
        return self.values


def test_a_labelled_array_in_python():
    time = DataArray(np.datetime64("2024-05-01T12:00:00.000") + 5 * STEPS, ["time"])
    frequency = DataArray(OFFSETS_HZ / 1e3, ["frequency"], units="kHz")
    record = load_record(DataArray(SWAPPED, NAMES, {"time": time, "frequency": frequency}))
    assert_same_channel(record, TRUTH)
    assert record.sounding.interval_s == 0.005
    np.testing.assert_allclose(record.tone_offsets_hz, OFFSETS_HZ)


def test_a_classic_file_that_is_cut_short(tmp_path):
    path = save_netcdf3(tmp_path / "a.nc", SWAPPED, NAMES)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        load(path)
