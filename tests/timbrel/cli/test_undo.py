"""`duplicates --undo` when a disk is away, and when the journal has been edited or damaged."""

import json
import shutil

import pytest

from timbrel_recommender.duplicates.moves.journal import FILE_NAME, Move, open_journal


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def moves(tmp_path, home):
    """Two files that have been moved, from the top of a folder and from below it."""
    home.mkdir()
    names = ("top.mp3", 'disk/é {"a"}.mp3')
    moves = [Move(tmp_path / "music" / name, tmp_path / "spare" / name, 0) for name in names]
    with open_journal(home) as journal:
        for move in moves:
            move.path.parent.mkdir(parents=True)
            move.path.write_text("audio")
            journal.send(move)
    return moves


def undo(cli):
    return [step["restored"] for step in cli("duplicates", "--undo", "--json").json]


def _empty(folder):
    folder.mkdir()


def _with_a_stray_file(folder):
    folder.mkdir()
    (folder / ".DS_Store").touch()


def _dead_link(folder):
    folder.symlink_to("nowhere")


@pytest.mark.parametrize(
    ("name", "stand_in"),
    [
        *[(name, _empty) for name in ("spare", "spare/disk", "music", "music/disk")],
        *[(name, _dead_link) for name in ("spare", "music/disk")],
        ("spare", _with_a_stray_file),
    ],
)
def test_move_waits_for_its_disk(cli, tmp_path, moves, name, stand_in):
    disk = tmp_path / name
    disk.rename(tmp_path / "unmounted")
    stand_in(disk)
    assert undo(cli) == [name.endswith("disk"), False]
    disk.unlink() if disk.is_symlink() else shutil.rmtree(disk)
    (tmp_path / "unmounted").rename(disk)
    assert all(undo(cli))
    assert [move.path.read_text() for move in moves] == ["audio", "audio"]


def test_deleted_file_is_reported_once(cli, moves):
    moves[0].destination.unlink()
    assert undo(cli) == [False, True]
    assert undo(cli) == []


def _lines(steps, **options):
    return "\n".join(json.dumps(step, ensure_ascii=False, **options) for step in steps)


REWRITTEN = {
    "indented": lambda steps: _lines(steps, indent=2).encode(),
    "a list": lambda steps: json.dumps(steps, indent=2).encode(),
    "CRLF and BOM": lambda steps: _lines(steps).replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda steps: _lines(steps).encode("utf-16"),
    "without inodes": lambda steps: _lines(
        {key: value for key, value in step.items() if not key.endswith("_folder")} for step in steps
    ).encode(),
}


@pytest.mark.parametrize("form", REWRITTEN)
def test_rewritten_journal_is_read_and_can_be_added_to(cli, home, moves, form):
    journal = home / FILE_NAME
    journal.write_bytes(REWRITTEN[form]([json.loads(line) for line in journal.read_text().split("\n")[1:]]))
    moves[0].path.touch()
    assert undo(cli) == [False, True]
    moves[0].path.unlink()
    assert undo(cli) == [True]
    assert not journal.exists()


@pytest.mark.parametrize(
    "damage",
    [
        b'{"path": "/a", "destin',
        b"\0\0\xff",
        b'{"path": 1}',
        b'{"path": "/a", "destination": "/b", "file_id": 1, "state": "awy"}',
    ],
)
def test_unreadable_text_is_reported_and_kept(cli, home, moves, damage):
    journal = home / FILE_NAME
    journal.write_bytes(damage + journal.read_bytes())
    assert f"{FILE_NAME} cannot be read at line 1" in cli("duplicates", "--undo").err
    assert all(move.path.exists() for move in moves)
    assert journal.read_bytes().startswith(damage)
