import itertools
from dataclasses import replace

import pytest

from timbrel import InvalidValueError
from timbrel_indexer.text import fold
from timbrel_recommender.formats.path_endings import parts_of
from timbrel_recommender.links import matching
from timbrel_recommender.links.address import parse_address
from timbrel_recommender.links.matching import LibraryFile, match
from timbrel_recommender.links.server import ServerSong

_ids = itertools.count(1)


def file(path, title="Intro", artist="Ann", album="One", size=1000, seconds=200.0, number=0, copy_of=None):
    track_id, texts = next(_ids), map(fold, (title, artist, album))
    recording = copy_of.recording if copy_of else track_id
    return LibraryFile(
        parts_of(path),
        path.rpartition(".")[2],
        size,
        seconds,
        *texts,
        number,
        0,
        track_id,
        track_id,
        recording,
        False,
    )


def song(path, title="Intro", artist="Ann", album="One", size=1000, seconds=200, number=0):
    return ServerSong(
        str(next(_ids)), title, artist, album, path, path.rpartition(".")[2], size, seconds, number
    )


def outcome(songs, files):
    """For each song, the position of its file, or the reason why it has none."""
    found = match(songs, files)
    assert len(found.files) + len(found.reasons) == len(songs)
    return [found.reasons.get(one.id) or files.index(found.files[one.id]) for one in songs]


@pytest.mark.parametrize(
    "path",
    ["/srv/Zoë/Two/01.mp3", "Zoë/Two/01.mp3", "D:\\Music\\ZOË\\Two\\01.mp3", "/srv/Zoe\u0308/Two/01.mp3"],
)
@pytest.mark.parametrize("size", [1000, 1234, 0])
def test_a_path_is_matched_by_its_ending_on_any_system(path, size):
    files = [file(f"/home/me/{folder}/01.mp3") for folder in ("Ann/Two", "Zoë/Two", "Zoë/One")]
    assert outcome([song(path, size=size)], files) == [1]


def test_a_made_up_path_that_names_another_real_file_does_not_mislead():
    files = [file("/m/Ann/One/Intro.mp3", size=1000), file("/m/downloads/x.mp3", size=2000)]
    songs = [song("Ann/One/Intro.mp3", size=2000), song("Ann/One/Intro.mp3", size=1000)]
    assert outcome(songs, files) == [1, 0]
    assert outcome(songs[:1], files) == [1]


def test_files_of_one_size_are_told_apart_by_their_names():
    files = [file(f"/m/clip {n}.wav", f"clip {n}", "", "") for n in range(300)]
    titles = ["clip 7", "rock/clip 8", "other"]
    songs = [
        song("[Unknown Artist]/[Unknown Album]/x.wav", one, "[Unknown Artist]", "[Unknown Album]")
        for one in titles
    ]
    assert outcome(songs, files) == [7, 8, matching.NO_FILE]


def test_a_retagged_file_is_found_by_its_tags_and_length():
    files = [file("/m/a.mp3", seconds=320), file("/m/b.mp3", seconds=200.9), file("/m/c.mp3", album="Live")]
    assert outcome([song("Ann/One/Intro.mp3", size=5)], files) == [1]
    assert outcome([song("Ann/One/Intro.mp3", size=5, seconds=100)], files) == [matching.OTHER_LENGTH]


def test_a_title_in_another_code_page_is_found_by_its_size():
    files = [file("/m/a.mp3", "Кино", "Цой", size=77)]
    assert outcome([song("x/y/z.mp3", "Êèíî", "Öîé", size=77)], files) == [0]
    assert outcome([song("x/y/z.mp3", "Another song", "Bob", size=77)], files) == [matching.NO_FILE]


@pytest.mark.parametrize("size", [1000, 5])
def test_a_name_that_many_albums_have_is_not_enough(size):
    files = [file("/m/Ann/CD1/01 Intro.mp3")]
    assert outcome([song("/srv/Bob/CD1/01 Intro.mp3", artist="Bob", size=size)], files) == [matching.NO_FILE]


@pytest.mark.parametrize("size", [1000, 5])
def test_it_never_guesses_between_two_recordings(size):
    files = [file("/m/a.mp3"), file("/m/b.mp3")]
    assert outcome([song("Ann/One/Intro.mp3", size=size)], files) == [matching.SEVERAL_FILES]


def test_it_never_guesses_between_two_songs():
    songs = [song("Ann/One/Intro.mp3", size=size) for size in (5, 6)]
    assert outcome(songs, [file("/m/a.mp3")]) == [matching.SEVERAL_SONGS] * 2


def test_the_track_number_breaks_a_tie():
    files = [file("/m/a.mp3", number=1), file("/m/b.mp3", number=9)]
    assert outcome([song("Ann/One/09 - Intro.mp3", number=9)], files) == [1]


def test_copies_of_one_recording_each_get_a_song():
    first = file("/m/a.mp3")
    songs = [song("Ann/One/Intro.mp3"), song("Ann/One/Intro.mp3")]
    assert sorted(outcome(songs, [first, file("/m/b.mp3", copy_of=first)])) == [0, 1]


def test_an_album_that_a_cue_sheet_splits_is_reported():
    files = [replace(file("/m/Ann/all.flac", "all", "", "", seconds=0), is_cue_album=True)]
    assert outcome([song("/srv/Ann/all.flac", seconds=3000)], files) == [matching.CUE_ALBUM]
    assert outcome([song("Ann/One/One.flac", "One", seconds=3000)], files) == [matching.CUE_ALBUM]


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        (" NAS:4533/ ", "http://nas:4533"),
        ("nas.local", "http://nas.local"),
        ("music.example.org", "https://music.example.org"),
        ("192.0.2.7:4533", "http://192.0.2.7:4533"),
        ("HTTP://nas:4533/app/#/album/all?sort=name", "http://nas:4533"),
        ("https://nas/jellyfin/web/index.html#/home", "https://nas/jellyfin"),
        ("http://[::1]:4040/airsonic/rest/ping.view?u=a&p=secret", "http://[::1]:4040/airsonic"),
    ],
)
def test_an_address_is_read_as_people_type_or_paste_it(typed, address):
    assert parse_address(typed) == address


@pytest.mark.parametrize(
    "typed", ["", "ftp://nas", "http://", "nas:secret", "http://me:secret@nas", "a b", "a..b"]
)
def test_a_bad_address_is_refused_without_being_quoted(typed):
    with pytest.raises(InvalidValueError) as refused:
        parse_address(typed)
    assert "secret" not in str(refused.value)
