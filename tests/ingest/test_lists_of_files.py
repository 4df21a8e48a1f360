"""Python lists of paths, and what the study notes of a file that it skips."""

import numpy as np
import pandas as pd
import pytest
from channel_files import assert_same_channel, planted

import tvmimo
from tvmimo.core.errors import InputError
from tvmimo.reading.config.dataset import dataset_from_options
from tvmimo.workflow.stages.ingest import ingest_files

TRUTH = planted((24, 3, 2, 2))


@pytest.mark.parametrize("container", [list, tuple, iter])
def test_files_are_read_in_the_order_given(tmp_path, container):
    paths = [tmp_path / "tue" / "run.npy", tmp_path / "mon" / "run.npy"]
    for path, channel in zip(paths, (TRUTH, TRUTH[::-1]), strict=True):
        path.parent.mkdir()
        np.save(path, channel)
    records = tvmimo.load_records(container([paths[0], str(paths[1])]), interval_s=1)
    assert [record.name for record in records] == ["tue-run", "mon-run"]
    assert_same_channel(records[1], TRUTH[::-1])


def test_snapshots_go_by_their_numbers_however_the_list_is_sorted(tmp_path):
    for number, snapshot in enumerate(TRUTH):
        np.save(tmp_path / f"p{number}.npy", snapshot)
    record = tvmimo.load_record(sorted(tmp_path.iterdir()), each_file="snapshot", interval_s=1)
    assert_same_channel(record, TRUTH)


def test_a_nested_list_of_numbers_is_still_an_array():
    assert_same_channel(tvmimo.load_record(TRUTH.tolist()), TRUTH)


def test_an_empty_list_and_a_missing_file_are_named(tmp_path):
    for paths, cause in (([], "list of files is empty"), ([tmp_path / "no.npz"], "no.npz")):
        with pytest.raises(InputError, match=cause):
            tvmimo.load_records(paths)


def test_the_note_of_a_skipped_file_has_no_folder(tmp_path):
    (path := tmp_path / "run.npz").touch()
    ingest_files(str(tmp_path / "out"), "a", {"run": str(path)}, dataset_from_options(interval_s=1))
    notes = pd.read_parquet(*tmp_path.glob("out/notes*"))
    assert notes.message.tolist() == ["run.npz: it is empty. Copy or export it again."]
