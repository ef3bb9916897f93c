"""The radio's stream, on fake songs."""

from itertools import islice, pairwise

import pytest

from tests.support import fake_catalog
from tests.support.fake_styles import sounding, styles_of
from timbrel import Library, TimbrelWarning

SONGS = [
    *sounding("metal", 60, artists=10, energy=0.9),
    *sounding("lullaby", 60, artists=10, energy=0.1),
    *sounding("jazz", 30, artists=10, energy=0.1),
    *sounding("between", 30, artists=10),
    fake_catalog.Song(
        "metal copy", "Other", vector=sounding("metal", 2)[1].vector, copy_of="metal 01", lossless=True
    ),
]
RECORDINGS = len(SONGS) - 1
METAL, LULLABY = 1, 61


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("radio") / "home"
    fake_catalog.add(home, SONGS)
    return Library(home)


def ids(tracks):
    return [track.id for track in tracks]


def test_it_stays_near_its_seed_and_spaces_artists(library):
    tracks = library.radio(METAL, random_seed=1).take(40)
    assert styles_of(tracks) == {"metal": 40}
    artists = [track.artist for track in [library.track(METAL), *tracks]]
    assert all(artist not in artists[place + 1 : place + 3] for place, artist in enumerate(artists))
    assert ids(library.radio(METAL, random_seed=2).take(40)) != ids(tracks)


def test_every_recording_plays_once_before_any_repeats(library):
    played = [METAL, *ids(library.radio(METAL, random_seed=1).take(2 * RECORDINGS - 1))]
    first, second = played[:RECORDINGS], played[RECORDINGS:]
    # The second song has a better copy, which plays in its place.
    assert set(first) == set(second) == set(range(1, len(SONGS) + 1)) - {2}
    assert set(first[-20:]).isdisjoint(second[:20])


def test_a_pool_that_is_loaded_in_steps_gives_the_same_stream(library, monkeypatch):
    monkeypatch.setattr("timbrel_recommender.radio.station._WINDOW", 10)
    whole = library.radio(LULLABY, random_seed=1).take(RECORDINGS)
    monkeypatch.setattr("timbrel.operations.radio._FIRST_DEPTH", 12)
    assert library.radio(LULLABY, random_seed=1).take(RECORDINGS) == whole


def test_two_seeds_are_both_served_and_their_mean_is_not(library):
    styles = styles_of(library.radio([METAL, LULLABY], random_seed=1).take(30))
    assert styles.keys() == {"metal", "lullaby"}
    assert min(styles.values()) >= 12


def test_it_turns_away_from_what_is_skipped(library):
    radio, tracks = library.radio([METAL, LULLABY], random_seed=1), []
    for track in islice(radio, 30):
        tracks.append(track)
        if "metal" in track.title:
            radio.skip(track)
    assert styles_of(tracks[10:])["metal"] <= 3


def test_a_skip_steers_within_one_seeds_neighbours(library):
    def share_of_metal(**told):
        radio = library.radio(151, random_seed=1, title=["metal*", "lullaby*"], **told)
        return styles_of(radio.take(20))["metal"]

    assert share_of_metal(skipped=[LULLABY]) >= 18
    assert share_of_metal(skipped=[METAL]) <= 2


@pytest.mark.parametrize("seeds", [[], [METAL, "artist:jazz band 1"]])
def test_pieces_make_up_the_same_stream(library, seeds):
    whole, played = ids(library.radio(seeds, random_seed=7).take(15)), []
    for _ in range(3):
        played += ids(library.radio(seeds, played=played, random_seed=7).take(5))
    assert played == whole


def test_a_song_that_the_client_played_twice_does_not_start_a_new_pass(library):
    assert set(ids(library.radio(ids=range(3, 13), played=[3, 4, 5, 6, 7, 8, 9, 10, 9, 10]).take(2))) == {
        11,
        12,
    }


def test_a_mood_needs_no_seed_and_a_tiny_pool_goes_round(library):
    assert {track.mood for track in library.radio(mood="calm").take(30)} == {"calm"}
    two = ids(library.radio(ids=[5, 6]).take(6))
    assert all(one != other for one, other in pairwise(two))
    assert ids(library.radio(5, ids=[5], skipped=[5]).take(2)) == [5, 5]
    with pytest.warns(TimbrelWarning, match="No track passes"):
        assert list(library.radio(bpm="200-210")) == []


def test_a_place_on_the_map_is_a_seed(library):
    [place] = [place for place in library.map().tracks if place.id == LULLABY]
    assert styles_of(library.radio(f"map:{place.row},{place.column}", random_seed=1).take(10))["lullaby"] >= 7


def test_a_running_radio_obeys_blocks_and_loses_missing_files(home):
    added = fake_catalog.add(home, sounding("metal", 12))
    library = Library(home)
    radio = library.radio(added[0])
    first = next(radio).id
    gone, blocked, *rest = (one for one in added[1:] if one != first)
    fake_catalog.set_missing(home, [gone])
    library.block([blocked])
    assert set(ids(islice(radio, len(rest)))) == set(rest)


def test_the_command_prints_the_first_tracks(library, cli):
    arguments = ("--home", library.home, "radio", "artist:metal band 3", "--random-seed", 3)
    assert [track["id"] for track in cli(*arguments, "-n", 4, "--json").json] == ids(
        library.radio("artist:metal band 3", random_seed=3).take(4)
    )
    assert cli(*arguments, "-n", 5001).code == 2
