import numpy as np
import pytest
from channel_files import MATLAB_AXES, assert_same_channel, in_order, load, notes_of, planted

from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.reading.config.load import load_campaign
from tvmimo.reading.ingest.records import record_from_array
from tvmimo.reading.ingest.validate import validate_campaign
from tvmimo.reading.readers.source import Variable

TRUTH = planted((60, 6, 4, 3))
POSITIONS = np.arange(8.0).reshape(4, 2)


def saved(tmp_path, name="run", **variables):
    np.savez(tmp_path / f"{name}.npz", **{"H": TRUTH} | variables)
    return tmp_path / f"{name}.npz"


def validate(tmp_path, keys=""):
    (tmp_path / "c.yaml").write_text(f"datasets:\n  lab: {{files: '*.npz', {keys}}}")
    return validate_campaign(load_campaign(tmp_path / "c.yaml"))


def test_selection_takes_the_geometry_and_spacing_with_it(tmp_path):
    select = {"time": {"first": 10, "last": 500, "step": 2}, "tone": {"last": 2}, "rx": [3, 1]}
    path = saved(tmp_path, rx_xy_m=POSITIONS, spacing_m=0.01, carrier_hz=1e9)
    record = load(path, select=select, interval_s=None)
    assert_same_channel(record, TRUTH[10::2, :3][:, :, [3, 1]])
    np.testing.assert_array_equal(record.sounding.rx_xy_m, POSITIONS[[3, 1]])
    assert record.sounding.spacing_m == 0.02


def test_the_campaign_outranks_the_file(tmp_path):
    path = saved(tmp_path, rx_xy_m=POSITIONS, spacing_m=0.01, carrier_hz=1e9)
    options = {"interval_s": 0.01, "speed_mps": 2, "carrier_hz": 2e9, "rx_array": -POSITIONS}
    sounding = load(path, heading_deg=30, moving="tx", **options).sounding
    assert (sounding.spacing_m, sounding.interval_s, sounding.carrier_hz) == (0.02, 0.01, 2e9)
    assert (sounding.heading_deg, sounding.moving) == (30, "tx")
    np.testing.assert_array_equal(sounding.rx_xy_m, -POSITIONS)


def test_impulse_responses_become_tones(tmp_path):
    path = saved(tmp_path, H=in_order(np.fft.ifft(TRUTH, axis=1), MATLAB_AXES))
    assert_same_channel(load(path, axes=["rx", "tx", "delay", "time"]), TRUTH)


@pytest.mark.parametrize(
    ("stored", "axes", "expected"),
    [
        (TRUTH[:, 0], None, TRUTH[:, :1]),
        (TRUTH[:, :, 0], ["time", "tone", "tx"], TRUTH[:, :, :1]),
        (TRUTH[:, 0, :, 0].T, ["rx", "time"], TRUTH[:, :1, :, :1]),
        (TRUTH[None, :, :, None], None, TRUTH),
        (np.stack([TRUTH.real, TRUTH.imag]), ["re_im", "time", "tone", "rx", "tx"], TRUTH),
    ],
)
def test_absent_and_extra_axes(stored, axes, expected):
    before = stored.copy()
    (record,) = record_from_array(stored, dataset_from_options(axes=axes))
    assert_same_channel(record, expected)
    assert (record.sounding.spacing_m, record.sounding.interval_s) == (None, None)
    np.testing.assert_array_equal(stored, before)


@pytest.mark.parametrize(
    ("variables", "options", "message"),
    [
        ({"H": in_order(TRUTH, MATLAB_AXES)}, {}, "read as 4 time .* Set `axes`"),
        ({"H": TRUTH.real[..., :2]}, {}, "two antennas or the real and imaginary parts"),
        ({"H": TRUTH[:, :, :1, :1]}, {}, "no MIMO channel"),
        ({"H": TRUTH[:0]}, {"variable": "H"}, "it is empty"),
        ({"H_cal": TRUTH}, {}, "several arrays could be the channel: 'H', 'H_cal'"),
        ({"Hest": TRUTH}, {"variable": "H_est"}, "no variable 'H_est'; did you mean 'Hest'"),
        ({}, {"axes": ["time", "rx"]}, "does not fit the axes"),
        ({}, {"tx_array": POSITIONS}, "3 tx, but tx_array has 4 elements"),
        ({"tx_xy_m": POSITIONS}, {}, "its 'tx_xy_m' has 4 elements"),
        ({}, {"select": {"rx": [1, 4]}}, "index 4, but that axis runs from 0 to 3"),
        ({}, {"interval_s": None}, "nothing says how far apart"),
        ({}, {"spacing_m": 0.01}, "Add carrier_hz"),
        ({"carrier_hz": 2.55}, {}, "not in Hz"),
        ({"t": np.arange(59)}, {"stamps": {"variable": "t", "unit": "s"}}, "each of the 60"),
        ({}, {"conditioning": {"gain": "rssi"}}, "needs a Wi-Fi capture"),
        (
            {"a": TRUTH.real, "b": TRUTH.imag},
            {"variable": {"magnitude": "a", "phase_rad": "b"}},
            "name it as magnitude_db",
        ),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, variables, options, message):
    with pytest.raises(InputError, match=f"run.npz: .*{message}"):
        load(saved(tmp_path, **variables), **options)


def test_doubtful_readings_are_flagged(tmp_path):
    path = saved(tmp_path, a=abs(TRUTH), b=np.angle(TRUTH, deg=True), wide=planted((20, 64, 2, 2)))
    polar = load(path, variable={"magnitude": "a", "phase_rad": "b"})
    assert "suspect_phase_unit" in notes_of(polar, "warning")
    assert "assumed_axes" in notes_of(load(path, variable="wide"), "warning")


def test_validation_reads_no_channel_and_passes_over_one_bad_file(tmp_path, monkeypatch):
    saved(tmp_path, interval_s=0.1)
    (tmp_path / "broken.npz").write_bytes(b"PK\x03\x04 and no more")
    np.savez(tmp_path / "calibration.npz", gains=np.ones(4))
    names, read = [], Variable.read
    monkeypatch.setattr(Variable, "read", lambda self: names.append(self.name) or read(self))
    validate(tmp_path)
    assert names == ["interval_s"]


def test_validation_refuses_what_the_campaign_must_fix(tmp_path):
    (tmp_path / "broken.npz").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(InputError, match=r"dataset 'lab': .*broken.npz: it is damaged"):
        validate(tmp_path)
    saved(tmp_path, "timed", interval_s=0.1)
    with pytest.raises(InputError, match=r"timed.npz: .*rx_array has 8 elements"):
        validate(tmp_path, "rx_array: {shape: uca, elements: 8, spacing_m: 0.1}")
    saved(tmp_path, "spaced", spacing_m=0.1, carrier_hz=1e9)
    with pytest.raises(InputError, match=r"spaced.npz is sampled in distance, but .*timed.npz"):
        validate(tmp_path)
    saved(tmp_path, "bare")
    with pytest.raises(InputError, match=r"bare.npz: nothing says how far apart"):
        validate(tmp_path)
