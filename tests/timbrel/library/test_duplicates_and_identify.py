"""Which copies are reported, which one is kept, and which may move."""

import os
import shutil

import numpy as np
import pytest
import soxr

from tests.support.audio_files import write_audio
from tests.support.songs.band import RATE, cut, faded, silence, song, with_noise
from timbrel import Library
from timbrel_indexer.audio.decode import read_mono

FULL_RATE = 44100


def write(path, samples, *, kilobits=None, **tags):
    out_rate = 22050 if path.suffix == ".mp3" else None
    return write_audio(
        path, samples, RATE, bit_rate=kilobits and 1000 * kilobits, out_rate=out_rate, tags=tags
    )


def write_album(folder, seeds, suffix, album=None):
    for number, seed in enumerate(seeds, 1):
        tags = {"album": album, "track": str(number)} if album else {}
        write(folder / f"{number:02} song{suffix}", song(seed, 8), **tags)


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    """A folder for each situation, each with songs of its own."""
    root = tmp_path_factory.mktemp("music")
    write(root / "copies/song.flac", song(1), title="Song")
    write(root / "copies/song.mp3", song(1), kilobits=96, title="Other", album="Other", artist="Other")
    write(root / "copies/song.opus", song(1))
    write(root / "copies/lead-in.mp3", np.concatenate([silence(2), song(1)]), kilobits=128)
    write(root / "copies/quiet.flac", song(1) / 2)
    write(root / "copies/faded.flac", faded(cut(song(1), 0, 20)), title="Song", artist="Band", date="1999")
    shutil.copy(root / "copies/song.flac", root / "copies/song - Copy.flac")

    write(root / "short/cut.flac", cut(song(2, 20), 0, 14))
    write(root / "short/whole.mp3", song(2, 20), kilobits=96)

    bright = with_noise(soxr.resample(song(3, 8), RATE, FULL_RATE), 25)
    write_audio(root / "fake/good.mp3", bright, FULL_RATE, bit_rate=192_000)
    poor = write_audio(root / "fake/poor.mp3", bright, FULL_RATE, bit_rate=64_000, channels=2)
    write_audio(root / "fake/fake.flac", read_mono(poor)[0], FULL_RATE)

    write(root / "silent/a.flac", silence(10))
    write(root / "silent/b.wav", silence(10))
    shutil.copy(root / "silent/a.flac", root / "silent/c.flac")

    linked = write(root / "links/song.flac", song(4, 8))
    os.link(linked, root / "links/hard.flac")
    (root / "links/soft.flac").symlink_to(linked)
    (root / "links/loop").symlink_to(root / "links")

    write(root / "mix/mix.mp3", np.concatenate([song(5, 20), song(6, 20), song(7, 20)]), kilobits=96)
    write(root / "mix/first.flac", song(5, 20))
    write(root / "mix/second.flac", song(6, 20))

    edit = song(8, 20).copy()
    cut(edit, 12, 12.5)[:] = 0
    write(root / "versions/song.flac", song(8, 20))
    write(root / "versions/clean edit.mp3", edit, kilobits=96)
    write(root / "versions/remaster.mp3", song(8, 20)[1:] - 0.7 * song(8, 20)[:-1], kilobits=96)

    write_album(root / "shared/album", (10, 11), ".flac", "Album")
    write_album(root / "shared/hits", (12, 11), ".mp3", "Hits")

    for name, tagged in (("twice", "Twice"), ("untagged", None)):
        seeds = (13, 14, 15) if tagged else (16, 17, 18)
        write_album(root / name / "flac", seeds, ".flac", tagged)
        write_album(root / name / "mp3", seeds, ".mp3", tagged)
        # The third track alone is better in the other folder.
        tags = {"album": tagged, "track": "3"} if tagged else {}
        (root / name / "flac/03 song.flac").unlink()
        write(root / name / "flac/03 song.mp3", song(seeds[2], 8), kilobits=48, **tags)

    write(root / "cue/image.flac", np.concatenate([song(19, 8), song(20, 8)]))
    (root / "cue/image.cue").write_text(
        'FILE "image.flac" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 00:08:00\n'
    )
    write(root / "cue/single.mp3", song(20, 8))
    return root


@pytest.fixture(scope="module")
def library(music, tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("home"))
    library.scan(music, music / "links", jobs=1)
    return library


def actions(groups, folder):
    return [{str(track.path.relative_to(folder)): track.action for track in group.tracks} for group in groups]


def only(library, folder, **options):
    (group,) = library.duplicates(under=folder, **options)
    return {track.path.name: track for track in group.tracks}


def test_encodings_form_one_group_that_keeps_the_complete_lossless_file(library, music):
    (group,) = library.duplicates(under=music / "copies")
    keeper, *others = group.tracks
    assert (keeper.path.name, keeper.action) == ("song.flac", "keep")
    assert "complete, lossless" in keeper.why
    assert [track.action for track in others] == ["move"] * 6
    assert [track.path.name for track in others if track.kind != "recording"] == ["song - Copy.flac"]
    assert group.spare_bytes == sum(track.path.stat().st_size for track in others)


def test_each_copy_says_how_it_falls_short_and_where_it_starts(library, music):
    tracks = only(library, music / "copies")
    assert tracks["song - Copy.flac"].kind == "identical"
    assert tracks["faded.flac"].why.endswith("s shorter")
    assert tracks["song.mp3"].why.startswith("lossy")
    assert tracks["lead-in.mp3"].offset == pytest.approx(-2, abs=0.1)


def test_complete_mp3_beats_a_cut_flac(library, music):
    assert only(library, music / "short")["whole.mp3"].action == "keep"


def test_flac_made_from_a_poor_mp3_does_not_win(library, music):
    tracks = only(library, music / "fake")
    assert tracks["good.mp3"].action == "keep"
    assert "cut off at" in tracks["fake.flac"].why


def test_silent_files_are_not_duplicates(library, music):
    assert library.count(under=music / "silent") == 3
    assert not library.duplicates(under=music / "silent")


def test_linked_file_is_never_its_own_duplicate(library, music, tmp_path):
    os.link(music / "links/song.flac", tmp_path / "outside.flac")
    assert not library.duplicates(under=music / "links")
    assert not library.duplicates([tmp_path / "outside.flac", music / "links/soft.flac"])


def test_songs_in_a_mix_are_contained_and_left(library, music):
    tracks = only(library, music / "mix", across_albums=True)
    assert [(name, track.kind, track.action, round(track.offset)) for name, track in tracks.items()] == [
        ("mix.mp3", "identical", "keep", 0),
        ("first.flac", "contained", "leave", 0),
        ("second.flac", "contained", "leave", 20),
    ]


def test_edit_and_remaster_are_left_with_what_differs(library, music):
    tracks = only(library, music / "versions")
    assert tracks["clean edit.mp3"].action == tracks["remaster.mp3"].action == "leave"
    assert "an edit" in tracks["clean edit.mp3"].why
    assert "0:12" in tracks["clean edit.mp3"].why
    assert "tone" in tracks["remaster.mp3"].why


@pytest.mark.parametrize(("across_albums", "action"), [(False, "leave"), (True, "move")])
def test_track_on_a_compilation_moves_only_across_albums(library, music, across_albums, action):
    groups = library.duplicates(under=music / "shared", across_albums=across_albums)
    assert actions(groups, music / "shared") == [{"album/02 song.flac": "keep", "hits/02 song.mp3": action}]


@pytest.mark.parametrize("across_albums", [False, True])
@pytest.mark.parametrize("name", ["twice", "untagged"])
def test_of_an_album_twice_one_whole_folder_is_kept(library, music, name, across_albums):
    groups = library.duplicates(under=music / name, across_albums=across_albums)
    found = [[(track.path.parent.name, track.action) for track in group.tracks] for group in groups]
    assert found == [[("flac", "keep"), ("mp3", "move")]] * 3


def test_one_protected_track_holds_its_whole_album(library, music):
    groups = library.duplicates(under=music / "twice", protect=music / "twice/mp3/01 song.mp3")
    assert len(groups) == 3
    assert "move" not in {track.action for group in groups for track in group.tracks}


def test_cue_entry_and_its_copy_both_stay(library, music):
    groups = library.duplicates(under=music / "cue", across_albums=True)
    assert actions(groups, music / "cue") == [{"single.mp3": "keep", "image.flac": "leave"}]


def test_filter_decides_which_copies_may_move(library):
    (group,) = library.duplicates(artist="Other")
    assert [track.path.name for track in group.tracks if track.action == "move"] == ["song.mp3"]


def test_outside_files_are_looked_up_and_only_they_move(library, music, tmp_path):
    write(tmp_path / "new/again.mp3", song(1)[700:], kilobits=64)
    write(tmp_path / "new/unknown.mp3", song(30, 8))
    shutil.copy(music / "copies/song.flac", tmp_path / "new/a.flac")
    (group,) = library.duplicates(tmp_path / "new")
    assert group.tracks[0].path == music / "copies/song.flac"
    moving = {track.path.name: (track.kind, track.id) for track in group.tracks if track.action == "move"}
    assert moving == {"again.mp3": ("recording", None), "a.flac": ("identical", None)}


def test_better_outside_file_is_the_keeper_and_nothing_moves(library, tmp_path):
    (group,) = library.duplicates(write(tmp_path / "better.flac", song(2, 20)))
    assert [(track.id is None, track.action) for track in group.tracks] == [
        (True, "keep"),
        *[(False, "leave")] * 2,
    ]


def test_indexed_file_as_an_argument_is_the_only_one_to_move(library, music):
    (group,) = library.duplicates(music / "copies/song.opus")
    assert [track.path.name for track in group.tracks if track.action == "move"] == ["song.opus"]


def test_clip_names_a_recording_once_by_its_best_file(library, tmp_path):
    (result,) = library.identify(write(tmp_path / "clip.opus", cut(song(1), 11.5, 14.5)))
    assert [(match.codec, match.offset) for match in result.matches] == [
        ("flac", pytest.approx(11.5, abs=0.05))
    ]


def test_clip_is_placed_in_the_song_and_in_the_mix_despite_leading_silence(library, tmp_path):
    clip = write(tmp_path / "clip.wav", np.concatenate([silence(2), cut(song(6, 20), 7, 10)]))
    places = {match.path.name: round(match.offset, 1) for match in library.identify(clip)[0].matches}
    assert places == {"second.flac": 5, "mix.mp3": 25}


def test_clip_is_placed_within_its_cue_entry(library, tmp_path):
    (match,) = library.identify(write(tmp_path / "clip.wav", cut(song(19, 8), 2, 5)))[0].matches
    assert (match.path.name, match.start, round(match.offset, 1)) == ("image.flac", 0, 2)


@pytest.mark.parametrize("method", ["hash4", "mfcc"])
def test_published_matcher_ranks_the_right_track_first(library, music, tmp_path, method):
    clip = write(tmp_path / "clip.flac", cut(song(10, 8), 3.21, 6.21) / 2)
    (result,) = library.identify(clip, method=method, under=music / "shared")
    best, *others = result.matches
    assert (best.path, best.offset) == (music / "shared/album/01 song.flac", pytest.approx(3.21, abs=0.05))
    assert len(others) == 2
    assert all(other.score < best.score for other in others)


def test_published_matcher_asks_for_a_filter_in_a_large_library(library, music, monkeypatch):
    monkeypatch.setattr("timbrel_recommender.identify.paper_matchers.MOST_TRACKS", 5)
    with pytest.raises(ValueError, match="Add a filter"):
        library.identify(music / "links/song.flac", method="mfcc")
