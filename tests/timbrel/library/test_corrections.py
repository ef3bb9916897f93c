from dataclasses import replace

import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song, songs
from timbrel import Library
from timbrel_indexer.errors import InvalidValueError

DRUM_AND_BASS = songs(1, bpm=87.0, key=0, energy=0.8, valence=0.7)[0]


@pytest.fixture
def library(tmp_path):
    copy = replace(DRUM_AND_BASS, title="copy", copy_of=DRUM_AND_BASS.title)
    fake_catalog.add(tmp_path / "home", [DRUM_AND_BASS, copy, Song("drone", bpm=None)])
    return Library(tmp_path / "home")


@pytest.mark.parametrize(("typed", "bpm"), [("double", 174), (" HALF", 43.5), ("127,5", 127.5), (90, 90)])
def test_a_corrected_tempo_goes_before_the_analysis_in_every_query(library, typed, bpm):
    track = library.correct(1, bpm=typed)
    assert (track.bpm, track.bpm_source, track.bpm_analyzed) == (bpm, "correction", 87)
    assert [one.bpm for one in library.playlist(bpm=bpm)] == [bpm]
    assert library.count(bpm=(86, 88)) == 0


def test_half_double_finds_a_wrong_octave_without_a_correction(library):
    assert [(one.bpm, one.matched_bpm) for one in library.playlist(bpm="170-180", half_double=True)] == [
        (87, 174)
    ]


def test_a_corrected_mood_moves_energy_and_valence_into_its_quadrant(library):
    track = library.correct(1, mood="SAD", key="f♯m")
    assert (track.mood, track.key, track.key_source) == ("sad", "F# minor", "correction")
    assert max(track.energy, track.valence) < 0.5
    assert [one.energy for one in library.playlist(mood="sad", key="11A")] == [track.energy]


def test_copies_share_the_newest_correction_of_each_field_until_it_is_cleared(library):
    untouched = library.tracks()
    library.correct(1, bpm=100, key="Am")
    library.correct(2, bpm=110)
    assert (library.track(1).bpm, library.track(2).key) == (110, "A minor")
    assert library.correct(2, clear=True, bpm="double").bpm == 174
    library.correct(1, clear=True)
    assert library.tracks() == untouched


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Nothing to set"),
        ({"bpm": "dubble"}, "Did you mean 'double'"),
        ({"bpm": 0}, "out of range"),
        ({"bpm": "half", "clear": True}, "no tempo to halve"),
        ({"bpm": 120, "key": "H"}, "not a key"),
    ],
)
def test_a_wrong_correction_changes_nothing(library, arguments, message):
    before = library.correct(3, mood="calm")
    with pytest.raises(InvalidValueError, match=message):
        library.correct(3, **arguments)
    assert library.track(3) == before
