from dataclasses import replace

import numpy as np
import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song, songs
from timbrel import Library
from timbrel_indexer.errors import InvalidValueError, TimbrelError, TimbrelWarning
from timbrel_indexer.features import vectors

SONGS = songs(300)
STORED = np.array([song.vector for song in SONGS])


@pytest.fixture
def library(tmp_path):
    fake_catalog.add(tmp_path / "home", SONGS)
    return Library(tmp_path / "home")


def ids(tracks):
    return [track.id for track in tracks]


def likeness(tracks, track_id):
    return np.mean(STORED[np.array(ids(tracks)) - 1] @ STORED[track_id - 1])


@pytest.mark.parametrize("by", ["all", *vectors.BLOCKS])
def test_hits_are_the_nearest_by_that_aspect_best_first(library, by):
    part = vectors.BLOCKS.get(by, slice(None))
    hits = library.similar(1, n=8, by=by)
    assert ids(hits) == (np.argsort(-STORED[:, part] @ STORED[0, part])[1:9] + 1).tolist()
    assert 1 > hits[0].similarity > hits[-1].similarity > 0.5


def test_filters_apply_inside_the_search(library):
    everything = library.similar(1, n=299)
    assert library.similar(1, n=5, key="Am") == [hit for hit in everything if hit.key == "A minor"][:5]
    assert ids(library.similar(1, ids=ids(everything[-3:]))) == ids(everything[-3:])


def test_several_seeds_give_what_is_near_all_of_them(library):
    both = library.similar([1, 2])
    assert not {1, 2} & set(ids(both))
    assert likeness(both, 2) > likeness(library.similar(1), 2)
    assert likeness(both, 1) > likeness(library.similar(2), 1)


def test_unlike_moves_away_from_a_track(library):
    plain = library.similar(1)
    steered = library.similar(1, unlike=plain[4])
    assert plain[4].id not in ids(steered)
    assert likeness(steered, plain[4].id) < likeness(plain[:4] + plain[5:], plain[4].id)


def test_copies_of_the_seed_are_never_offered_and_other_copies_once(tmp_path):
    copies = [
        replace(song, title=f"{song.title} rip {n}", copy_of=song.title)
        for song in SONGS[:4]
        for n in range(30)
    ]
    fake_catalog.add(tmp_path / "home", SONGS[:4] + copies)
    assert sorted(ids(Library(tmp_path / "home").similar(5))) == [2, 3, 4]


def test_other_artists_leaves_out_the_seeds_own(library):
    fake_catalog.add(library.home, songs(30, name="twin", vector=STORED[0], artist=SONGS[0].artist.upper()))
    assert {hit.title[:4] for hit in library.similar(1)} == {"twin"}
    assert {hit.title[:4] for hit in library.similar(1, other_artists=True)} == {"song"}


def test_each_hit_says_why_it_is_near(library):
    same_timbre = -STORED[0]
    same_timbre[vectors.BLOCKS["timbre"]] *= -1
    new = fake_catalog.add(
        library.home, [replace(SONGS[0], title="a", vector=same_timbre, energy=None, key=None)]
    )
    assert [hit.why for hit in library.similar(1, ids=new)] == ["similar timbre, same tempo"]


def test_a_process_that_keeps_asking_gets_the_same_answers_and_sees_changes(library):
    answers = [library.similar(1, bpm="70-90", half_double=True) for _ in range(6)]
    assert all(answer == answers[0] for answer in answers)
    fake_catalog.set_missing(library.home, ids(answers[0][:1]))
    assert library.similar(1, n=9, bpm="70-90", half_double=True) == answers[0][1:]


def test_silence_is_neither_a_seed_nor_a_hit(library):
    [silence] = fake_catalog.add(
        library.home, [Song("silence", bpm=None, key=None, energy=None, valence=None)]
    )
    with pytest.raises(TimbrelError, match="it is silent"):
        library.similar(silence)
    with pytest.warns(TimbrelWarning, match="No other recording"):
        assert library.similar(1, ids=[silence]) == []
    assert not library.vectors([silence]).any()


def test_feedback_moves_answers_towards_good_tracks_and_away_from_bad(library):
    before, of_another = library.similar(1, n=40), library.similar(2)
    good, bad = before[35].id, before[0].id
    library.feedback(1, good=good, bad=bad)
    after = Library(library.home).similar(1)
    assert good in ids(after)
    assert bad not in ids(library.similar(1, n=299) + library.playlist(like=1))
    assert likeness(after, good) > likeness(before[:10], good)
    assert library.similar(2) == of_another


def test_the_newest_verdict_holds_until_feedback_is_cleared(library):
    before = library.similar(1)
    library.feedback(1, bad=[5, 6])
    assert {word: ids(tracks) for word, tracks in library.feedback(1, good=5).items()} == {
        "good": [5],
        "bad": [6],
    }
    assert library.feedback(1, clear=True) == {"good": [], "bad": []}
    assert library.similar(1) == before


@pytest.mark.parametrize(
    ("verdicts", "message"), [({"good": 1}, "leave out the seed"), ({"good": 2, "bad": 2}, "both")]
)
def test_contradictory_feedback_is_refused(library, verdicts, message):
    with pytest.raises(InvalidValueError, match=message):
        library.feedback(1, **verdicts)


def test_vectors_come_in_the_order_asked_for(library):
    found = library.vectors([3, 1, 3])
    assert found @ found[1] == pytest.approx(STORED[[2, 0, 2]] @ STORED[0], abs=1e-5)
