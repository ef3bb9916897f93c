"""`duplicates` moving files and putting them back, and `identify`, as a user types them."""

import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support.audio_files import write_audio
from tests.support.songs.band import RATE, cut, silence, song
from timbrel import Library, UnknownTrackError
from timbrel_indexer.store.catalog import Catalog

# Moves as if the folders were on two disks, and dies just before its Nth change to a music folder.
KILLED = """
import errno, os, signal, sys
from timbrel.cli import run

top, crossing, steps = sys.argv[1], sys.argv[2] == "True", [int(sys.argv[3])]

def watch(event, arguments):
    if event in ("os.link", "os.remove", "shutil.copystat") and top + "/home" not in str(arguments[0]):
        if event == "os.link" and crossing and not str(arguments[0]).endswith(".part"):
            raise OSError(errno.EXDEV, "another disk")
        steps[0] -= 1
        if not steps[0]:
            os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(watch)
sys.exit(run(["--home", top + "/home", *sys.argv[4:]]))
"""


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    """One scan, and a snapshot from which each test gets the same files at the same place."""
    top = tmp_path_factory.mktemp("place") / "top"
    for seed, name in ((1, "one"), (2, "two\n#")):
        write_audio(top / f"music/{name}.flac", song(seed, 8), RATE)
        write_audio(top / f"music/old/{name}.mp3", song(seed, 8), RATE, out_rate=22050)
    Library(top / "home").scan(top / "music", jobs=1)
    return top, shutil.copytree(top, top.with_name("snapshot"))


@pytest.fixture
def top(scanned):
    top, snapshot = scanned
    shutil.rmtree(top)
    return shutil.copytree(snapshot, top)


@pytest.fixture
def home(top):
    return top / "home"


def contents(top):
    files = (path for path in top.rglob("*") if path.is_file() and top / "home" not in path.parents)
    return {str(path.relative_to(top)): (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def move(cli, top, *more):
    answer = cli("duplicates", "--move-to", top / "spare", "--apply", "--json", *more)
    assert answer.code == 0, answer.err
    return {os.path.basename(track["path"]): track for group in answer.json for track in group["tracks"]}


def test_plan_shows_destinations_and_moves_nothing(cli, top):
    before = contents(top)
    answer = cli("duplicates", "--move-to", top / "spare")
    assert f"-> {top}/spare/old/one.mp3" in answer.out
    assert "2 files" in answer.err
    assert "--apply" in answer.err
    assert contents(top) == before
    assert not (top / "spare").exists()


def test_apply_moves_the_copies_and_undo_puts_them_back_with_their_ids(cli, top):
    before, listed = contents(top), cli("list", "--json").json
    move(cli, top)
    assert contents(top) == {name.replace("music/old", "spare/old"): file for name, file in before.items()}
    assert cli("duplicates", "--json").json == []

    assert [step["restored"] for step in cli("duplicates", "--undo", "--json").json] == [True, True]

    assert contents(top) == before
    assert cli("list", "--json").json == listed
    assert "No moved files" in cli("duplicates", "--undo").err


def test_taken_name_at_the_destination_is_not_overwritten(cli, top):
    (top / "spare/old").mkdir(parents=True)
    (top / "spare/old/one.mp3").write_text("mine")
    assert move(cli, top)["one.mp3"]["destination"] == str(top / "spare/old/one (2).mp3")
    assert (top / "spare/old/one.mp3").read_text() == "mine"


def test_undo_waits_while_another_file_has_the_place(cli, top):
    before = contents(top)
    move(cli, top)
    (top / "music/old/one.mp3").write_text("mine")
    assert "another file has taken its place" in cli("duplicates", "--undo").err
    assert (top / "music/old/one.mp3").read_text() == "mine"
    (top / "music/old/one.mp3").unlink()
    cli("duplicates", "--undo")
    assert contents(top) == before


def _rot(path):
    status, data = path.stat(), path.read_bytes()
    path.write_bytes(data[:-4000] + bytes(4000))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _link_to_the_copy(path):
    path.unlink()
    path.symlink_to("old/one.mp3")


@pytest.mark.parametrize("mishap", [os.unlink, os.utime, _rot, _link_to_the_copy])
def test_copy_stays_when_its_keeper_is_not_as_it_was(cli, top, mishap):
    mishap(top / "music/one.flac")
    tracks = move(cli, top)
    assert (tracks["one.mp3"]["action"], tracks["two\n#.mp3"]["action"]) == ("leave", "move")
    assert "keeper" in tracks["one.mp3"]["why"]
    assert (top / "music/old/one.mp3").exists()


def test_protected_folder_keeps_its_files(cli, top):
    before = contents(top)
    assert move(cli, top, "--protect", top / "music/old")["one.mp3"]["why"] == "protected"
    assert contents(top) == before


def test_only_named_files_move(cli, top):
    shutil.copytree(top / "music/old", top / "new")
    # As after a restore: a copy has the inode number that the scan saw at its original.
    with Catalog(top / "home").write() as db:
        original, copy = top / "music/old/one.mp3", top / "new/one.mp3"
        db.execute("UPDATE files SET inode = ? WHERE path = ?", [copy.stat().st_ino, bytes(original)])
    with pytest.raises(UnknownTrackError):
        Library(top / "home").track(copy)
    before = contents(top)
    move(cli, top, top / "new")
    assert contents(top) == {name.replace("new/", "spare/new/"): file for name, file in before.items()}


def test_moved_file_is_still_known_to_have_a_copy(cli, top):
    move(cli, top)
    (group,) = cli("duplicates", top / "spare/old/one.mp3", "--json").json
    assert group["tracks"][0]["path"] == str(top / "music/one.flac")


def test_csv_has_a_row_for_each_track_with_its_action(cli, top):
    rows = csv.DictReader(io.StringIO(cli("duplicates", "--format", "csv").out))
    assert [row["action"] for row in rows] == ["keep", "move"] * 2


def test_json_file_keeps_the_groups(cli, top):
    cli("duplicates", "-o", top / "report.json")
    assert json.loads((top / "report.json").read_bytes()) == cli("duplicates", "--json").json


def test_keeper_inherits_corrections_even_past_a_prune(cli, top):
    cli("set", top / "music/old/one.mp3", "--bpm", "171")
    move(cli, top)
    assert cli("doctor", "--prune").code == 0
    assert Library(top / "home").track(top / "music/one.flac").bpm == 171


def test_file_system_without_links_works_too(cli, top, monkeypatch):
    def refuse(source, target):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    move(cli, top)
    assert (top / "spare/old/one.mp3").exists()
    assert not (top / "music/old/one.mp3").exists()


def killed(top, crossing, step, *arguments):
    line = [sys.executable, "-c", KILLED, top, crossing, step, "duplicates", *arguments]
    done = subprocess.run(list(map(str, line)), capture_output=True)
    assert done.returncode == -signal.SIGKILL, done.stderr


@pytest.mark.parametrize(("crossing", "step"), [(False, 2), (False, 4), (True, 1), (True, 3), (True, 4)])
def test_killed_move_can_be_undone(cli, top, crossing, step):
    before = contents(top)
    killed(top, crossing, step, "--move-to", top / "spare", "--apply")
    assert {*before.values()} <= {*contents(top).values()}
    cli("duplicates", "--undo")
    assert contents(top) == before


def test_killed_move_and_killed_undo_can_each_be_run_again(cli, top):
    before = contents(top)
    killed(top, True, 9, "--move-to", top / "spare", "--apply")
    move(cli, top)
    assert contents(top) == {name.replace("music/old", "spare/old"): file for name, file in before.items()}
    killed(top, True, 4, "--undo")
    cli("duplicates", "--undo")
    assert contents(top) == before


@pytest.mark.parametrize(
    ("arguments", "code", "advice"),
    [
        (["duplicates", "--apply"], 2, "--move-to FOLDER"),
        (["duplicates", "--move-to", "music/spare"], 2, "followed folder"),
        (["duplicates", "--move-to", "alias/spare"], 2, "followed folder"),
        (["duplicates", "--move-to", "notes.mp3"], 2, "needs a folder"),
        (["duplicates", "--protect", "nowhere"], 2, "no folder"),
        (["duplicates", "--undo", "music"], 2, "without files"),
        (["duplicates", "nowhere"], 1, "no file or folder"),
        (["duplicates", "notes.mp3"], 1, "not audio"),
        (["identify", "nowhere.wav"], 1, "nowhere.wav"),
        (["identify", "notes.mp3"], 1, "not audio"),
        (["identify", "music/one.flac", "--method", "hash"], 2, "hash32, hash4, mfcc"),
        (["identify", "music/one.flac", "-n", "0"], 2, "1 or more"),
    ],
)
def test_mistake_is_explained(cli, top, monkeypatch, arguments, code, advice):
    monkeypatch.chdir(top)
    (top / "alias").symlink_to("music")
    (top / "notes.mp3").write_text("not music")
    answer = cli(*arguments)
    assert answer.code == code
    assert advice in answer.err


def test_identify_answers_for_each_clip(cli, top):
    sounds = {"known": cut(song(1, 8), 2.5, 5.5), "unknown": cut(song(3, 8), 2, 5), "silent": silence(3)}
    clips = [write_audio(top / f"{name}.wav", samples, RATE) for name, samples in sounds.items()]
    answer = cli("identify", *clips, "--json")
    known, unknown, silent = answer.json
    assert [(match["path"], round(match["offset"], 1)) for match in known["matches"]] == [
        (f"{top}/music/one.flac", 2.5)
    ]
    assert known["matches"][0]["score"] > 0.9
    assert unknown == {"clip": str(clips[1]), "matches": []}
    assert not silent["matches"]
    assert "silent.wav has less than 1 s of sound" in answer.err
    table = cli("identify", *clips[:2]).out
    assert "0:02.5" in table
    assert "no match" in table


def test_doctor_reports_a_damaged_journal(cli, home):
    (home / "moves.jsonl").write_text("\nnot a step")
    assert "moves.jsonl cannot be read at line 2" in cli("doctor").out
    assert (home / "moves.jsonl").read_text() == "\nnot a step"
