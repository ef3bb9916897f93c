from dataclasses import replace

import pytest

from tests.support import fake_catalog
from timbrel import InvalidValueError, TimbrelWarning


def library_songs():
    songs = fake_catalog.songs(12)
    songs[1] = replace(songs[1], title="Jingle Bells", artist="Noël")
    songs[2] = replace(songs[1], title="track 07", artist=None, copy_of="Jingle Bells")
    songs[3] = replace(songs[3], title="books/chapter 1")
    return songs


def ids(tracks):
    return {track.id for track in tracks}


@pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")
def test_no_recommendation_has_a_blocked_track_until_it_is_unblocked(library):
    music = library.track(1).path.parent
    library.save_playlist("all")
    library.block(["artist:NOEL", f"under:{music}/books", 5])
    allowed = {1, *range(6, 13)}
    assert ids(library.playlist()) == allowed
    assert ids(library.playlist(like=1)) == allowed
    assert ids(library.journey(1, 12)) == allowed
    assert ids(library.similar(1, n=20)) == allowed - {1}
    assert ids(library.saved_playlist("all").tracks) == allowed
    assert len(library.tracks()) == 12
    assert [one.what for one in library.unblock(["artist:noël", 5])] == [f"under:{music}/books"]
    assert len(library.playlist()) == 10


def test_a_blocked_track_takes_its_copies_along_and_is_unblocked_by_any(library):
    library.block(3)
    fake_catalog.set_missing(library.home, [3])
    assert [one.track.id for one in library.blocks()] == [2]
    assert 2 not in ids(library.similar(1, n=20))
    assert library.unblock(2) == []


def test_a_playlist_file_stays_blocked_when_it_is_deleted(library, tmp_path):
    library.write_playlist([6, 7], tmp_path / "x.m3u8")
    library.block(tmp_path / "x.m3u8")
    (tmp_path / "x.m3u8").unlink()
    assert ids(library.playlist()).isdisjoint({6, 7})
    assert library.unblock(tmp_path / "x.m3u8") == []


def test_a_short_playlist_names_the_blocks(library):
    library.block("title:song*")
    with pytest.warns(TimbrelWarning, match="`timbrel block` lists: there would be 11 tracks"):
        library.playlist(n=5)


def test_the_command_blocks_once_and_names_what_it_cannot_do(library, cli):
    assert cli("block", "--json").json == []
    cli("block", "artist:Noël", "song 7")
    listed = [one["what"] for one in cli("block", "Artist: noel", "id:8", "--json").json]
    assert listed == ["artist:Noël", str(library.track(8).path)]
    assert "No track has the genre 'xmas'" in cli("block", "genre:xmas").err
    assert "Did you mean 'artist:Noël'" in cli("block", "--remove", "artist:nol").err
    assert cli("block", "--remove", *listed, "genre:XMAS", "--json").json == []
    with pytest.raises(InvalidValueError, match="is empty"):
        library.block("artist:")
