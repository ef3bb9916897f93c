import shutil

import numpy as np
import pytest

from tests.support.audio_files import write_audio
from tests.support.songs.styles import RATE, STYLES, fresh_copy, play, scanned_styles, write_track
from timbrel import Library
from timbrel_indexer.errors import InvalidValueError, TimbrelError, TimbrelWarning, UnreadableFileError
from timbrel_indexer.store.catalog import Catalog


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    return scanned_styles(tmp_path_factory.mktemp("styles"))


@pytest.fixture
def library(scanned, tmp_path):
    return fresh_copy(scanned, tmp_path)


@pytest.fixture
def music(scanned):
    return scanned.home.parent / "music"


def examples(music, style, count=3):
    return [music / style / f"{seed}.flac" for seed in range(count)]


def folders_of(tracks):
    return sorted(track.path.parent.name for track in tracks)


@pytest.mark.parametrize("features", ["all", "wavelet", "mfcc", "stft", "rhythm"])
def test_genre_of_an_unknown_file_is_learned_from_the_tags(library, tmp_path, features):
    files = [write_track(tmp_path, style, 9, tagged=False) for style in STYLES]
    found = library.classify(files, features=features)
    assert [(track.id, track.label) for track in found.tracks] == [(None, style.title()) for style in STYLES]
    assert (found.source, found.validation.tested) == ("genre", 18)
    assert found.validation.accuracy > 0.85


def test_taught_labels_go_before_genres_and_filter_the_library(library, music):
    library.teach("Dancing", examples(music, "club"))
    library.teach("church", examples(music, "organ"))
    assert folders_of(library.tracks(taught="dancing")) == ["club"] * 6
    assert "club" not in folders_of(library.tracks(exclude="taught:dancing"))
    assert library.count(exclude="taught:dancing") == library.count() - 6
    assert folders_of(library.tracks(taught=["dancing", "CHURCH"])) == ["club"] * 6 + ["organ"] * 6
    assert {(track.label, track.sure) for track in library.classify(music / "club").tracks} == {
        ("Dancing", True)
    }
    assert library.classify(music / "club", source="genre").tracks[0].label == "Club"


def test_music_like_no_example_gets_a_label_but_not_a_sure_one(library, music):
    library.teach("dancing", examples(music, "club"))
    library.teach("church", examples(music, "organ"))
    for track in library.classify(genre="rain").tracks:
        assert track.label in ("dancing", "church")
        assert not track.sure


def test_one_label_alone_holds_for_a_song_added_later(library, music, tmp_path):
    library.teach("wedding", examples(music, "organ"))
    assert folders_of(library.tracks(taught="wedding")) == ["organ"] * 6
    added = write_track(tmp_path / "new", "organ", 11)
    write_track(tmp_path / "new", "club", 11)
    library.scan(tmp_path / "new", jobs=1)
    assert [track.path for track in library.tracks(taught="wedding", under=tmp_path / "new")] == [added]


def test_examples_can_be_listed_and_taken_back(library, music):
    assert library.teach("Café", music / "rain").examples == 6
    assert library.teach("cafe", examples(music, "rain")).examples == 6
    assert library.unteach("CAFE", examples(music, "rain", 4)).examples == 2
    assert [track.path.name for track in library.taught_tracks("café")] == ["4.flac", "5.flac"]
    assert [(each.label, each.examples) for each in library.taught_labels()] == [("Café", 2)]
    library.unteach("café")
    assert library.taught_labels() == []


def test_a_new_lesson_changes_the_predictions(library, music):
    library.teach("mine", examples(music, "club"))
    library.tracks(taught="mine")
    library.unteach("mine")
    library.teach("mine", examples(music, "rain"))
    assert folders_of(library.tracks(taught="mine")) == ["rain"] * 6


def test_a_label_follows_a_moved_file(tmp_path):
    file, library = write_track(tmp_path / "music", "club", 0), Library(tmp_path / "home")
    library.scan(tmp_path / "music", jobs=1)
    library.teach("mine", file)
    moved = file.rename(tmp_path / "music" / "moved.flac")
    library.scan(jobs=1)
    assert [track.path for track in library.tracks(taught="mine")] == [moved]
    with pytest.raises(TimbrelError, match="nothing to tell it from"):
        library.classify(moved)


def test_examples_from_outside_the_library_outlast_their_files(library, tmp_path):
    files = [write_track(tmp_path / "outside", "organ", seed) for seed in range(7, 11)]
    assert library.teach("church", tmp_path / "outside").examples == 4
    assert library.unteach("church", files[3]).examples == 3
    assert [track.path for track in library.taught_tracks("church")] == sorted(files[:3])
    shutil.rmtree(tmp_path / "outside")
    assert folders_of(library.tracks(taught="church")) == ["organ"] * 6


def test_labels_can_be_taught_before_any_scan_and_hold_after_it(tmp_path):
    library = Library(tmp_path / "home")
    for style in ("club", "rain"):
        library.teach(style, [write_track(tmp_path / "music", style, seed) for seed in range(2)])
    assert library.classify(write_track(tmp_path, "rain", 5), features="stft").tracks[0].label == "rain"
    library.scan(tmp_path / "music", jobs=1)
    assert [track.id is not None for track in library.taught_tracks("club")] == [True, True]
    assert library.teach("club", tmp_path / "music" / "club").examples == 2
    assert library.unteach("club", tmp_path / "music" / "club" / "0.flac").examples == 1


def test_damaged_predictions_are_made_again(library, music):
    library.teach("mine", examples(music, "club"))
    before = library.tracks(taught="mine")
    [stored] = (library.home / "learned").iterdir()
    stored.write_bytes(stored.read_bytes()[:1000])
    assert library.tracks(taught="mine") == before


def test_paper_features_are_decoded_only_once(library):
    reports = []
    first = library.cross_validate(features="mfcc", progress=lambda *counts: reports.append(counts))
    assert reports[-1] == (18, 18)
    assert library.cross_validate(features="mfcc", progress=lambda *_: pytest.fail("decoded again")) == first


def test_silence_and_a_moment_of_sound_get_no_label(library, music, tmp_path):
    moment = write_audio(tmp_path / "moment.wav", play("club", 0)[: RATE // 5], RATE)
    with pytest.warns(TimbrelWarning, match="silent, too short"):
        tracks = library.classify([music / "silence.flac", moment]).tracks
    assert [(track.label, track.probability, track.sure) for track in tracks] == [(None, None, False)] * 2


def test_mistakes_name_the_next_step(library, music, tmp_path):
    with pytest.raises(TimbrelError, match="timbrel teach"):
        library.classify(source="taught")
    library.teach("wedding", examples(music, "organ"))
    with pytest.raises(InvalidValueError, match="Did you mean 'wedding'"):
        library.tracks(taught="weding")
    with pytest.raises(InvalidValueError, match="Put the label first"):
        library.teach(str(music / "silence.flac"), music)
    with pytest.raises(InvalidValueError, match="is empty"):
        library.teach(" ", music)
    with pytest.raises(UnreadableFileError, match=r"gone\.flac"):
        library.teach("wedding", [music / "club" / "0.flac", tmp_path / "gone.flac"])
    assert library.taught_labels()[0].examples == 3


def test_a_label_in_its_own_group_leaves_the_others_as_they_were(library, music):
    first, second = list(STYLES)[:2]
    library.teach("one", examples(music, first))
    library.teach("two", examples(music, second), group="default")
    before = library.tracks(taught="one")
    with pytest.warns(TimbrelWarning, match="competes with one, two.*--group"):
        library.teach("christmas", [music / first / f"{seed}.flac" for seed in (3, 4)])
    assert len(library.tracks(taught="one")) < len(before)

    assert library.teach("christmas", [], group="Season").group == "season"
    assert library.tracks(taught="one") == before
    assert set(library.tracks(taught="christmas")) & set(before)
    assert library.cross_validate(group="SEASON").labels == ("christmas", None)
    with pytest.warns(TimbrelWarning, match="Other groups: season"):
        assert library.cross_validate().labels == ("one", "two")
    with pytest.raises(InvalidValueError, match="Did you mean 'season'"):
        library.classify(group="seasons")


def test_noise_gets_no_genre_of_music(library, tmp_path):
    with Catalog(library.home).write() as db:
        db.execute("DELETE FROM tracks WHERE list_contains(genre_keys, 'rain')")
    noise = write_audio(tmp_path / "noise.flac", np.random.default_rng(0).normal(0, 0.1, 10 * RATE), RATE)
    with pytest.warns(TimbrelWarning, match="not music"):
        assert library.classify(noise).tracks[0].label is None
