"""Catalogs as earlier formats stored them. The files in `stored/` never change: a new format adds its own.

Each is a few synthesised songs under /music, with a copy, a cue sheet, a failed file and everything that
a user can say. The JSON beside it is what that release answered.
"""

import json
import lzma
import tarfile
from pathlib import Path

import pytest

from timbrel import Library, TimbrelWarning
from timbrel_indexer import versions
from timbrel_indexer.store import migrations
from timbrel_indexer.store.catalog import Catalog

STORED = Path(__file__).with_name("stored")


def answers(library):
    return {
        "tracks": [track.to_dict() for track in library.tracks()],
        "failed": library.status().to_dict()["failed"],
        "similar": [track.id for track in library.similar(2, n=3)],
        "feedback": {word: [track.id for track in tracks] for word, tracks in library.feedback(2).items()},
        "duplicates": [sorted(track.id for track in group.tracks) for group in library.duplicates()],
        "taught": [track.id for track in library.taught_tracks("wedding")],
        "saved": [track.id for track in library.saved_playlist("evening").tracks],
    }


@pytest.fixture(params=sorted(int(path.stem.removeprefix("format-")) for path in STORED.glob("*.json")))
def number(request):
    return request.param


@pytest.fixture
def library(home, monkeypatch, number):
    monkeypatch.setattr("timbrel_indexer.disk.online._has_entries", lambda path: True)
    home.mkdir()
    (home / "catalog.duckdb").write_bytes(
        lzma.decompress((STORED / f"format-{number}.duckdb.xz").read_bytes())
    )
    return Library(home)


@pytest.fixture
def expected(number):
    return json.loads((STORED / f"format-{number}.json").read_text())


def test_catalog_of_each_format_opens_whole(library, expected):
    found = answers(library)
    for track, stored in zip(found.pop("tracks"), expected.pop("tracks"), strict=True):
        # A tempo that is nearly whole counts as whole.
        tempos = {field: pytest.approx(stored[field], abs=0.055) for field in ("bpm", "bpm_analyzed")}
        assert {field: track[field] for field in stored} == stored | tempos
    assert found == expected
    assert library.doctor().repaired == ()
    assert library.correct(1, bpm=99).bpm == 99


def test_backup_of_each_format_is_restored_whole(library, expected, tmp_path):
    with tarfile.open(tmp_path / "backup.tar", "w") as archive:
        archive.add(library.home / "catalog.duckdb", "catalog.duckdb")
    restored = Library(tmp_path / "another home")
    restored.restore(tmp_path / "backup.tar")
    assert Catalog(restored.home).meta().format == migrations.FORMAT
    assert answers(restored) == answers(library)
    assert [track.id for track in restored.tracks()] == [track["id"] for track in expected["tracks"]]
    assert all(track.artists for track in restored.tracks() if track.artist)


def test_stored_measurements_can_be_exported_and_mapped(library, expected):
    exported = json.loads(b"".join(library.export_chunks(format="json")))
    assert len(exported) == len(expected["tracks"])
    assert all(any(value for name, value in row.items() if "mfcc" in name) for row in exported)
    assert len(library.map(by="rhythm").tracks) == len(expected["tracks"])


def test_upgrade_without_the_music_keeps_all_that_the_user_said(library, expected, monkeypatch):
    monkeypatch.setattr("timbrel_indexer.disk.online._has_entries", lambda path: False)
    with pytest.warns(TimbrelWarning):
        library.scan(jobs=1)
    assert Catalog(library.home).meta().models == versions.MODELS

    monkeypatch.setattr("timbrel_indexer.disk.online._has_entries", lambda path: True)
    found = answers(Library(library.home))
    for track, stored in zip(found.pop("tracks"), expected.pop("tracks"), strict=True):
        assert (track["id"], track["path"], track["key"]) == (stored["id"], stored["path"], stored["key"])
        assert track["bpm"] == pytest.approx(stored["bpm"], abs=0.1)
    assert len(found.pop("similar")) == len(expected.pop("similar"))
    assert found == expected
