"""What earlier releases stored must open. The files in format-*/ hold simulated data."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import tvmimo
from tvmimo.reading.config.load import load_campaign
from tvmimo.science.models import MODELS
from tvmimo.storage import parquet
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.names import file_name
from tvmimo.storage.schema import COLUMNS
from tvmimo.storage.tables import read_frame

HERE = Path(__file__).parent
VERSIONS = [HERE / f"format-{version}" for version in range(1, parquet.FORMAT_VERSION + 1)]
MODEL_FILES = [path for folder in VERSIONS for path in sorted(folder.glob("models/*.parquet"))]


def test_every_model_has_a_file_of_the_present_version():
    assert {path.stem for path in VERSIONS[-1].glob("models/*")} == set(MODELS)


@pytest.mark.parametrize("path", MODEL_FILES, ids=lambda path: path.stem)
def test_a_stored_model_still_gives_the_curves_stored_with_it(path):
    model, tables = tvmimo.load_model(path), path.parents[1] / "tables"
    chosen = f"== '{path.stem}' and split == 'fit'"
    assert (
        model.parameter_count
        == read_frame(tables, "models").query(f"model {chosen}").parameters.item()
    )
    stored = read_frame(tables, "capacity").query(f"source {chosen}")
    curves = tvmimo.capacity_curves(model.sample(300), max_lag_wl=0.2)
    np.testing.assert_allclose([*curves.tcd_bits, *curves.rcd_bits], stored.capacity_bits, 0.05)


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_stored_tables_records_and_campaigns_open_whole(folder):
    for path in folder.glob("tables/*.parquet"):
        assert set(read_frame(path.parent, path.stem).columns) <= set(COLUMNS[path.stem])
    tones = read_frame(folder / "tables", "records").tones.item()
    assert tvmimo.load_record(folder / "loc01.record.parquet").channel.shape == (128, tones, 3, 2)
    assert load_campaign(folder / "campaign.yaml").study.capacity.max_lag_wl == 0.2


def test_arrays_larger_than_a_piece_come_back(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "PIECE_BYTES", 24)
    arrays = {"a": np.arange(60.0).reshape(3, 4, 5).T * 1j, "empty": np.zeros((2, 0), np.float32)}
    parquet.write_arrays(tmp_path / "a.parquet", "test", {"k": 1}, arrays)
    values, found = parquet.read_arrays(tmp_path / "a.parquet", "test")
    assert values == {"k": 1}
    for name, array in arrays.items():
        np.testing.assert_array_equal(found[name], array, strict=True)


def test_foreign_newer_and_damaged_files_are_refused_by_name(tmp_path):
    good = VERSIONS[0] / "models/mvcn_ce.parquet"
    content = bytearray(good.read_bytes())
    (tmp_path / "cut.parquet").write_bytes(content[:-100])
    content[len(content) // 2] ^= 1
    (tmp_path / "flipped.parquet").write_bytes(content)
    pq.write_table(pa.table({"a": [1]}), tmp_path / "foreign.parquet")
    newer = pq.read_table(good).replace_schema_metadata({parquet.VERSION_KEY: "99"})
    pq.write_table(newer, tmp_path / "newer.parquet")
    causes = {
        "cut": "not a readable",
        "flipped": "not a readable",
        "foreign": "did not write",
        "newer": "Upgrade",
        "absent": "No such file",
    }
    for name, cause in causes.items():
        with pytest.raises(tvmimo.InputError, match=f"{name}.parquet.*{cause}"):
            tvmimo.load_model(tmp_path / f"{name}.parquet")
    with pytest.raises(tvmimo.InputError, match="this is a capacity file"):
        tvmimo.load_model(VERSIONS[0] / "tables/capacity.parquet")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError, match="full"), atomic_path(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_file_names_are_safe_and_distinct():
    names = ["a b", "a/b", "a_b", "..", "é", "-x", "{x}", "x" * 300, "x" * 301]
    safe = [file_name(name) for name in names]
    assert len(set(safe)) == len(names) and file_name("indoor-2550") == "indoor-2550"
    assert all(name[0].isalnum() and len(name) < 100 and "/" not in name for name in safe)


@pytest.mark.parametrize("path", MODEL_FILES, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_stored_model_draws_the_channels_that_it_drew_when_it_was_stored(path):
    model, drawn = tvmimo.load_model(path), np.load(path.parents[1] / "draws.npz")
    np.testing.assert_allclose(model.sample(3, seed=4).channel[::16], drawn[path.stem], atol=1e-4)
    if (name := f"{path.stem}_adapted") in drawn:
        adapted = model.adapt(track_m=4, spacing_m=0.02)
        np.testing.assert_allclose(adapted.sample(3, seed=4).channel[::16], drawn[name], atol=1e-4)
