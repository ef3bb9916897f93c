import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support.songs.pop import write_tune
from timbrel import Library
from timbrel_indexer import atomic, output_file
from timbrel_indexer.errors import InvalidValueError


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    root = tmp_path_factory.mktemp("guarded")
    write_tune(root / "music/song.flac", 1)
    Library(root / "home").scan(root / "music", jobs=1)
    return root


@pytest.fixture
def home(scanned):
    return scanned / "home"


@pytest.mark.parametrize(
    ("suffix", "command"),
    [
        (".flac", ["export", "--format", "csv", "-o"]),
        (".csv", ["export", "-o"]),
        (".m3u8", ["list", "-o"]),
        (".m3u8", ["playlist", "--save", "mine", "-o"]),
        (".json", ["duplicates", "-o"]),
        (".png", ["explain", "id:1", "-o"]),
        (".svg", ["stats", "-o"]),
        (".wav", ["sonify", "id:1", "-o"]),
        (".tar", ["doctor", "--backup"]),
    ],
)
def test_no_command_replaces_music_or_the_catalog_through_a_link(cli, scanned, tmp_path, suffix, command):
    for number, victim in enumerate([scanned / "music/song.flac", scanned / "home/catalog.duckdb"]):
        before, link = victim.read_bytes(), tmp_path / f"{number}{suffix}"
        link.symlink_to(victim)
        answer = cli(*command, link)
        assert answer.code != 0
        assert "another name" in answer.err
        assert victim.read_bytes() == before


@pytest.mark.parametrize("extension", ["mp3", "flac", "ogg", "m4a", "wav", "wma"])
def test_music_is_known_by_its_content_under_any_name(tmp_path, extension):
    disguised = write_tune(tmp_path / f"song.{extension}", 1, 1).rename(tmp_path / "list.csv")
    with pytest.raises(InvalidValueError, match="is a music file"):
        output_file.write(disguised, b"new")


@pytest.mark.parametrize("name", ["damaged.MP3", "album.cue"])
def test_damaged_music_and_cue_sheets_are_known_by_name(tmp_path, name):
    (tmp_path / name).write_text("x")
    with pytest.raises(InvalidValueError, match="is a music file"):
        output_file.write(tmp_path / name, b"new")


def test_every_file_of_a_home_is_refused_but_other_names_there_are_free(home):
    for path in [*home.rglob("*"), home / "config.toml", home / "moves.jsonl", home / "token"]:
        with pytest.raises(InvalidValueError, match="timbrel's own"):
            output_file.checked(path)
    assert output_file.checked(home / "backup.tar") == home / "backup.tar"


@pytest.mark.parametrize(
    "old", [b"", b"a,b\n", "#EXTM3U\n".encode("utf-16"), b"\x89PNG\0", bytes(range(256))]
)
def test_other_files_are_replaced(tmp_path, old):
    (tmp_path / "out").write_bytes(old)
    output_file.write(tmp_path / "out", b"new")
    assert (tmp_path / "out").read_bytes() == b"new"


def test_our_own_sound_is_replaced_until_someone_edits_it(home, tmp_path):
    file = tmp_path / "rhythm.wav"
    data = [Library(home).sonify(1, file) for _ in range(2)][-1]
    file.write_bytes(data[:100] + b"edit" + data[104:])
    with pytest.raises(InvalidValueError, match="is a music file"):
        Library(home).sonify(1, file)


def die_while_writing(path, number):
    program = (
        "import os, pathlib, sys; from timbrel_indexer import atomic\n"
        "with atomic.replacing(pathlib.Path(sys.argv[1])) as draft:\n"
        f"    draft.write_text('half'); os.kill(os.getpid(), {int(number)})"
    )
    assert subprocess.run([sys.executable, "-c", program, path], check=False).returncode == -number


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_terminated_writer_leaves_nothing(tmp_path, number):
    die_while_writing(tmp_path / "out", number)
    assert os.listdir(tmp_path) == []


def test_the_next_writer_clears_a_killed_ones_draft_but_not_a_live_ones(tmp_path):
    die_while_writing(tmp_path / "out", signal.SIGKILL)
    assert len(os.listdir(tmp_path)) == 1
    with atomic.draft_in(tmp_path) as live:
        shutil.copy(__file__, live)
        output_file.write(tmp_path / "out", b"new")
        assert sorted(os.listdir(tmp_path)) == [live.name, "out"]
