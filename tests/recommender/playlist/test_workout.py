import time
import warnings
from dataclasses import replace

import numpy as np
import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song, songs
from timbrel import InvalidValueError, Library, TimbrelWarning
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history
from timbrel_recommender.parsing.workout import parse_workout

INTERVALS = "5m@130, 4x(3m@175, 2m@140), 5m@120"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("workout") / "home"
    fake_catalog.add(home, [replace(song, seconds=song.seconds - 30) for song in songs(900)])
    return Library(home)


def test_whole_songs_follow_the_steps(library):
    with warnings.catch_warnings():
        warnings.simplefilter("error", TimbrelWarning)
        tracks = library.playlist(workout=INTERVALS, random_seed=1)
    starts = [track.starts_at for track in tracks]
    assert starts == pytest.approx(np.cumsum([0, *(track.duration for track in tracks[:-1])]), abs=0.01)
    assert len({track.id for track in tracks}) == len(tracks)
    for step in parse_workout(INTERVALS):
        playing = [
            tracks[row - 1] for row in np.searchsorted(starts, np.arange(step.start, step.end), "right")
        ]
        fitting = [track for track in playing if abs(step.cadence / track.matched_bpm - 1) <= 0.03]
        assert len(fitting) >= step.seconds - 21
        assert step.cadence < 140 or all(track.energy >= 0.5 for track in fitting)


def test_a_workout_stays_near_a_seed(library):
    def nearness(**like):
        tracks = library.playlist(workout="30m@130", random_seed=1, **like)
        return (library.vectors(tracks) @ library.vectors([1])[0]).mean()

    assert nearness(like=1) > nearness() + 0.1


def test_a_workout_for_me_takes_the_songs_that_i_play_and_never_those_that_i_skip(home):
    fake_catalog.add(home, songs(30, bpm=130, seconds=150))
    library, played, skipped = Library(home), [3, 11, 19, 27], [4, 5, 6, 7, 8, 9, 10]
    with Catalog(home).write() as db:
        ids = played + skipped
        history.add_plays(db, ids, [int(time.time())] * len(ids), [id in skipped for id in ids], "test")

    def chosen(workout, **taste):
        return {track.id for track in library.playlist(workout=workout, random_seed=1, **taste)}

    assert chosen("10m@130", discover=0) == set(played)
    assert len(chosen("10m@130", for_me=True) & set(played)) == 3
    assert chosen("3450s@130", for_me=True) == set(range(1, 31)) - set(skipped)


def test_a_warning_names_each_step_that_the_songs_miss(home):
    fake_catalog.add(home, [Song("walk", seconds=300, bpm=130), Song("too long", seconds=400, bpm=175)])
    with pytest.warns(TimbrelWarning) as caught:
        Library(home).playlist(workout="5m@130, 3m@175, 2m@150, 10m@130")
    missed = [str(each.message) for each in caught]
    assert [message.partition(" is off")[0] for message in missed] == ["Step 3 (2m@150)", "Step 4 (10m@130)"]
    assert "No song is within 3%" in missed[0]
    assert "run out" in missed[1]


def test_a_jingle_does_not_fill_a_gap(home):
    lengths = {"walk": (290, 130), "jingle": (10, 130), "run": (190, 175)}
    fake_catalog.add(home, [Song(name, seconds=seconds, bpm=bpm) for name, (seconds, bpm) in lengths.items()])
    assert [track.title for track in Library(home).playlist(workout="5m@130, 3m@175")] == ["walk", "run"]


def test_running_music_is_energetic_unless_a_filter_asks_otherwise(home):
    kinds = {"ballad": (82, 0.55), "rock": (82, 0.8), "waltz": (164, 0.3), "punk": (164, 0.55)}
    fake_catalog.add(home, [Song(name, bpm=bpm, energy=energy) for name, (bpm, energy) in kinds.items()])
    library = Library(home)
    assert {track.title for track in library.playlist(activity="run")} == {"rock", "punk"}
    assert {track.title for track in library.playlist(workout="400s@164")} == {"rock", "punk"}
    assert [track.title for track in library.playlist(activity="run", energy="0-0.4")] == ["waltz"]
    with pytest.warns(TimbrelWarning, match="4 tracks with --energy 0-1"):
        library.playlist(activity="run", n=4)
    with pytest.warns(TimbrelWarning, match=r"Step 1 \(10m@164\) has calm music"):
        library.playlist(workout="10m@164")


@pytest.mark.parametrize(
    "rival", [{"n": 5}, {"duration": "5m"}, {"bpm": 120}, {"order": "rising"}, {"mix": 1}]
)
def test_options_that_contradict_a_workout_are_refused(library, rival):
    with pytest.raises(InvalidValueError, match=f"Leave out -+{next(iter(rival))}"):
        library.playlist(workout=INTERVALS, **rival)


def test_a_saved_workout_stays_until_one_of_its_songs_leaves_or_is_blocked(home):
    fake_catalog.add(home, songs(12, bpm=130, seconds=150))
    library = Library(home)
    file = home.parent / "walk.json"
    first = library.save_playlist("walk", workout="10m@130", file=file).tracks
    written = file.read_text()
    library.refresh_saved("walk")
    assert (library.saved_playlist("walk").tracks, file.read_text()) == (first, written)
    assert [(track.starts_at, track.matched_bpm) for track in first] == [
        (at, 130) for at in (0, 150, 300, 450)
    ]
    fake_catalog.set_missing(home, [first[0].id])
    library.refresh_saved("walk")
    second = library.saved_playlist("walk").tracks
    library.block(second[0].id)
    third = [track.id for track in library.saved_playlist("walk").tracks]
    assert len(second) == len(third) == 4
    assert second[0].id not in third
