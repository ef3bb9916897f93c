import shutil
import signal
import subprocess
import sys

import av
import mediafile
import mutagen
import numpy as np
import pytest
from mutagen import id3

from tests.support.audio_files import write_audio
from tests.support.songs import band
from timbrel import Library
from timbrel_indexer.audio.decode import read_mono
from timbrel_indexer.types import keys

EXTENSIONS = ["mp3", "flac", "ogg", "opus", "m4a"]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for seed, extension in enumerate([*EXTENSIONS, "wav"]):
        path = write_audio(folder / f"song.{extension}", band.song(seed, 10), band.RATE, out_rate=48_000)
        tags = mediafile.MediaFile(path)
        tags.update(
            {"title": "Jóga", "artist": "Björk", "comments": "mine", "art": b"\xff\xd8\xff\xe0\0\x10JFIF\0"}
        )
        tags.save()
    return folder


@pytest.fixture
def music(originals, tmp_path):
    return shutil.copytree(originals, tmp_path / "music")


def scanned(music):
    library = Library(music.parent / "home")
    library.scan(music, jobs=1)
    return library


def contents(music):
    return {path.name: path.read_bytes() for path in music.iterdir()}


def retag(path, **values):
    tags = mediafile.MediaFile(path)
    tags.update(values)
    tags.save()


def as_ffmpeg_reads(path):
    with av.open(str(path)) as container:
        return {
            name.lower(): text
            for name, text in (container.metadata | container.streams.audio[0].metadata).items()
        }


def test_tags_are_shown_then_written_and_never_come_back_as_the_users(music, originals):
    library = scanned(music)
    tracks, planned = library.tracks(), library.write_tags()
    assert contents(music) == contents(originals)
    assert [(change.path.name, change.action) for change in planned if not change.field] == [
        ("song.wav", "skip")
    ]

    applied = library.write_tags(apply=True)
    assert [(one.path, one.new) for one in applied if one.applied] == [
        (one.path, one.new) for one in planned if one.field
    ]
    for track in tracks[:-1]:
        original, tags = originals / track.path.name, as_ffmpeg_reads(track.path)
        assert abs(mediafile.MediaFile(track.path).bpm - track.bpm) < 1
        assert tags.get("tkey", tags.get("initialkey")) == keys.short_name(keys.parse(track.key))
        assert tags.get("tmoo", tags.get("mood")) == track.mood
        assert dict(mutagen.File(original).tags).items() <= dict(mutagen.File(track.path).tags).items()
        assert mediafile.MediaFile(track.path).art == mediafile.MediaFile(original).art
        assert np.array_equal(read_mono(track.path)[0], read_mono(original)[0])
    assert library.scan(jobs=1).analyzed == 0
    assert library.tracks() == tracks
    assert [change.action for change in library.write_tags(apply=True)] == ["skip"]


def test_the_users_values_stay_unless_overwritten_and_ours_follow_corrections(music):
    for extension in EXTENSIONS:
        retag(music / f"song.{extension}", bpm=201)
    library = scanned(music)
    tracks = library.tracks()[:-1]
    assert [one.old for one in library.write_tags(apply=True) if one.action == "keep"] == ["201"] * 5
    library.scan(jobs=1)
    assert {(library.track(track).bpm, library.track(track).key_source) for track in tracks} == {
        (201, "analysis")
    }

    library.correct(tracks[0], key="Ebm")
    library.write_tags(apply=True, fields="KEY")
    assert mediafile.MediaFile(tracks[0].path).initial_key == "Ebm"

    library.write_tags(apply=True, overwrite=True, fields=["bpm"])
    retag(tracks[1].path, bpm=77)
    library.scan(jobs=1)
    assert [library.track(track).bpm_source for track in tracks] == [
        "analysis",
        "tag",
        "analysis",
        "analysis",
        "analysis",
    ]


def test_older_id3_versions_and_a_tempo_in_a_custom_tag_stay_as_they_are(music):
    path = music / "song.mp3"
    tags = id3.ID3(path)
    tags.add(id3.TDRC(text="1997"))
    tags.add(id3.TBPM(text="0"))
    tags.add(id3.TXXX(desc="bpm", text="99"))
    tags.update_to_v23()
    tags.save(v2_version=3)
    version_one = b"TAG" + b"An older title".ljust(124, b"\0") + b"\xff"
    path.write_bytes(path.read_bytes() + version_one)
    scanned(music).write_tags(apply=True)
    after = id3.ID3(path, translate=False, load_v1=False)
    assert (after.version, after["TYER"], after["TXXX:bpm"], "TKEY" in after) == (
        (2, 3, 0),
        "1997",
        "99",
        True,
    )
    assert path.read_bytes().endswith(version_one)


def test_files_that_must_not_be_written_are_reported_and_hold_nothing_up(music, originals):
    library = scanned(music)
    (music / "song.flac").chmod(0o444)
    (music / "song.ogg").unlink()
    write_audio(music / "song.mp3", band.song(9, 10), band.RATE)
    before = contents(music)
    failed = {one.path.suffix: one.reason for one in library.write_tags(apply=True) if one.action == "fail"}
    assert failed.keys() == {".flac", ".ogg", ".mp3"}
    assert "read-only" in failed[".flac"]
    assert "changed since the last scan" in failed[".mp3"]
    assert {name for name, data in contents(music).items() if data != before[name]} == {
        "song.m4a",
        "song.opus",
    }


def test_a_file_is_whole_after_a_crash_in_the_middle_of_writing(music, originals):
    library = scanned(music)
    crashing = (
        "import os, sys; from timbrel import Library\n"
        "from timbrel_recommender.media.tag_blocks import vorbis\n"
        "def crash(self, fields, path): path.write_text('half'); os.kill(os.getpid(), 9)\n"
        "vorbis.FlacBlock._save = crash\n"
        "Library(sys.argv[1]).write_tags(apply=True)"
    )
    assert (
        subprocess.run([sys.executable, "-c", crashing, library.home], check=False).returncode
        == -signal.SIGKILL
    )
    assert contents(originals).items() <= contents(music).items()
    assert len(contents(music)) == len(contents(originals)) + 1
    library.write_tags(apply=True)
    assert contents(music).keys() == contents(originals).keys()
