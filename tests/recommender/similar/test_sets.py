"""Artists, albums and folders as seeds and as hits."""

import pytest

from tests.support.fake_catalog import music_folder
from tests.support.fake_styles import add_albums, sounding, styles_of
from timbrel import Library, TimbrelWarning, UnknownTrackError

ALBUMS = [
    ("Loud", sounding("both/metal", 4, artist="Both")),
    ("Quiet", sounding("both/lullaby", 4, artist="Both")),
    ("Greatest Hits", sounding("twin/metal", 3, artist="Twin") + sounding("twin/lullaby", 3, artist="Twin")),
    (None, sounding("middling/between", 12, artist="Middling")),
    ("Anvil", sounding("cd1/metal", 12, artist="Heavy") + sounding("cd2/metal", 2, artist="Heavy")),
    ("Greatest Hits", sounding("horn/jazz", 6, artist="Horn")),
    ("Greatest Hits", sounding("horn/live/jazz", 1, artist="Horn feat. Guest")),
    ("Sleep", sounding("various/lullaby", 12)),
    (None, sounding("loose/metal", 12)),
]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("sets") / "home"
    add_albums(home, ALBUMS)
    (music_folder(home) / "both").mkdir()
    return Library(home)


@pytest.fixture
def home(library):
    return library.home


def test_a_varied_artist_is_nearest_to_another_and_not_to_their_mean(library):
    hits = library.similar_artists("artist:both", n=50)
    assert hits[0].artist == "Twin"
    assert hits[0].track_count == 6
    assert {track.artist for track in hits[0].seed_tracks} == {"Both"}
    assert "Both" not in [hit.artist for hit in hits]
    assert [hit.similarity for hit in hits] == sorted((hit.similarity for hit in hits), reverse=True)


def test_a_guest_is_an_artist_but_not_similar_by_the_shared_song(library):
    assert "Guest" in [hit.artist for hit in library.similar_artists("artist:Heavy", n=50)]
    assert "Guest" not in [hit.artist for hit in library.similar_artists("artist:Horn", n=50)]


def test_discs_and_compilations_are_one_album_and_namesakes_are_two(library):
    albums = {(hit.album, hit.artist): hit for hit in library.similar_albums("album:Loud")}
    assert {name: hit.track_count for name, hit in albums.items()} == {
        ("Anvil", "Heavy"): 14,
        ("Greatest Hits", "Twin"): 6,
        ("Greatest Hits", "Horn"): 7,
        ("Sleep", None): 12,
        ("Quiet", "Both"): 4,
    }
    assert next(iter(albums)) == ("Anvil", "Heavy")
    jazz = albums["Greatest Hits", "Horn"].tracks
    assert library.album(jazz[0]) == list(jazz)
    assert "Horn" not in {hit.artist for hit in library.similar(f"album:id:{jazz[0].id}", n=100)}


def test_a_title_that_several_albums_share_gives_a_warning(library):
    with pytest.warns(TimbrelWarning, match="2 albums are called"):
        library.similar("album:greatest hits")


def test_each_side_of_an_artist_gets_its_share_of_the_hits(library):
    hits = library.similar("artist:Both", n=12)
    assert styles_of(hits).keys() == {"metal", "lullaby"}
    assert min(styles_of(hits).values()) >= 5
    assert "Both" not in {hit.artist for hit in hits}
    assert library.similar(music_folder(library.home) / "both", n=12) == hits


def test_a_playlist_like_an_artist_has_both_sides_and_can_be_saved(library):
    saved = library.save_playlist("both", like="artist:Both", n=16, random_seed=1)
    assert min(styles_of(saved.tracks)[kind] for kind in ("metal", "lullaby")) >= 5
    library.refresh_saved("both")
    assert library.saved_playlist("both") == saved
    assert saved.query["like"] == ["artist:Both"]


def test_an_unknown_artist_is_an_error_with_a_suggestion(library):
    with pytest.raises(UnknownTrackError, match="Did you mean 'Middling'"):
        library.similar_artists("artist:Midling")


def test_the_command_ranks_artists_and_albums(cli):
    [artist] = cli("similar", "Artist: Both", "--artists", "-n", 1, "--json").json
    assert (artist["artist"], len(artist["tracks"])) == ("Twin", 5)
    assert cli("similar", "album:Loud", "--albums").out.splitlines()[1].split()[:2] == ["Anvil", "Heavy"]
    assert cli("similar", "album:Loud", "--albums", "--artists").code == 2
