import subprocess
import sys
from dataclasses import fields

import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song
from timbrel import FilterOptions, InvalidValueError, Library, TimbrelWarning, Track
from timbrel.cli import run
from timbrel.web.parameters import Filtering
from timbrel_indexer.store.query.select import SORT_FIELDS
from timbrel_recommender.filters.table import FILTERS

SONGS = [
    Song("Café del Mar", "Ana"),
    Song("Rain (Live)", "Ana"),
    Song("Untitled", "Bo", copy_of="Rain (Live)"),
    Song("100%", "Cy"),
]


@pytest.fixture
def library(tmp_path):
    vectors = [song.vector for song in fake_catalog.songs(len(SONGS))]
    songs = [Song(**vars(song) | {"vector": vector}) for song, vector in zip(SONGS, vectors, strict=True)]
    fake_catalog.add(tmp_path / "home", songs)
    return Library(tmp_path / "home")


def titles(tracks):
    return sorted(track.title for track in tracks)


def test_python_arguments_are_the_filters_of_the_table():
    assert FilterOptions.__annotations__.keys() == FILTERS.keys()
    for name, annotation in FilterOptions.__annotations__.items():
        assert (annotation is bool) == (FILTERS[name].takes == "switch"), name


def test_options_are_made_without_loading_the_store():
    code = "import sys, timbrel.cli.options; sys.exit('numpy' in sys.modules or 'duckdb' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_title_is_a_whole_name_with_wildcards(library):
    assert titles(library.tracks(title=["CAFE del  mar", "*(live)"])) == ["Café del Mar", "Rain (Live)"]
    assert titles(library.tracks(title="*%")) == ["100%"]
    with pytest.warns(TimbrelWarning, match="No track has the title 'cafe de mar'. Did you mean 'Café del"):
        assert library.tracks(title="Cafe de Mar") == []


def test_excluded_title_takes_its_copies_along(library):
    assert titles(library.tracks(exclude="Title: *live*")) == ["100%", "Café del Mar"]
    with pytest.raises(InvalidValueError, match="Did you mean 'title'"):
        library.tracks(exclude="titel:x")


def test_declared_filter_reaches_the_command_line_http_saved_queries_and_advice(library, capsys):
    assert run(["--home", str(library.home), "list", "--title", "100%", "--exclude", "title:rain*"]) == 0
    assert capsys.readouterr().out.endswith("/100%.mp3\n")
    query = {"title": ["*a*"], "exclude": ["title:rain*"]}
    assert Filtering.model_validate(query).filters == query
    with pytest.warns(TimbrelWarning, match="The tightest filter is --title"):
        library.save_playlist("one", n=3, title="100%", exclude="title:rain*")
    library.refresh_saved("one")
    assert titles(library.saved_playlist("one").tracks) == ["100%"]


def test_every_stored_field_sorts(library):
    unsorted = {field.name for field in fields(Track)} - SORT_FIELDS.keys()
    assert unsorted == {"bpm_source", "key_source", "matched_bpm"}
    for name in SORT_FIELDS:
        assert len(library.tracks(sort=f"-{name}")) == len(SONGS)
