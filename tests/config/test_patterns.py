import numpy as np
import pytest
from planted_panels import STATION, channel_of, record_of
from typer.testing import CliRunner

import tvmimo
from tvmimo.cli.app import app
from tvmimo.reading.config.arrays import ArraySpec
from tvmimo.reading.config.dataset import Dataset, dataset_from_options
from tvmimo.reading.config.load import load_campaign

HEADER = "azimuth_deg,elevation_deg,gain_db"
ROWS = [
    f"{azimuth},{elevation},{8 - min(12 * (azimuth**2 + (elevation + 10) ** 2) / 65**2, 30):.2f}"
    for azimuth in range(-180, 181, 10)
    for elevation in range(-90, 91, 10)
]


def written(folder, lines=(HEADER, *ROWS), encoding="utf-8"):
    (folder / "element.csv").write_text("\n".join(lines), encoding)
    return folder / "element.csv"


def station_with(path):
    return dataset_from_options(tx_array=STATION | {"pattern": path}).tx_array


def test_a_table_gives_the_gain_between_its_points(tmp_path):
    zenith, azimuth = np.random.default_rng(0).uniform([0.3, -7], [3.1, 7], (200, 2)).T
    expected = ArraySpec(**STATION).built(1.0).gain(zenith - np.radians(10), azimuth)
    found = station_with(written(tmp_path)).built(1.0).gain(zenith, azimuth)
    errors_db = np.abs(10 * np.log10(found / expected))
    assert errors_db[expected > 0.1].max() < 0.2 and errors_db.max() < 1.5


def test_a_spreadsheets_table_is_the_same(tmp_path):
    plain = station_with(written(tmp_path))
    rows = [row.replace(",", ";").replace(".", ",") + ";" for row in reversed(ROWS)]
    lines = ["Element 7", "", "Phi (°);Elevation [deg];Gain (dBi);", *rows, ";;;"]
    assert station_with(written(tmp_path, lines, "utf-16")) == plain


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["azimuth,elevation,gain", *ROWS], "no line names its columns"),
        ([HEADER], "no rows"),
        ([HEADER, *ROWS[:30], *ROWS[31:]], "no gain at the zenith 70° and the azimuth 190°"),
        ([HEADER, "0,0,high", *ROWS], "line 2: 'high' is not a number"),
        ([HEADER, "0,0,nan", *ROWS], "line 2: 'nan' is no gain"),
        ([HEADER, "0,0,7,5", *ROWS], "line 2 has 4 cells"),
        ([HEADER, *ROWS, "0,0,-3"], "second gain"),
        ([HEADER.replace("elevation", "zenith"), *ROWS], "line 2 is off the sphere"),
        ([HEADER, *ROWS[9 * 19 : 28 * 19]], "no gain is given for the 180° after"),
    ],
)
def test_a_bad_table_is_named(tmp_path, lines, cause):
    with pytest.raises(tvmimo.InputError, match=f"element.csv: .*{cause}"):
        station_with(written(tmp_path, lines))


@pytest.mark.parametrize(("name", "cause"), [("38.901", "give isotropic"), ("a.csv", "No such")])
def test_an_unknown_pattern_is_named(name, cause):
    with pytest.raises(tvmimo.InputError, match=cause):
        station_with(name)


def test_a_model_keeps_its_table(tmp_path):
    station = STATION | {"pattern": written(tmp_path)}
    model = tvmimo.fit(record_of(channel_of(STATION, steps=40), station), "kronecker")
    model.save(tmp_path / "model.parquet")
    station["pattern"].unlink()
    stored = tvmimo.load_model(tmp_path / "model.parquet").sounding.elements("tx")
    assert stored.gain(np.radians(100), 0.0) == pytest.approx(10**0.8)


def test_a_campaign_finds_its_table_and_sees_an_edit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    written(tmp_path)
    np.savez("a.npz", H=channel_of(STATION, steps=40), carrier_hz=3e8, spacing_m=0.2)
    flag = "panel,2,4,0.5,slants_deg=45/-45,pattern=element.csv"
    words = ["add", "a", "a.npz", "--campaign", "study/c.yaml", "--tx-array", flag]
    done = CliRunner().invoke(app, words)
    assert "pattern: ../element.csv" in done.output, done.output

    def for_the_jobs():
        return load_campaign(tmp_path / "study/c.yaml").study.datasets["a"].model_dump(mode="json")

    before = for_the_jobs()
    assert Dataset.model_validate(before).tx_array == station_with("element.csv")
    written(tmp_path, [HEADER, *(row.replace(",8.00", ",7.00") for row in ROWS)])
    assert for_the_jobs() != before
