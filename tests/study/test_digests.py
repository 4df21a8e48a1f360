"""Users' files are read for their checksum only when they may have changed."""

import hashlib
import os
import shutil

import h5py
import numpy as np
import pytest

from tvmimo.workflow.study import digests
from tvmimo.workflow.study.digests import Digests


@pytest.fixture
def reads(monkeypatch):
    paths, sha256 = [], digests.sha256
    monkeypatch.setattr(digests, "sha256", lambda path: paths.append(path) or sha256(path))
    return paths


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.npy").write_bytes(b"one")
    return tmp_path / "a.npy"


def digest_of(path):
    return Digests([path], path.with_name("digests.json")).of(path)


def with_links(path):
    digests = Digests([path], path.with_name("digests.json"))
    found = digests.with_links(path)
    digests.remember()
    return found


def test_an_unchanged_file_is_read_once_and_a_touched_or_changed_one_again(
    file, reads, monkeypatch
):
    monkeypatch.setattr(digests, "SETTLED_S", -1)
    assert digest_of(file) == digest_of(file) == hashlib.sha256(b"one").hexdigest()
    assert len(reads) == 1

    os.utime(file, (1e9, 1e9))
    assert digest_of(file) == digest_of(file) == hashlib.sha256(b"one").hexdigest()
    assert len(reads) == 2

    before = file.stat()
    while file.stat().st_ctime_ns == before.st_ctime_ns:  # the clock ticks coarsely
        file.write_bytes(b"two")
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert digest_of(file) == hashlib.sha256(b"two").hexdigest()


def test_a_file_just_written_is_not_taken_on_trust(file, reads, monkeypatch):
    monkeypatch.setattr(digests, "SETTLED_S", 3600)
    assert digest_of(file) == digest_of(file)
    assert len(reads) == 2


def test_a_damaged_memory_a_dead_link_and_a_pipe_do_no_harm(file):
    file.with_name("digests.json").write_text("[1")
    assert digest_of(file) == hashlib.sha256(b"one").hexdigest()
    (link := file.with_name("link.npy")).symlink_to("absent")
    os.mkfifo(pipe := file.with_name("pipe.npy"))
    assert digest_of(link) == digest_of(pipe) == ""


def write_part(path, value):
    if path.suffix == ".raw":
        np.full(4, value).tofile(path)
    else:
        with h5py.File(path, "w") as part:
            part["H"] = np.full(4, value)


def external_link(file, part):
    file["group/H"] = h5py.ExternalLink(f"parts/{part.name}", "H")


def link_to_a_link(file, part):
    with h5py.File(part.with_name("between.h5"), "w") as between:
        between["H"] = h5py.ExternalLink(part.name, "H")
        between["back"] = h5py.ExternalLink("../main.h5", "group")
    file["group/H"] = h5py.ExternalLink("parts/between.h5", "H")


def virtual_dataset(file, part):
    layout = h5py.VirtualLayout((4,), float)
    layout[:] = h5py.VirtualSource(f"parts/{part.name}", "H", (4,))
    file.create_virtual_dataset("group/H", layout)


def raw_storage(file, part):
    file.create_dataset("group/H", (4,), float, external=[(part, 0, 32)])


@pytest.mark.parametrize("link", [external_link, link_to_a_link, virtual_dataset, raw_storage])
def test_a_linked_part_counts_with_its_file(link, tmp_path, monkeypatch):
    monkeypatch.setattr(digests, "SETTLED_S", 0)
    main = tmp_path / "own [1]/main.h5"
    part = main.parent / "parts" / ("one.raw" if link is raw_storage else "one.h5")
    part.parent.mkdir(parents=True)
    write_part(part, 1.0)
    with h5py.File(main, "w", userblock_size=1024) as file:
        link(file, part)
    before = with_links(main)
    assert with_links(shutil.copytree(main.parent, tmp_path / "copy") / main.name) == before

    write_part(part, 2.0)
    with h5py.File(main) as file:
        assert file["group/H"][0] == 2
    changed = with_links(main)
    part.unlink()
    assert before != changed != with_links(main) != before
