import warnings
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song, songs
from timbrel import Library
from timbrel_indexer.errors import EmptyLibraryError, InvalidValueError, TimbrelWarning
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import playlist_columns
from timbrel_indexer.types import keys
from timbrel_recommender.playlist import build

ORDERS = ["flow", "harmonic", "shuffle", "rising", "falling"]
pytestmark = pytest.mark.filterwarnings("error::timbrel_indexer.errors.TimbrelWarning")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("varied") / "home"
    fake_catalog.add(home, songs(1200))
    return Library(home)


@pytest.fixture
def library_of(tmp_path):
    def make(chosen):
        fake_catalog.add(tmp_path / "home", chosen)
        return Library(tmp_path / "home")

    return make


def ids(tracks):
    return [track.id for track in tracks]


def seconds(tracks):
    return sum(track.duration for track in tracks)


def closest_repeat(tracks):
    pairs = combinations(enumerate(tracks), 2)
    return min((j - i for (i, a), (j, b) in pairs if a.artist == b.artist), default=len(tracks))


def mean_steps(library, tracks):
    """In sound, tempo and key."""
    vectors = library.vectors(tracks)
    wheel = np.array([int(track.camelot[:-1]) for track in tracks])
    around = np.abs(np.diff(wheel))
    modes = np.abs(np.diff([track.camelot[-1] == "A" for track in tracks]))
    return np.array(
        [
            np.mean(1 - np.sum(vectors[1:] * vectors[:-1], axis=1)),
            np.mean(np.abs(np.diff([track.bpm for track in tracks]))),
            np.mean(np.minimum(around, 12 - around) + modes),
        ]
    )


def test_every_track_passes_the_filters(library):
    tracks = library.playlist(mood="calm", bpm="60-120", n=30)
    assert len(set(ids(tracks))) == 30
    assert all(track.mood == "calm" and 60 <= track.bpm <= 120 for track in tracks)


@pytest.mark.parametrize("order", ORDERS)
def test_playlists_vary_unless_the_seed_is_given(library, order):
    first, again, other = (ids(library.playlist(order=order, random_seed=seed)) for seed in (1, 1, 2))
    assert first == again
    assert set(first) != set(other)
    assert len({frozenset(ids(library.playlist(order=order))) for _ in range(3)}) > 1


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("minutes", [7, 20, 45, 240])
def test_duration_is_filled_to_within_two_percent_and_not_short(library, order, minutes):
    tracks = library.playlist(duration=f"{minutes} min", order=order, random_seed=minutes)
    assert 1 <= seconds(tracks) / (60 * minutes) <= 1.02


def test_duration_is_met_where_only_one_choice_of_tracks_adds_up(library_of):
    lengths = [500, 500, 500, 500, 290, 290, 290, 290, 50]
    library = library_of(
        [replace(song, seconds=length) for song, length in zip(songs(9), lengths, strict=True)]
    )
    for seed in range(6):
        assert sorted(
            track.duration for track in library.playlist(duration=1200, random_seed=seed)
        ) == sorted(lengths[4:])


def test_duration_that_cannot_be_met_runs_long_and_says_so(library_of):
    with pytest.warns(TimbrelWarning, match="It lasts 12m.*no nearer to 10m"):
        tracks = library_of(songs(8, seconds=240)).playlist(duration="10m")
    assert len(tracks) == 3


def test_flow_halves_the_steps_of_a_shuffle(library):
    random = np.random.default_rng(0)
    flows = [library.playlist(random_seed=seed) for seed in range(8)]
    flowing = np.mean([mean_steps(library, tracks) for tracks in flows], axis=0)
    mixed_up = np.mean([mean_steps(library, list(random.permutation(tracks))) for tracks in flows], axis=0)
    shuffled = mean_steps(library, library.playlist(order="shuffle", n=100, random_seed=0))
    assert (flowing <= shuffled / 2).all()
    assert np.mean(flowing / mixed_up) <= 0.5


@pytest.mark.parametrize(
    "query", [{"n": 40}, {"duration": "1h"}, {"n": 12, "mood": "happy"}, {"n": 10, "like": 7}]
)
def test_harmonic_order_follows_the_wheel_within_six_percent(library, query):
    tracks = library.playlist(order="harmonic", random_seed=3, **query)
    assert len(tracks) >= 10
    for one, following in pairwise(tracks):
        assert keys.parse(following.key) in keys.compatible(keys.parse(one.key))
        assert max(one.bpm, following.bpm) / min(one.bpm, following.bpm) <= 1.06


def test_harmonic_order_finds_the_one_chain_among_dead_ends(library_of):
    chain = [replace(song, bpm=100 * 1.05**step, key=0) for step, song in enumerate(songs(8, name="chain"))]
    strays = [replace(song, bpm=60 * 1.07**step, key=6) for step, song in enumerate(songs(15, seed=1))]
    tracks = library_of(chain + strays).playlist(order="harmonic", n=8)
    assert [track.title for track in tracks] in ([song.title for song in chain[::way]] for way in (1, -1))


def test_harmonic_order_counts_the_breaks_that_it_cannot_avoid(library_of):
    library = library_of(songs(3, bpm=120, key=0) + songs(3, name="far", bpm=120, key=6))
    with pytest.warns(TimbrelWarning, match="1 of the 5 steps leave the Camelot wheel"):
        assert len(library.playlist(order="harmonic", n=6)) == 6


@pytest.mark.parametrize(("order", "sign"), [("rising", 1), ("falling", -1)])
def test_rising_and_falling_go_by_energy(library, order, sign):
    energies = [sign * track.energy for track in library.playlist(order=order, duration="2h", random_seed=0)]
    assert energies == sorted(energies)
    assert energies[-1] - energies[0] > 0.5


@pytest.mark.parametrize("length", [{"duration": "1h"}, {"n": 20}])
def test_ramp_follows_its_curve_over_time(library, length):
    tracks = library.playlist(ramp="120,165,110", random_seed=0, **length)
    durations = np.array([track.duration for track in tracks])
    middles = (durations.cumsum() - durations / 2) / durations.sum()
    curve = np.interp(middles, [0, 0.5, 1], [120, 165, 110])
    assert [track.bpm for track in tracks] == pytest.approx(curve, rel=0.03)


def test_ramp_replaces_the_range_of_an_activity_and_keeps_its_half_tempo(library_of):
    library = library_of(
        [replace(song, bpm=60 + number) for number, song in enumerate(songs(20, energy=0.8))]
    )
    tracks = library.playlist(activity="run", ramp=[124, 156], n=8, random_seed=0)
    assert [track.matched_bpm for track in tracks] == sorted(2 * track.bpm for track in tracks)
    assert tracks[0].matched_bpm < 135


def test_ramp_says_when_the_library_lacks_its_tempos(library_of):
    with pytest.warns(TimbrelWarning, match="off the ramp"):
        library_of(songs(10, bpm=120)).playlist(ramp="120,170", n=5)


@pytest.mark.parametrize(
    "typed",
    ["120, 165, 110", "120 165 110", "120-165-110", "120–165–110 BPM", "120;165,0;110", "120 -> 165 -> 110"],
)
def test_ramp_is_read_as_people_type_it(library, typed):
    assert library.playlist(ramp=typed, n=4, random_seed=0) == library.playlist(
        ramp=(120, 165, 110), n=4, random_seed=0
    )


def test_activity_needs_a_steady_beat(library_of):
    library = library_of(songs(5, bpm=150) + songs(5, name="rubato", bpm=150, steadiness=0.1))
    assert {track.title[:4] for track in library.playlist(activity="run")} == {"song"}


def test_tempo_playlists_prefer_tracks_whose_tempo_is_sure(library_of):
    library = library_of(songs(100) + songs(100, seed=1, name="doubtful", bpm_confidence=0.2))
    tracks = [track for seed in range(4) for track in library.playlist(bpm="70-180", n=20, random_seed=seed)]
    assert np.mean([track.bpm_confidence > 0.5 for track in tracks]) > 0.9


def test_like_opens_with_its_track_and_stays_near_it(library):
    tracks = library.playlist(like=17, n=15, random_seed=0)
    assert tracks[0].id == 17
    assert set(ids(tracks[1:])) <= set(ids(library.similar(17, n=100)))


@pytest.mark.parametrize("order", ["flow", "shuffle", "rising"])
def test_like_with_several_tracks_holds_each_once(library, order):
    tracks = ids(library.playlist(like=[17, 40, 17, 90], n=10, order=order, random_seed=0))
    assert (tracks[0], len(set(tracks)), len(tracks)) == (17, 10, 10)
    assert {40, 90} <= set(tracks)


def test_a_seed_that_fails_the_filters_is_not_played_silently(library):
    with pytest.warns(TimbrelWarning, match="fails the filters"):
        tracks = library.playlist(like=library.tracks(mood="sad", n=1), mood="happy", n=5)
    assert [track.mood for track in tracks] == ["sad"] + ["happy"] * 4


def test_no_playlist_holds_two_copies_and_the_best_copy_is_played(library_of):
    originals = songs(6)
    copies = [
        replace(song, title=f"{kind} of {song.title}", copy_of=song.title, lossless=kind == "flac")
        for song in originals
        for kind in ("flac", "rip")
    ]
    library = library_of(originals + copies)
    assert sorted(track.title for track in library.playlist()) == [
        f"flac of {song.title}" for song in originals
    ]
    assert sorted(track.title[-1] for track in library.playlist(like=1)) == list("012345")


@pytest.mark.parametrize("query", [{"order": order} for order in ORDERS] + [{"ramp": "90,150"}, {"like": 1}])
def test_an_artist_with_half_of_the_library_is_spread_out(library_of, query):
    library = library_of(songs(400, name="hit", artist="Prolific") + songs(400, seed=1))
    for length in ({"n": 30}, {"duration": "90m"}):
        assert closest_repeat(library.playlist(random_seed=0, **query, **length)) >= 4


@pytest.mark.parametrize("order", ["flow", "shuffle"])
@pytest.mark.parametrize("artists", [4, 5])
def test_artists_are_spread_when_every_track_is_needed(library_of, order, artists):
    library = library_of(
        [replace(song, artist=f"Band {number % artists}") for number, song in enumerate(songs(60))]
    )
    assert closest_repeat(library.playlist(n=60, order=order, random_seed=0)) == artists


def test_a_guest_is_spread_out_like_any_artist(library_of):
    credits = ["Prolific", "Host {} feat. Prolific", "One {0}; Two {0}; Prolific"]
    hits = [replace(song, artist=credits[n % 3].format(n)) for n, song in enumerate(songs(60, name="hit"))]
    tracks = library_of(hits + songs(60, seed=1)).playlist(n=30, random_seed=0)
    places = [place for place, track in enumerate(tracks) if "Prolific" in track.artists]
    assert min(np.diff(places)) >= 4


def test_one_artist_alone_still_fills_a_playlist(library_of):
    assert len(library_of(songs(12, artist="Only")).playlist(n=10)) == 10


def test_silence_and_noise_enter_no_playlist_even_with_a_tempo(library_of):
    library = library_of([*songs(3, bpm=120), Song("hiss", bpm=120, key=None, energy=None, valence=None)])
    for query in ({}, {"bpm": 120}, {"like": 1}):
        assert sorted(ids(library.playlist(**query))) == [1, 2, 3]


def test_a_long_mix_is_left_out_unless_its_length_is_asked_for(library_of):
    library = library_of(songs(3) + songs(1, name="mix", seconds=3 * 3600))
    assert sorted(ids(library.playlist())) == [1, 2, 3]
    assert ids(library.playlist(track_length="1h-")) == [4]
    with pytest.warns(TimbrelWarning, match="limit of 20 minutes.*4 tracks with --track-length"):
        library.playlist(n=4)


def test_cue_entries_make_way_when_only_whole_files_will_do(library_of):
    library = library_of(songs(5) + songs(5, name="entry", start=0.0))
    assert len(library.playlist()) == 10
    with pytest.warns(TimbrelWarning, match=r"cue entries that fit \(5\)"):
        assert sorted(ids(library.playlist(n=5, whole_files=True))) == [1, 2, 3, 4, 5]


def test_too_few_tracks_name_the_tightest_filter_and_what_loosening_gives(library):
    with pytest.warns(TimbrelWarning) as caught:
        tracks = library.playlist(mood="happy", bpm="120-122", n=50)
    assert len(tracks) == library.count(mood="happy", bpm="120-122")
    message = str(caught[0].message)
    assert f"Only {len(tracks)} tracks of the 50 asked for. The tightest filter is --bpm" in message
    assert f"{library.count(mood='happy', bpm='110-132')} tracks with --bpm 110-132" in message
    assert f"{library.count(mood='happy')} tracks without it" in message


def test_a_misspelled_artist_gets_a_suggestion(library_of):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert library_of(songs(3, artist="Portishead")).playlist(artist="portished") == []
    assert "Did you mean 'Portishead'?" in str(caught[0].message)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"n": 5, "duration": "1h"}, "not both"),
        ({"n": 0}, "1 or more"),
        ({"order": "harmonc"}, "Did you mean 'harmonic'"),
        ({"ramp": "120"}, "needs 2 to"),
        ({"ramp": "120,fast"}, "not understood"),
        ({"ramp": "120,160", "order": "rising"}, "decides the order"),
        ({"random_seed": "x"}, "whole number"),
    ],
)
def test_wrong_requests_are_explained(library, query, message):
    with pytest.raises(InvalidValueError, match=message):
        library.playlist(**query)


def test_a_playlist_past_the_limit_is_refused(library, monkeypatch):
    monkeypatch.setattr("timbrel_recommender.playlist.shortlist.MOST_TRACKS", 1000)
    with pytest.raises(InvalidValueError, match="at most 1,000 tracks"):
        library.playlist(duration="1000h")


def test_a_large_library_is_sampled_without_losing_a_rare_filter(library, monkeypatch):
    monkeypatch.setattr("timbrel_recommender.playlist.shortlist._SAMPLE", 10)
    assert sorted(ids(library.playlist(bpm="100-101"))) == sorted(ids(library.tracks(bpm="100-101")))


def test_an_empty_library_says_how_to_add_music(tmp_path):
    with pytest.raises(EmptyLibraryError, match="timbrel scan"):
        Library(tmp_path).playlist()


def test_journey_moves_steadily_from_one_track_to_the_other(library):
    end = library.similar(5, n=1199)[-100].id
    tracks = library.journey(5, end, n=10, random_seed=0)
    assert (tracks[0].id, tracks[-1].id, len(set(ids(tracks)))) == (5, end, 10)
    vectors = library.vectors(tracks)
    assert (np.diff(vectors @ (vectors[-1] - vectors[0])) > 0).all()
    steps = 1 - np.sum(vectors[1:] * vectors[:-1], axis=1)
    assert steps.max() < (1 - vectors[0] @ vectors[-1]) / 3


def test_journey_obeys_filters_between_its_ends(library):
    start, end = library.tracks(mood="calm", n=2)
    assert {track.mood for track in library.journey(start, end, mood="calm")} == {"calm"}
    assert library.journey(start, end, n=2) == [start, end]


def test_journey_needs_two_recordings(library):
    with pytest.raises(InvalidValueError, match="one recording"):
        library.journey(5, 5)


def keys_fit(tracks):
    return all(keys.parse(b.key) in keys.compatible(keys.parse(a.key)) for a, b in pairwise(tracks))


@pytest.mark.parametrize(("order", "sign"), [("harmonic,rising", 1), (["falling", "harmonic"], -1)])
def test_harmonic_order_combines_with_a_direction(library, order, sign):
    tracks = library.playlist(order=order, n=12, random_seed=0)
    energies = [sign * track.energy for track in tracks]
    assert keys_fit(tracks)
    assert energies == sorted(energies)
    assert energies[-1] - energies[0] > 0.5


def test_harmonic_order_combines_with_a_ramp(library):
    tracks = library.playlist(order="harmonic", ramp="100,170", n=8, random_seed=0)
    assert keys_fit(tracks)
    assert tracks[0].bpm < 110 < 160 < tracks[-1].bpm


@pytest.mark.parametrize("order", ["rising,falling", "harmonic+shuffle", ["flow", "rising"]])
def test_orders_that_cannot_both_hold_are_refused(library, order):
    with pytest.raises(InvalidValueError, match="contradict"):
        library.playlist(order=order)


def test_the_catalog_can_be_written_while_tracks_are_put_in_order(library_of, monkeypatch):
    library, compose = library_of(songs(5)), build.compose

    def delete_one_meanwhile(*arguments):
        fake_catalog.set_missing(library.home, [3])
        return compose(*arguments)

    monkeypatch.setattr(build, "compose", delete_one_meanwhile)
    assert sorted(ids(library.playlist())) == [1, 2, 4, 5]


def test_a_sample_of_a_large_library_gives_every_recording_the_same_chance(home):
    fake_catalog.add(home, fake_catalog.songs(300))
    random = np.random.default_rng(0)
    with Catalog(home).read() as db:
        samples = [playlist_columns.sample_of_recordings(db, 4, random) for _ in range(400)]
    drawn = np.bincount([recording for runs in samples for run in runs for recording in run])[1:301]
    assert len(drawn) == 300
    assert 70 < drawn.min() <= drawn.max() < 130
