"""Against a real MPD, which each run starts on loopback with a null output."""

import json
import socket
import subprocess
import time
from dataclasses import replace

import mpd
import pytest

from tests.support import fake_catalog
from tests.support.audio_files import write_audio
from tests.support.programs import needs
from tests.support.songs import band
from timbrel import Library
from timbrel.cli import run
from timbrel_indexer.errors import TimbrelError, TimbrelWarning
from timbrel_recommender.formats.paths import PathStyle

NAMES = ["#1 hit.flac", "Bjo\u0308rk/[live] \"a\" & 'b'\\.flac", "-x/plain.flac"]
SHEET = 'FILE "image.flac" WAVE\n' + "".join(
    f'TRACK 0{n + 1} AUDIO\nTITLE "Part {n + 1}"\nINDEX 01 00:{10 * n:02}:00\n' for n in range(2)
)
PASSWORD = "s3cret"


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    needs("mpd")
    folder = tmp_path_factory.mktemp("mpd") / "music"
    for seed, name in enumerate(NAMES):
        write_audio(folder / name, band.song(seed, 10), band.RATE)
    write_audio(folder / "album/image.flac", [*band.song(5, 10), *band.song(6, 10)], band.RATE)
    (folder / "album/image.cue").write_text(SHEET)
    Library(folder.parent / "home").scan(folder, jobs=1)
    return folder


@pytest.fixture(scope="module")
def port(music):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        free = probe.getsockname()[1]
    config = music.parent / "mpd.conf"
    config.write_text(
        f'music_directory "{music}"\ndb_file "{music.parent}/db"\nport "{free}"\nzeroconf_enabled "no"\n'
        f'bind_to_address "127.0.0.1"\nbind_to_address "{music.parent}/socket"\n'
        f'password "{PASSWORD}@read,add,control,admin"\n'
        'audio_output {\ntype "null"\nname "null"\n}\n'
    )
    with subprocess.Popen(["mpd", "--no-daemon", config], stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(lambda: (music.parent / "db").exists() or server.poll() is not None)
            assert server.poll() is None
            yield free
        finally:
            server.terminate()


@pytest.fixture(autouse=True)
def client(port, monkeypatch, _own_surroundings):
    monkeypatch.setenv("MPD_HOST", f"{PASSWORD}@127.0.0.1")
    monkeypatch.setenv("MPD_PORT", str(port))
    client = mpd.MPDClient()
    client.connect("127.0.0.1", port)
    client.password(PASSWORD)
    wait_for(lambda: "updating_db" not in client.status())
    client.clear()
    yield client
    client.disconnect()


@pytest.fixture
def library(music):
    return Library(music.parent / "home")


def queued(client):
    return [song["file"] for song in client.playlistinfo()]


def test_mpd_loads_our_m3u8(library, music, client):
    with pytest.warns(TimbrelWarning, match="VLC"):
        library.write_playlist([music / name for name in NAMES], music / "ours.m3u8")
    client.load("ours.m3u8")
    assert queued(client) == NAMES


@pytest.mark.parametrize("over_its_socket", [False, True])
def test_tracks_are_appended_to_the_queue(library, music, client, monkeypatch, over_its_socket):
    if over_its_socket:
        monkeypatch.setenv("MPD_HOST", f"{PASSWORD}@{music.parent}/socket")
    client.add(NAMES[2])
    assert library.queue_in_mpd(music / name for name in NAMES) == 3
    assert queued(client) == [NAMES[2], *NAMES]


def test_the_settings_and_a_path_prefix_say_where_mpd_is(music, port, client, tmp_path, monkeypatch):
    monkeypatch.delenv("MPD_HOST")
    (tmp_path / "config.toml").write_text(
        f'[mpd]\nhost = "127.0.0.1"\nport = {port}\npassword = "{PASSWORD}"\n'
    )
    style = PathStyle(prefixes=(("/nas/other name", "-x"),))
    Library(tmp_path).queue_in_mpd([fake_catalog.track("/nas/other name/plain.flac")], style=style)
    assert queued(client) == ["-x/plain.flac"]


def test_a_cue_entry_is_queued_as_its_part_of_the_file_and_found_playing(library, client):
    entries = library.search("Part")
    library.queue_in_mpd(entries)
    assert [song["range"][:6] for song in client.playlistinfo()] == ["0.000-", "10.000"]
    assert [song["title"] for song in client.playlistinfo()] == ["Part 1", "Part 2"]
    assert library.mpd_queue() == entries
    client.play(1)
    assert library.now_playing() == entries[1]


@pytest.mark.parametrize("over_its_socket", [False, True])
def test_an_entry_of_mpds_own_cue_folder_is_found_playing(
    library, music, client, monkeypatch, over_its_socket
):
    if over_its_socket:
        monkeypatch.setenv("MPD_HOST", f"{PASSWORD}@{music.parent}/socket")
    client.add("album/image.cue/track0002")
    client.play(0)
    assert [library.now_playing().title] == [track.title for track in library.mpd_queue()] == ["Part 2"]


def test_a_part_that_no_sheet_of_mpds_holds_is_queued_as_a_range(library, client):
    library.queue_in_mpd([replace(library.find("Part 1"), start=3.0, end=7.0, duration=4.0)])
    assert [song["range"] for song in client.playlistinfo()] == ["3.000-7.000"]


def test_similar_queues_other_songs_the_second_time(library, client):
    client.add(NAMES[1])
    client.play(0)
    client.pause(1)
    for _ in range(2):
        assert run(["--home", str(library.home), "similar", "--now-playing", "--mpd", "-n", "2"]) == 0
    assert len(client.playlistinfo()) == len(set(library.mpd_queue())) == 5


def test_a_name_never_becomes_a_command_nor_another_song(library, music, client):
    song = library.track(music / NAMES[0])
    strangers = [
        replace(song, path=music / 'a"\nclear\n"'),
        replace(song, path=music / "other" / NAMES[0], duration=200),
    ]
    with pytest.warns(TimbrelWarning, match="Left out 2 tracks"):
        assert library.queue_in_mpd([song, *strangers]) == 1
    assert queued(client) == NAMES[:1]
    with pytest.raises(TimbrelError, match="knows none of these tracks"):
        library.queue_in_mpd(strangers)


def test_similar_starts_from_the_current_song_and_queues_its_hits(library, music, client, capsys):
    client.add(NAMES[1])
    client.play(0)
    assert run(["--home", str(library.home), "similar", "--now-playing", "--mpd", "--json"]) == 0
    hits = json.loads(capsys.readouterr().out)
    assert hits == [hit.to_dict() for hit in library.similar(music / NAMES[1])]
    assert [track.id for track in library.mpd_queue()[1:]] == [hit["id"] for hit in hits]


def test_failures_name_the_next_step(library, monkeypatch):
    with pytest.raises(TimbrelError, match="no current song"):
        library.now_playing()
    monkeypatch.setenv("MPD_HOST", "127.0.0.1")
    with pytest.raises(TimbrelError, match="password@host"):
        library.queue_in_mpd([1])
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MPD_PORT", str(deaf.getsockname()[1]))
        with pytest.raises(TimbrelError, match=r"Cannot reach MPD at 127\.0\.0\.1.*Start it"):
            library.now_playing()
