import json

import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song
from timbrel import InvalidValueError, Library, TimbrelWarning
from timbrel.cli import run
from timbrel_indexer.store.catalog import Catalog

SONGS = [
    Song("trio", energy=0.3, vocal=0.02, danceability=0.2, styles=("jazz", "piano")),
    Song("crooner", energy=0.3, vocal=0.95, danceability=0.3, styles=("jazz",), key_confidence=0.3),
    Song("humming", energy=0.05, vocal=0.45, danceability=0.0, styles=("ambient",), bpm_confidence=0.2),
    Song("rap", vocal=0.99, danceability=0.9, styles=("hip-hop",)),
    Song("thrash", vocal=0.9, danceability=0.1, styles=("metal", "rock")),
    Song("rain", energy=None, valence=None, bpm=None, bpm_confidence=0.0, key=None),
]


@pytest.fixture
def library(tmp_path):
    vectors = [song.vector for song in fake_catalog.songs(len(SONGS))]
    songs = [Song(**vars(song) | {"vector": vector}) for song, vector in zip(SONGS, vectors, strict=True)]
    fake_catalog.add(tmp_path / "home", songs)
    return Library(tmp_path / "home")


def titles(tracks):
    return " ".join(sorted(track.title for track in tracks))


def test_filters_on_voice_style_danceability_and_doubt(library):
    for filters, expected in [
        ({"vocal": True}, "crooner rap thrash"),
        ({"instrumental": True}, "trio"),
        ({"style": "Hip Hop, HEAVY-METAL"}, "rap thrash"),
        ({"style": "jazz+piano"}, "trio"),
        ({"exclude": ["style:rap", "style:jazz", "mood:sleepy"]}, "rain thrash"),
        ({"danceability": "0.7-"}, "rap"),
        ({"mood": "party"}, "rap"),
        ({"mood": "sleepy"}, "humming"),
        ({"doubtful": True}, "crooner humming"),
        ({"confident": True}, "rain rap thrash trio"),
    ]:
        assert titles(library.tracks(**filters)) == expected, filters
    with pytest.raises(InvalidValueError, match="Did you mean 'reggae'"):
        library.tracks(style="regae")
    with pytest.raises(InvalidValueError, match="contradict"):
        library.tracks(vocal=True, instrumental=True)


def test_table_marks_a_doubtful_value_until_it_is_corrected(library, capsys):
    command = ["--home", str(library.home), "list", "--doubtful", "--format", "table"]
    run(command)
    crooner, humming = capsys.readouterr().out.splitlines()[-2:]
    assert ("C major?" in crooner, "120?" in crooner, "120?" in humming) == (True, False, True)
    library.correct(2, key="C")
    assert titles(library.tracks(doubtful=True)) == "humming"


def test_library_that_waits_for_its_upgrade_says_so_and_keeps_its_party_tracks(library):
    with Catalog(library.home).write() as db:
        db.execute("UPDATE meta SET models = 1")
        db.execute("UPDATE descriptions SET models = 1, vocal = NULL, danceability = NULL, styles = []")
    for filters in ({"instrumental": True}, {"style": "jazz"}, {"exclude": "style:rap"}):
        with pytest.warns(TimbrelWarning, match="cannot work yet.*timbrel scan"):
            library.tracks(**filters)
    assert titles(library.tracks(mood="party")) == "rap thrash"


def test_words_make_a_playlist_and_given_options_win(library):
    assert titles(library.playlist("calm jazz, no vocals")) == "trio"
    assert titles(library.playlist("calm jazz, no vocals", vocal=True)) == "crooner"
    assert titles(library.playlist("2 hours with no rap or jazz", n=1, exclude="style:metal")) == "humming"
    assert library.playlist_options("like crooner for an hour").options == {"like": [2], "duration": "1h"}


def test_command_prints_what_it_understood_and_saves_the_options(library, capsys):
    home = ["--home", str(library.home)]
    assert run([*home, "playlist", "instrumental", "jazz", "--save", "dinner", "--json"]) == 0
    printed = capsys.readouterr()
    assert "Understood: --instrumental --style jazz\n" in printed.err
    assert [track["title"] for track in json.loads(printed.out)] == ["trio"]
    assert library.saved_playlist("dinner").query.items() >= {"style": ["jazz"], "instrumental": True}.items()
    assert run([*home, "playlist", "calm jaz", "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["error"]["code"] == "unknown_word"


def test_styles_explain_a_match_label_untagged_tracks_and_are_counted(library):
    assert "also jazz" in library.similar(1, ids=[2])[0].why
    with pytest.warns(TimbrelWarning, match="rain.mp3: no style is heard"):
        found = library.classify()
    labels = {track.title: track.label for track in found.tracks}
    assert (found.source, labels["trio"], labels["thrash"], labels["rain"]) == (
        "style",
        "jazz",
        "metal",
        None,
    )
    counts = library.stats(vocal=True).styles
    assert (counts["jazz"], counts["rock"], counts["reggae"]) == (1, 1, 0)


def test_untagged_map_regions_and_matches_are_named_by_style_and_danceability(tmp_path):
    songs = fake_catalog.songs(12, artist=None, styles=("techno",), danceability=0.9)
    fake_catalog.add(tmp_path / "home", songs)
    library = Library(tmp_path / "home")
    assert all(region.label.startswith("techno, danceable, ") for region in library.map().regions)
    assert "also danceable" in library.similar(1)[0].why


def test_harmonic_set_takes_doubtful_keys_only_when_the_sure_ones_run_out(tmp_path):
    sure = fake_catalog.songs(6, name="sure", key=0, bpm=120.0, artist="Ana")
    doubtful = fake_catalog.songs(30, seed=1, key=0, bpm=120.0, key_confidence=0.4)
    fake_catalog.add(tmp_path / "home", sure + doubtful)
    library = Library(tmp_path / "home")
    assert titles(library.playlist(n=6, order="harmonic", random_seed=1)) == titles(sure)
    with pytest.warns(TimbrelWarning, match="The key of 2 of the 8 tracks is doubtful"):
        assert titles(sure) in titles(library.playlist(n=8, order="harmonic", random_seed=1))
