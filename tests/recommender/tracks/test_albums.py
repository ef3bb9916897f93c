"""Which folders are the discs of one copy of an album."""

import pytest

from timbrel_indexer.store.query.copies import AlbumTrack
from timbrel_recommender.tracks.albums import albums_among


def disc(folder, recordings, album="long way", number=None, suffix="mp3"):
    return [
        AlbumTrack(f"/m/{folder}/0{place} song.{suffix}".encode(), None, album, "band", number, None, one)
        for place, one in enumerate(recordings, 1)
    ]


def folders(*discs):
    albums = set(albums_among([track for tracks in discs for track in tracks]).values())
    return sorted(
        sorted({one.path.decode()[3:].rpartition("/")[0] for one in album.tracks}) for album in albums
    )


@pytest.mark.parametrize("album", ["long way", None])
@pytest.mark.parametrize(
    "names",
    [
        ("a/CD1", "a/CD2"),
        ("a/Disc 1 - Dawn", "a/Disc 2 - Dusk"),
        ("a/Digital Media 01", "a/Digital Media 02"),
        ("a/12 Vinyl 01", "a/12 Vinyl 02"),
        ("a/Side A", "a/Side B"),
        ("a/Диск 1", "a/Диск 2"),
        ("Long Way (1999) [1]", "Long Way (1999) [2]"),
    ],
)
def test_numbered_folders_are_one_album(names, album):
    assert folders(disc(names[0], (1, 2), album), disc(names[1], (3, 4), album)) == [list(names)]


@pytest.mark.parametrize("names", [("a/Dawn", "a/Dusk"), ("a", "a/Bonus"), ("a/Dawn/mp3", "a/Dusk/mp3")])
def test_tags_join_folders_whatever_they_are_called(names):
    assert folders(disc(names[0], (1, 2), number=1), disc(names[1], (3, 4), number=2)) == [list(names)]


def test_disc_in_the_album_tag_does_not_split_the_album():
    discs = disc("a/Dawn", (1, 2), "long way (disc 1)"), disc("a/Dusk", (3, 4), "long way (disc 2)")
    assert folders(*discs) == [["a/Dawn", "a/Dusk"]]


def test_two_copies_side_by_side_stay_two_albums():
    assert folders(disc("rip 1", (1, 2)), disc("rip 2", (1, 2))) == [["rip 1"], ["rip 2"]]


def test_disc_joins_its_own_copy_of_the_album():
    discs = disc("Dawn", (1, 2)), disc("Dawn lossless", (1, 2), suffix="flac"), disc("Dusk", (3, 4))
    assert folders(*discs) == [["Dawn", "Dusk"], ["Dawn lossless"]]


def test_untagged_neighbours_with_names_of_their_own_stay_apart():
    assert folders(disc("Dawn", (1, 2), None), disc("Dusk", (3, 4), None)) == [["Dawn"], ["Dusk"]]
