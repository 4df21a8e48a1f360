import re
import unicodedata

import numpy as np
import pytest

from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import Dataset, dataset_from_options
from tvmimo.reading.config.load import load_campaign

CLEAN = """\
# Café measurements
datasets:
  lab:
    files: run*.npz
    axes: [rx, tx, tone, time]
    carrier_hz: 2550000000
    spacing_m: 0.0118
capacity:
  max_lag_s: 0.02
"""


def campaign_of(folder, content, *files, overrides=None):
    for name in files or ["run1.npz"]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    path = folder / "campaign.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_campaign(path, overrides)


def files_of(folder, pattern, *files):
    return campaign_of(folder, f"datasets:\n  a:\n    files: {pattern}", *files).files["a"]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\xa0\xa0"),
        f"%YAML 1.1\n---\n{CLEAN}...\n",
        CLEAN.replace("2550000000", "2.55e9"),
        CLEAN.replace("2550000000", "2.55 GHz").replace("0.02", "20 ms"),
        CLEAN.replace("2550000000", "'2550mhz'").replace("0.0118", "11,8 mm"),
        CLEAN.replace("2550000000", "2_550_000_000").replace("0.02", "20000 µs"),
        CLEAN.replace("[rx, tx, tone, time]", "Rx, Tx, Tone, Time") + "clusters:\n",
        CLEAN.replace("    spacing_m: 0.0118", "    <<: {spacing_m: 1.18 cm}\n    variable:"),
    ],
    ids=range(13),
)
def test_yaml_as_people_save_it(tmp_path, content):
    study = campaign_of(tmp_path, content).study
    assert study == campaign_of(tmp_path, CLEAN).study
    assert (study.datasets["lab"].carrier_hz, study.capacity.max_lag_s) == (2.55e9, 0.02)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("carrier_hz", "carrier", "datasets.lab: unknown key 'carrier'; did you mean 'carrier_hz'"),
        ("max_lag_s", "totalpower", "did you mean 'total_power'"),
        ("capacity:", "capcity:", "did you mean 'capacity'"),
        ("spacing_m: 0.0118", "select: {rx: {frist: 1}}", "select.rx: .*did you mean 'first'"),
        ("files: run*.npz", "simulate: {tone: 1}", "did you mean 'tones'"),
        ("spacing_m: 0.0118", "carrier_hz: 1e9", 'line 7: found duplicate key "carrier_hz"'),
        ("run*.npz", "absent.npz", "no file matches 'absent.npz'"),
        ("run*.npz", "*.npz", "line 4: a pattern that starts with . needs quotes"),
        ("run*.npz", '"C:\\data\\run.npz"', "backslash"),
        ("    axes", "\taxes", "line 5: YAML allows no tabs"),
        ("    files: run*.npz\n", "", "give files, or"),
        ("spacing_m: 0.0118", "simulate: {}", "give files or simulate, not both"),
        ("2550000000", "2.55", "2.55 Hz is no radio carrier"),
        ("2550000000", "2,550 MHz", "ambiguous; write 2.550 or 2550"),
        ("0.0118", "3 s", "spacing_m: '3 s' is not a number"),
        ("0.0118", "-1", "spacing_m: should be greater than 0"),
        ("0.0118", "1e999", "spacing_m: should be a finite number"),
        ("0.0118", "1\n    interval_s: 1\n    speed_mps: 2", "leave one of the three out"),
        ("0.02", "soon", "capacity.max_lag_s: 'soon' is not a number"),
        ("tone, time", "time, time", "axes: an axis is named twice"),
        ("spacing_m: 0.0118", "rx_array: {shape: uca, elements: 8}", "spacing_wl and spacing_m"),
        ("spacing_m: 0.0118", "variable: {real: a}", "name real and imag"),
        ("tone, time", "tone", "name the time axis .*each_file"),
        ("tone, time", "tone, path, time", "give tone .* or path"),
        ("spacing_m: 0.0118", "rx_ports: [1]", "give both rx_ports and tx_ports"),
        ("spacing_m: 0.0118", "rx_ports: 1\n    tx_ports: [1, 2]", "a port is named twice"),
        ("spacing_m: 0.0118", "tone_offsets_hz: [1 MHz, 1e6]", "lists a tone twice"),
        (CLEAN, "", "there are no datasets"),
        (CLEAN, "- a", "holds keys and values"),
        (CLEAN, "a: !!python/object/apply:os.getcwd []", "could not determine a constructor"),
    ],
)
def test_a_mistake_gets_one_message_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"(?s)campaign.yaml.*{message}"):
        campaign_of(tmp_path, CLEAN.replace(old, new))


def aliased(template):
    """Ten lines that stand for a thousand million values."""
    lines = [f"a{n + 1}: &a{n + 1} {template % ', '.join([f'*a{n}'] * 9)}" for n in range(9)]
    return "\n".join(["a0: &a0 {x: 1}", *lines])


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (aliased("[%s]"), "20,000 keys and values"),
        (aliased("{<<: [%s]}"), "20,000 keys and values"),
        (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 10}]", "512 KiB"),
        ("a: " + "[" * 25 + "]" * 25, "20 levels"),
        ("a: " + "[" * 500, "20 levels"),
        ("datasets: &a {b: *a}", "20 levels"),
        (CLEAN + "#" * 2**19, "512 KiB"),
    ],
    ids=range(7),
)
def test_a_file_past_a_limit_is_refused_before_it_is_built(tmp_path, content, limit):
    with pytest.raises(InputError, match=f"campaign.yaml: .*past the limit of {limit}"):
        campaign_of(tmp_path, content)


def test_aliases_within_the_limits_work(tmp_path):
    text = "datasets:\n  a: &a {files: run1.npz, interval_s: 1}\n  b: {<<: *a, interval_s: 2}"
    assert campaign_of(tmp_path, text).study.datasets["b"].interval_s == 2


def test_a_name_in_an_unknown_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        campaign_of(tmp_path, CLEAN.replace("lab:", "café:").encode("cp1252"))


@pytest.mark.parametrize("name", ["2.50", "007", "no", "2024-05-01", "Büro [3]/a b"])
def test_dataset_names_stay_as_typed(tmp_path, name):
    assert list(campaign_of(tmp_path, CLEAN.replace("lab:", f"{name}:")).files) == [name]


def test_overrides_are_merged_key_by_key(tmp_path):
    overrides = {"datasets": {"lab": {"carrier_hz": "5.2 GHz"}}, "capacity": {"total_power": 3}}
    study = campaign_of(tmp_path, CLEAN, overrides=overrides).study
    assert (study.datasets["lab"].carrier_hz, study.datasets["lab"].spacing_m) == (5.2e9, 0.0118)
    assert (study.capacity.total_power, study.capacity.max_lag_s) == (3, 0.02)


def test_awkward_paths_match_in_natural_order(tmp_path):
    folder = tmp_path / "site [b]"
    names = ["Café [1]/run 10.MAT", "Café [1]/run 2.mat", "Café [1]/._run 2.mat"]
    names = [unicodedata.normalize("NFD", name) for name in names]
    for pattern in ("Café [1]/*.mat", "Café [1]", "Café [1]\\*.mat", f"{folder}/Café [1]/*.mat"):
        found = files_of(folder, pattern, *names)
        assert list(found.items()) == [("run 2", folder / names[1]), ("run 10", folder / names[0])]


def test_character_classes_and_repeats(tmp_path):
    found = files_of(tmp_path, "['r[12].npz', r1.npz]", "r1.npz", "r2.npz", "r3.npz")
    assert list(found) == ["r1", "r2"]


def test_equal_stems_get_their_folders_or_extensions(tmp_path):
    names = ["d/mon/a.npz", "d/tue/a.npz", "d/tue/b.npz", "d/tue/c.mat", "d/tue/c.npz"]
    assert list(files_of(tmp_path, "d/**/*", *names)) == ["mon-a", "tue-a", "b", "c.mat", "c.npz"]


@pytest.mark.parametrize(
    "options",
    [
        {"simulate": {"tone_spacing_hz": "5 MHz"}, "carrier_hz": "2.55 GHz"},
        {
            "files": "a.mat",
            "variable": {"magnitude_db": "a", "phase_deg": "b"},
            "delays": "tau",
            "tone_offsets_hz": np.array([-1e6, 2e6]),
            "stamps": {"variable": "t", "unit": "ms"},
            "select": {"time": {"step": 2}, "rx": [2, 0], "tone": {"last": 3}},
            "conditioning": {"common_phase": False},
            "rx_array": np.array([[0, 0], [0.1, 0]]),
        },
    ],
)
def test_a_dataset_survives_json(options):
    dataset = dataset_from_options(**options)
    assert Dataset.model_validate(dataset.model_dump(mode="json")) == dataset


def test_origin():
    entries = [{}, {"format": "atheros"}, {"simulate": {}}, {"origin": "simulated"}]
    origins = [dataset_from_options(carrier_hz=1e9, **entry).effective_origin for entry in entries]
    assert origins == ["unstated", "measured", "simulated", "simulated"]


def test_array_positions():
    ula = {"shape": "ula", "elements": 3, "spacing_wl": 0.5, "axis_deg": 90}
    dataset = dataset_from_options(simulate={}, carrier_hz=1e9, tx_array=ula)
    np.testing.assert_allclose(dataset.tx_array.xy_m(2.0), [[0, -1], [0, 0], [0, 1]], atol=1e-12)
    circle = dataset.rx_array.xy_m(2.0) @ [1, 1j]
    np.testing.assert_allclose(np.abs(np.diff(circle)), np.ones(7))
    np.testing.assert_allclose(np.unwrap(np.angle(circle)), np.arange(8) * np.pi / 4)
    with pytest.raises(InputError, match=re.escape("Add carrier_hz.")):
        dataset.rx_array.xy_m(None)


def test_a_very_long_number_is_refused_at_once():
    with pytest.raises(InputError, match="is not a number"):
        dataset_from_options(carrier_hz="1" * 400_000 + "x y")
