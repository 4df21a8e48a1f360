"""Users' files are read for their checksum only when they may have changed."""

import hashlib
import os

import pytest

from tvmimo.study import digests
from tvmimo.study.digests import Digests


@pytest.fixture
def reads(monkeypatch):
    paths, sha256 = [], digests._sha256
    monkeypatch.setattr(digests, "_sha256", lambda path: paths.append(path) or sha256(path))
    return paths


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.npy").write_bytes(b"one")
    return tmp_path / "a.npy"


def digest_of(path):
    return Digests([path], path.with_name("digests.json")).of(path)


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
