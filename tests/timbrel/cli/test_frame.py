import inspect
import json
import os
import pty
import re
import subprocess
import sys
import typing
from collections import Counter
from pathlib import Path

import pytest

import timbrel
from tests.support.daemons import TIMBREL
from tests.support.songs.pop import write_tune
from timbrel.cli import run
from timbrel.cli.app import COMMANDS

COMMANDS_PAGE = Path(__file__).parents[3] / "docs/commands.md"
HOSTILE = "\x1b]0;owned\x07 [red]\nnext"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frame")
    songs = {
        "a/halo.flac": {
            "title": "Halo",
            "artist": "Beyoncé",
            "genre": "Pop;R&B",
            "date": "2008",
            "BPM": "80",
            "KEY": "A",
        },
        "a/halo live.flac": {
            "title": "Halo (live)",
            "artist": "Beyoncé",
            "album": "100% Live",
            "BPM": "160",
            "KEY": "F#m",
        },
        "ab/joga.flac": {
            "title": "Jóga",
            "artist": "Björk",
            "date": "1997-09-15",
            "BPM": "145",
            "KEY": "Bbm",
        },
        "ab/odd.flac": {"title": HOSTILE, "artist": "'; DROP TABLE tracks; --", "BPM": "120", "KEY": "C"},
    }
    for number, (name, tags) in enumerate(songs.items()):
        write_tune(folder / "music" / name, number, 8 + 4 * number, tags=tags)
    timbrel.Library(folder / "home").scan(folder / "music", jobs=1)
    return folder / "home"


def stems(answer):
    assert answer.code == 0, answer.err
    return [os.path.basename(line).removesuffix(".flac") for line in answer.out.splitlines()]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--bpm", "-90"], ["halo"]),
        (["--bpm", "80", "--bpm", "140-150"], ["halo", "joga"]),
        (["--bpm", "155-165", "--half-double"], ["halo live", "halo"]),
        (["--activity", "run-fast"], ["halo live"]),
        (["--activity", "run-fast", "--energy", "0-1"], ["halo live", "halo"]),
        (["--activity", "walking"], ["odd"]),
        (["--activity", "walk", "--bpm", "145"], ["joga"]),
        (["--key", "11b", "--compatible"], ["halo live", "halo"]),
        (["--key", "A♯ minor"], ["joga"]),
        (["--artist", "BEYONCE", "--year", "2000s"], ["halo"]),
        (["--artist", "b*k"], ["joga"]),
        (["--artist", "bjor"], []),
        (["--artist", "'; drop table tracks; --"], ["odd"]),
        (["--album", "100% *"], ["halo live"]),
        (["--album", "1_0*"], []),
        (["--genre", "r&b"], ["halo"]),
        (["--track-length", "15s-"], ["joga", "odd"]),
        (["--exclude", "genre:pop", "--exclude", "artist:björk"], ["halo live", "odd"]),
        (["beyonce", "-", "LIVE"], ["halo live"]),
        (["--sort", "-bpm", "-n", "2"], ["halo live", "joga"]),
        (["--sort", "camelot"], ["joga", "odd", "halo live", "halo"]),
    ],
)
def test_filters_pick_the_right_tracks(cli, arguments, expected):
    assert stems(cli("list", *arguments)) == expected


def test_moods_split_the_library_as_the_tracks_say(cli):
    for mood, count in Counter(track["mood"] for track in cli("list", "--json").json).items():
        assert [track["mood"] for track in cli("list", "--mood", mood.upper(), "--json").json] == [
            mood
        ] * count


def test_places_and_playlists_filter_too(cli, home, tmp_path):
    music = home.parent / "music"
    assert stems(cli("list", "--under", f"{music}/a/")) == ["halo live", "halo"]
    (tmp_path / "list.m3u").write_text(f"{music}/ab/joga.flac\n{music}/gone.flac\n")
    answer = cli("list", "--from", tmp_path / "list.m3u")
    assert stems(answer) == ["joga"]
    assert "1 of the 2 entries" in answer.err
    assert stems(cli("list", "--exclude", tmp_path / "list.m3u", "--exclude", f"under:{music}/a")) == ["odd"]


def test_tracks_have_exactly_the_documented_fields(cli, home):
    (track,) = cli("list", "joga", "--json").json
    example = re.search(r'```json\n(\{"id".*?)```', COMMANDS_PAGE.read_text(encoding="utf-8"), re.DOTALL)
    assert track.keys() == json.loads(example[1]).keys()
    assert cli("analyze", track["path"], "--json").json == [track | {"id": None, "added": None}]
    assert cli("list", "--bpm", "72.5", "--half-double", "--json").json == [track | {"matched_bpm": 72.5}]


def test_track_is_named_by_path_id_or_words(cli, home):
    (halo,) = cli("list", "--bpm", "80", "--json").json
    answers = [
        stems(cli("similar", name)) for name in (halo["path"], f"id:{halo['id']}", "halo", "Beyonce - Halo")
    ]
    assert answers == [answers[0]] * 4
    assert sorted(answers[0]) == ["halo live", "joga", "odd"]


@pytest.mark.parametrize(
    ("arguments", "code", "name", "message"),
    [
        (["list", "--bpm", "fast"], 2, "invalid_value", "--bpm 'fast' is not understood. Try 120-130"),
        (["list", "--mood", "hapy"], 2, "invalid_value", "Did you mean 'happy'?"),
        (["list", "--colour"], 2, "usage", "See `timbrel list --help`"),
        (["lsit"], 2, "usage", "Did you mean 'list'?"),
        (["similar", "id:999"], 1, "unknown_track", "No track has the id 999"),
        (["similar", "zzz"], 1, "unknown_track", "No file or track matches 'zzz'"),
        (["similar", "beyonce"], 1, "ambiguous_track", "Halo (live)"),
        (["analyze", __file__], 1, "unreadable_file", "not audio"),
    ],
)
def test_errors_name_the_cause_and_the_next_step(cli, arguments, code, name, message):
    answer = cli(*arguments, "--json")
    assert (answer.code, answer.json["error"]["code"]) == (code, name)
    assert message in answer.err
    assert cli(*arguments).out == ""


def test_near_miss_of_an_artist_gets_a_suggestion(cli):
    assert "Did you mean 'Björk'?" in cli("list", "--artist", "bjrok").err


def test_empty_library_says_how_to_fill_it_and_creates_nothing(tmp_path, capsys):
    for command, code in (("status", 0), ("list", 0), ("playlist", 1), ("duplicates", 1), ("scan", 1)):
        assert run(["--home", str(tmp_path / "new"), command]) == code
        assert "timbrel scan" in "".join(capsys.readouterr())
    assert not (tmp_path / "new").exists()


def test_terminal_gets_a_table_in_which_tags_stay_text(home):
    ours, theirs = pty.openpty()
    environment = os.environ | {"NO_COLOR": "1", "COLUMNS": "120"}
    subprocess.run([*TIMBREL, "--home", home, "list"], stdout=theirs, env=environment, check=True)
    screen = os.read(ours, 1 << 16).decode()
    assert screen.split()[:3] == ["id", "track", "time"]
    assert "\x1b" not in screen
    assert r"\x1b]0;owned\x07 [red]\nnext" in screen


def test_closed_pipe_is_no_error(home):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*TIMBREL, "--home", home, "list"], stdout=writer, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "duckdb", "rich"}),
        (["playlist"], {"av", "scipy", "matplotlib", "sklearn", "fastapi"}),
    ],
)
def test_commands_import_only_what_they_use(home, arguments, unwanted):
    code = "import sys, timbrel.cli; timbrel.cli.run(sys.argv[1:]); print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", code, "--home", home, *arguments], capture_output=True, text=True
    )
    assert "typer" in result.stdout.split()
    assert not unwanted.intersection(result.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert f"Usage: timbrel {command}" in cli(command, "--help").out


def test_shell_completes_commands_and_moods():
    def complete(line):
        words = {
            "COMP_WORDS": line,
            "COMP_CWORD": str(len(line.split()) - 1),
            "_TIMBREL_COMPLETE": "complete_bash",
        }
        return subprocess.run(TIMBREL, env=os.environ | words, capture_output=True, text=True).stdout.split()

    assert complete("timbrel pla") == ["playlist"]
    assert complete("timbrel playlist --mood ha") == ["happy"]


def test_demo_runs_the_main_job_in_a_home_of_its_own(tmp_path, capsys):
    assert run(["--home", str(tmp_path), "demo", "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert {track["genres"][0] for track in shown["playlist"] + shown["similar"]} == {"Pop"}
    assert shown["radio"][0]["genres"] == ["Pop"]
    assert {"Metal", "Piano"} <= {track["genres"][0] for mix in shown["mixes"] for track in mix["tracks"]}
    assert sorted(group["tracks"][1]["title"] for group in shown["duplicates"]) == [
        "Lemon Street",
        "Slow River",
    ]
    assert run(["--home", str(tmp_path), "demo"]) == 0
    assert "Try next" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["demo"]


def test_every_method_of_library_has_a_docstring_and_type_hints_that_resolve():
    for name, method in inspect.getmembers(timbrel.Library, inspect.isfunction):
        assert "return" in typing.get_type_hints(method), name
        assert method.__doc__ or name == "__init__", name
    assert typing.get_type_hints(timbrel.Library.status)["return"] is timbrel.Status
