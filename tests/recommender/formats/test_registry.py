from importlib import import_module

import pytest

from tests.support import fake_catalog
from timbrel import InvalidValueError, Library
from timbrel.cli import run
from timbrel_indexer.store.query import select
from timbrel_indexer.types.criteria import Filters
from timbrel_recommender.formats import dj_collections
from timbrel_recommender.players.registry import PLAYERS


def test_writer_can_read_the_catalog_wherever_it_is_called(tmp_path, monkeypatch, capsys):
    def count_tracks(contents):
        with contents.catalog.read() as db:
            return b"%d of %d" % (len(contents.tracks), select.count(db, Filters()))

    monkeypatch.setattr(dj_collections, "rekordbox", count_tracks)
    home = tmp_path / "home"
    ids = fake_catalog.add(home, fake_catalog.songs(5))
    library = Library(home)
    library.write_playlist(ids[:2], tmp_path / "written.xml")
    library.save_playlist("two", n=2, file=tmp_path / "saved.xml")
    library.refresh_saved("two")
    for output in (["-o", str(tmp_path / "listed.xml")], ["--format", "rekordbox"]):
        assert run(["--home", str(home), "list", "-n", "2", *output]) == 0
    assert [file.read_bytes() for file in tmp_path.glob("*.xml")] == [b"2 of 5"] * 3
    assert (
        capsys.readouterr().out.encode() == library.playlist_bytes(ids[:2], format="rekordbox") == b"2 of 5"
    )


def test_every_player_has_its_module_and_an_unknown_one_is_refused(tmp_path):
    for name in PLAYERS:
        assert callable(import_module(f"timbrel_recommender.players.{name}").player)
    with pytest.raises(InvalidValueError, match="Did you mean 'mpd'"):
        Library(tmp_path).queue_in("mdp", [])
