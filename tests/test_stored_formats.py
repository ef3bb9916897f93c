"""Catalogs as earlier formats stored them. The files in `stored/` never change: a new format adds its own.

Each is a few synthesised songs under /music, with a copy, a cue sheet, a failed file and everything that
a user can say. The JSON beside it is what that release answered.
"""

import json
import lzma
from pathlib import Path

import pytest

from indexer.store import migrations
from timbrel import Library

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


@pytest.mark.parametrize("number", range(1, migrations.FORMAT + 1))
def test_catalog_of_each_format_opens_whole(home, monkeypatch, number):
    monkeypatch.setattr("indexer.sync.online._has_entries", lambda path: True)
    home.mkdir()
    (home / "catalog.duckdb").write_bytes(
        lzma.decompress((STORED / f"format-{number}.duckdb.xz").read_bytes())
    )
    expected = json.loads((STORED / f"format-{number}.json").read_text())
    library = Library(home)
    found = answers(library)
    for track, stored in zip(found.pop("tracks"), expected.pop("tracks"), strict=True):
        assert {field: track[field] for field in stored} == stored
    assert found == expected
    assert library.doctor().repaired == ()
    assert library.correct(1, bpm=99).bpm == 99
