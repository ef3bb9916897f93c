import errno
import io
import os
import shutil
import threading
from collections import Counter
from contextlib import closing

import mutagen
import pytest

from tests.support.songs.pop import write_tune
from timbrel import Library
from timbrel_indexer.disk.walk import state_of
from timbrel_indexer.sync import read_ahead
from timbrel_indexer.sync.plan import ReadJob
from timbrel_indexer.sync.workers.process import LocalWorker


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for number, name in enumerate(("a.mp3", "b.flac", "c.ogg")):
        file = mutagen.File(write_tune(folder / name, number, 3), easy=True)
        file["title"] = f"Song {number}"
        file.save()
    shutil.copy(folder / "b.flac", folder / "copy.flac")
    return folder


@pytest.fixture
def share(music, originals, monkeypatch):
    """A folder that counts as remote. The jobs run in this process, so that their reading can be seen."""
    shutil.copytree(originals, music, dirs_exist_ok=True)
    monkeypatch.setattr(read_ahead, "remote_file_system", lambda path: "nfs")
    monkeypatch.setattr(read_ahead, "_REQUEST_BYTES", 4096)
    monkeypatch.setattr(LocalWorker, "call", lambda self, job, *arguments: job(*arguments))
    return music


def before(monkeypatch, module, name, spy):
    function = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given, **named: spy(*given) or function(*given, **named))


def test_each_file_is_opened_once_and_its_bytes_are_read_once(share, home, monkeypatch):
    opened, asked = [], []
    for module in (os, io):
        before(monkeypatch, module, "open", lambda path, *_: opened.append(str(path)))
    before(monkeypatch, os, "pread", lambda file, count, at: asked.append((os.fstat(file).st_ino, count)))
    assert Library(home).scan(share, jobs=1).analyzed == 3
    for path in share.iterdir():
        assert Counter(opened)[str(path)] == 1
        assert sum(count for inode, count in asked if inode == path.stat().st_ino) == path.stat().st_size
    assert sorted(track.title for track in Library(home).tracks()) == ["Song 0", "Song 1", "Song 1", "Song 2"]
    assert not (home / "reading").exists()


def test_the_next_file_is_fetched_during_an_analysis(share, home, monkeypatch):
    second_is_open = threading.Event()

    def wait_for_second(worker, job, *arguments):
        assert second_is_open.wait(60)

    before(
        monkeypatch,
        read_ahead,
        "open_regular",
        lambda path: second_is_open.set() if path.stem == "b" else None,
    )
    before(monkeypatch, LocalWorker, "call", wait_for_second)
    assert Library(home).scan(share, jobs=1).analyzed == 3


def test_a_file_that_changes_while_it_is_copied_is_read_again(share, home, monkeypatch):
    path = share / "c.ogg"
    waiting = [path.stat().st_ino]

    def retag_once(file, count, offset):
        if offset == 4096 and os.fstat(file).st_ino in waiting:
            waiting.clear()
            tags = mutagen.File(path)
            tags["title"] = "Changed"
            tags.save()

    before(monkeypatch, os, "pread", retag_once)
    Library(home).scan(share, jobs=1)
    assert Library(home).track(path).title == "Changed"


@pytest.mark.parametrize("fault", ["full disk", "hang"])
def test_the_worker_reads_a_file_that_cannot_be_copied(share, home, monkeypatch, fault):
    ended = threading.Event()

    def fail(*arguments):
        if fault == "hang":
            ended.wait()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(read_ahead, "_STALL_SECONDS", 0.05)
    monkeypatch.setattr(os, "pwrite", fail)
    try:
        assert Library(home).scan(share, jobs=1).analyzed == 3
    finally:
        ended.set()


def test_an_urgent_file_is_fetched_ahead_although_others_have_taken_the_room(share, home):
    home.mkdir()
    first, second, urgent = (
        ReadJob(str(share / name), state_of(str(share / name))) for name in ("a.mp3", "b.flac", "c.ogg")
    )
    with closing(read_ahead.ReadAhead(home, 1)) as reader:
        for job in (first, second, urgent):
            reader.expect(job, urgent=job is urgent)
        assert list(reader._fetches) == [first.path, urgent.path]
