from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import fake_catalog, fake_grids
from timbrel_indexer.types.beats import BeatGrid
from timbrel_recommender.mix.pieces import MixSong
from timbrel_recommender.mix.playlist_plan import plan_playlist
from timbrel_recommender.mix.workout_plan import InOrder, missed_cadences, plan_workout
from timbrel_recommender.parsing.workout import parse_workout

SONGS = st.lists(
    st.tuples(st.floats(60, 190), st.floats(20, 300), st.sampled_from([0, 0, 0.04])), min_size=1, max_size=5
)


def song(bpm, seconds=200, drift=0):
    path = Path(f"/music/{bpm}.flac")
    grid = fake_grids.grid(path, bpm, seconds, drift=drift) if bpm else BeatGrid(path=path, waveform=(9,) * 9)
    return MixSong(fake_catalog.track(path, duration=seconds), grid)


def in_mix(piece, times):
    sources, places = zip(*piece.anchors, strict=True)
    return piece.at + np.interp(times, sources, places, left=np.nan, right=np.nan)


def check(pieces):
    for piece in pieces:
        speeds = [(end[0] - start[0]) / (end[1] - start[1]) for start, end in pairwise(piece.anchors)]
        assert speeds == pytest.approx([1] * len(speeds), abs=0.0801)
        assert piece.anchors[-1][0] <= piece.song.track.duration + 0.01
    for one, other in pairwise(pieces):
        assert one.at < other.at < one.end
        if other.matched:
            assert np.nanmin(np.abs(in_mix(one, one.song.downbeats) - other.at)) < 0.002
            assert other.anchors[0][0] in other.song.downbeats


@settings(max_examples=30)
@given(SONGS)
def test_any_playlist_is_continuous_and_matched_on_downbeats(shapes):
    pieces = plan_playlist([song(*shape) for shape in shapes])
    assert len(pieces) == len(shapes)
    check(pieces)


@settings(max_examples=30)
@given(SONGS, st.lists(st.tuples(st.integers(5, 600), st.integers(100, 190)), min_size=1, max_size=4))
def test_any_workout_changes_on_time(shapes, steps):
    workout = parse_workout(", ".join(f"{seconds}s@{cadence}" for seconds, cadence in steps))
    pieces = plan_workout(workout, InOrder([song(*shape) for shape in shapes]))
    check(pieces)
    assert {step.start for step in workout} <= {piece.at for piece in pieces}
    assert pieces[-1].end == pytest.approx(workout[-1].end)


def test_only_near_and_steady_tempos_are_beat_matched():
    songs = [song(124), song(128), song(65), song(100), song(None), song(100), song(100, drift=0.03)]
    assert [piece.matched for piece in plan_playlist(songs)] == [
        False,
        True,
        True,
        False,
        False,
        False,
        False,
    ]


def test_a_cadence_out_of_reach_is_named_and_not_forced():
    workout = parse_workout("1m@125, 1m@150")
    pieces = plan_workout(workout, InOrder([song(125)]))
    assert [piece.bpm for piece in pieces] == [125, 135]
    assert [note[:28] for note in missed_cadences(workout, pieces)] == ["Step 2 (1m@150) plays at 135"]
    assert pieces[1].anchors[0][0] >= pieces[0].anchors[-1][0]
