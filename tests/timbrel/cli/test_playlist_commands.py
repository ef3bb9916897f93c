"""The commands, on music that was really scanned."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time

import mutagen
import numpy as np
import pytest

from tests.support.audio_files import write_audio
from tests.support.playlists import read_playlist
from tests.support.songs import band
from timbrel import Library
from timbrel.cli import run

SONGS = 6
SECONDS = 12


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for seed in range(SONGS):
        tags = {"title": f"Tune{seed}", "artist": f"Band {seed}"}
        write_audio(folder / f"{seed}.flac", band.song(seed, SECONDS), band.RATE, tags=tags)
    write_audio(folder / "copy of 0.mp3", band.song(0, SECONDS), band.RATE, out_rate=44_100)
    write_audio(folder / "silence.flac", band.silence(SECONDS), band.RATE)
    write_audio(
        folder / "noise.flac", np.random.default_rng(0).normal(0, 0.1, SECONDS * band.RATE), band.RATE
    )
    return folder


def scanned(originals, place):
    music = shutil.copytree(originals, place / "music")
    Library(place / "home").scan(music, jobs=1)
    return music


@pytest.fixture(scope="module")
def music(originals, tmp_path_factory):
    return scanned(originals, tmp_path_factory.mktemp("shared"))


@pytest.fixture
def timbrel(capsys):
    def command(music, *arguments, code=0):
        assert run(["--home", str(music.parent / "home"), *map(str, arguments)]) == code
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in arguments else printed

    return command


def names(tracks):
    return sorted(os.path.basename(track["path"]) for track in tracks)


def test_a_playlist_holds_each_song_once_and_no_silence_or_noise(timbrel, music, tmp_path):
    printed = timbrel(music, "playlist", "--duration", "1h30m", "-o", tmp_path / "all.m3u")
    assert sorted(path.name for path in read_playlist(tmp_path / "all.m3u")) == [
        f"{n}.flac" for n in range(SONGS)
    ]
    assert "Only 6 tracks (1m12s) of the 1h30m asked for" in printed.err


def test_similar_takes_words_or_a_file_that_is_not_indexed_and_offers_no_copy(timbrel, music, tmp_path):
    outsider = write_audio(tmp_path / "new.opus", band.song(0, SECONDS), band.RATE)
    for seed in ("tune0", outsider):
        hits = timbrel(music, "similar", seed, "--json")
        assert names(hits) == [*(f"{n}.flac" for n in range(1, SONGS)), "noise.flac"]
        assert all(0 <= hit["similarity"] <= 1 and hit["why"] for hit in hits)
    tracks = timbrel(music, "playlist", "--like", outsider, "--json")
    assert (tracks[0]["id"], tracks[0]["path"], names(tracks[1:])) == (None, str(outsider), names(hits)[:-1])


def test_journey_feedback_and_copies_from_the_command_line(timbrel, music, tmp_path):
    tracks = timbrel(
        music, "journey", "tune1", "tune2", "-n", 4, "--copy-to", tmp_path, "--transcode", "OPUS", "--json"
    )
    assert [path.name[3:] for path in read_playlist(tmp_path / "playlist.m3u8")] == [
        f"{track['artist']} - {track['title']}.opus" for track in tracks
    ]
    assert (tracks[0]["title"], len(tracks), tracks[-1]["title"]) == ("Tune1", 4, "Tune2")
    assert names(timbrel(music, "feedback", "tune3", "--bad", "tune4", "--json")["bad"]) == ["4.flac"]
    assert "4.flac" not in timbrel(music, "similar", "tune3").out


def test_missing_entries_of_an_input_playlist_are_counted(timbrel, music, tmp_path):
    entries = [(music / "1.flac").as_uri(), str(music / "2.flac").replace("/", "\\"), "gone.mp3"]
    (tmp_path / "in.m3u").write_bytes("\r\n".join(entries).encode("utf-8-sig"))
    printed = timbrel(music, "playlist", "--from", tmp_path / "in.m3u")
    assert sorted(printed.out.splitlines()) == [str(music / "1.flac"), str(music / "2.flac")]
    assert "1 of the 3 entries" in printed.err


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["playlist", "--bpm", "fast"], 2, "not understood"),
        (["playlist", "--transcode", "mp3"], 2, "needs --copy-to"),
        (["similar"], 2, "Name a TRACK"),
        (["similar", "no such song"], 1, "No file or track matches"),
        (["similar", "silence"], 1, "it is silent"),
        (["write-tags", "--fields", "bpm,mod"], 2, "Did you mean 'mood'"),
        (["saved", "remove", "nothing"], 1, "`timbrel saved` lists them"),
    ],
)
def test_mistakes_are_explained(timbrel, music, arguments, code, message):
    assert message in timbrel(music, *arguments, code=code).err


def test_tags_count_and_a_correction_holds_through_a_move_and_a_rescan(timbrel, originals, tmp_path):
    music = scanned(originals, tmp_path)
    doubled = timbrel(music, "set", "tune1", "--bpm", "double", "--json")
    assert doubled["bpm"] == pytest.approx(2 * doubled["bpm_analyzed"])
    (music / "1.flac").rename(music / "moved.flac")
    for name, bpm, key in [
        ("moved", "174", "8A"),
        ("2", "127.98", "A min"),
        ("3", "0", "o"),
        ("4", "fast", "1m"),
    ]:
        file = mutagen.File(music / f"{name}.flac")
        file.update({"bpm": bpm, "initialkey": key})
        file.save()
    timbrel(music, "scan", "--jobs", 1)
    tracks = {track["title"][-1]: track for track in timbrel(music, "playlist", "--json")}
    assert [tracks[n]["bpm_source"] for n in "1234"] == ["correction", "tag", "analysis", "analysis"]
    assert (tracks["1"]["bpm"], tracks["2"]["bpm"]) == (doubled["bpm"], 127.98)
    assert [n for n in "1234" if (tracks[n]["key"], tracks[n]["key_source"]) == ("A minor", "tag")] == [
        "1",
        "2",
        "4",
    ]
    assert "Would tag 7 files" in timbrel(music, "write-tags", "--fields", "mood").err


def test_the_daemon_brings_a_new_song_to_a_saved_playlist(timbrel, originals, tmp_path):
    music, file = scanned(originals, tmp_path), tmp_path / "bands.m3u8"
    timbrel(music, "playlist", "--artist", "band *", "--save", "Bands", "-o", file)
    before = read_playlist(file)
    [listed] = timbrel(music, "saved", "--json")
    assert (listed["name"], listed["file"], len(listed["tracks"])) == ("Bands", str(file), SONGS)
    stop = threading.Event()
    daemon = threading.Thread(target=Library(tmp_path / "home").watch, kwargs={"jobs": 1, "stop": stop})
    daemon.start()
    try:
        new = write_audio(music / "new.flac", band.song(40, SECONDS), band.RATE, tags={"artist": "Band 40"})
        deadline = time.monotonic() + 120
        while read_playlist(file) == before and daemon.is_alive() and time.monotonic() < deadline:
            time.sleep(0.1)
    finally:
        stop.set()
        daemon.join()
    assert read_playlist(file) == [*before, new]
    assert "--artist 'band *'" in timbrel(music, "saved", "refresh").out


def test_the_shell_completes_values():
    asking = {
        "_TIMBREL_COMPLETE": "complete_bash",
        "COMP_WORDS": "timbrel playlist --order h",
        "COMP_CWORD": "3",
    }
    command = [sys.executable, "-c", "from timbrel.cli import main; main()"]
    assert subprocess.check_output(command, env=os.environ | asking, text=True).split() == ["harmonic"]
