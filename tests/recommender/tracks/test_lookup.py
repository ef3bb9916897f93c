from dataclasses import replace

import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song, songs
from timbrel import Library, TimbrelWarning
from timbrel_indexer.errors import AmbiguousTrackError, UnknownTrackError

TITLES = {
    "It’s Not Unusual": "Tom Jones",
    "Dynamite": "Taio Cruz",
    "Don't Stop": "Fleetwood Mac",
    "Dont Look Back": "Boston",
    "Thunderstruck": "AC/DC",
    "Losing My Religion": "R.E.M.",
    "Группа крови": "Кино",
    "Take 12": "Nobody",
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("lookup") / "home"
    named = [replace(song, title=t, artist=a) for song, (t, a) in zip(songs(8), TITLES.items(), strict=True)]
    fake_catalog.add(home, [*named, Song("minor", key=21), Song("gone", copy_of="minor")])
    fake_catalog.set_missing(home, [10])
    return Library(home)


@pytest.mark.filterwarnings("error")
def test_apostrophes_do_not_count(library):
    assert library.find("its not unusual").id == library.find("it´s not").id == 1
    assert library.count(words="dont") == len(library.search("don’t")) == 2


@pytest.mark.parametrize(
    ("typed", "track_id"),
    [
        *((typo, 2) for typo in ("dinamite", "dynamitee", "dnyamite", "dynmite", "tayo dinamite")),
        ("acdc", 5),
        ("rem, losing", 6),
        ("tomjones", 1),
        ("група крови", 7),
    ],
)
def test_a_typo_or_other_punctuation_is_forgiven_with_a_warning(library, typed, track_id):
    with pytest.warns(TimbrelWarning, match="exactly"):
        assert library.find(typed).id == track_id
    with pytest.warns(TimbrelWarning, match="exactly"):
        assert [track.id for track in library.search(typed)] == [track_id]
    assert library.count(words=typed) == 1


@pytest.mark.parametrize("typed", ["take 13", "dinamyte", "tim", "dinamite.mp3", "(((", r"\d+ [a"])
def test_numbers_file_names_and_far_spellings_are_not_guessed(library, typed):
    with pytest.raises(UnknownTrackError):
        library.find(typed)


def test_a_typo_that_fits_several_tracks_is_ambiguous(library):
    with pytest.raises(AmbiguousTrackError):
        library.find("donr")


def test_an_id_is_understood_as_on_the_command_line(library):
    assert library.similar("id:2") == library.similar(2)
    with pytest.warns(TimbrelWarning, match="its copy"):
        assert library.track("id:10").id == 9


def test_a_mode_stands_for_its_twelve_keys(library):
    for mode in ("minor", "major"):
        assert library.tracks(key=mode) == [track for track in library.tracks() if mode in track.key]


def test_help_and_search_are_commands(cli, home):
    fake_catalog.add(home, [Song("Dynamite")])
    assert cli("help").out == cli("--help").out
    assert cli("help", "playlist").out == cli("playlist", "--help").out
    assert cli("search", "dynamite").out.endswith("Dynamite.mp3\n")
    assert "Did you mean 'scan'" in cli("import").err
