"""Music that is out of reach is offline, at any depth of a followed folder. Deleted music is gone."""

import json
import os
import shutil
import subprocess

import pytest

from tests.support.daemons import TIMBREL
from tests.support.permissions import plain_user
from tests.support.songs.pop import write_tunes
from timbrel import Library, ScanReport, TimbrelWarning

pytestmark = pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    """A home that knows the tunes, so that no test has to analyse them."""
    base = tmp_path_factory.mktemp("scanned")
    write_tunes(base / "tunes", range(3))
    library = Library(base / "home")
    library.scan(base / "tunes", jobs=1)
    library.forget(base / "tunes")
    return base


def library_with(kind, scanned, home, music):
    """Tune 0 is in the followed folder, and the others on a disk. Returns the library and the disk."""
    shutil.copytree(scanned / "home", home)
    place = music / "deep/place"
    disk = place if kind == "folder" else music.parent / "disk"
    shutil.copytree(scanned / "tunes", disk / "album")
    (disk / "album/0.flac").rename(music / "0.flac")
    place.parent.mkdir(exist_ok=True)
    if kind == "link":
        place.symlink_to(disk)
    elif kind == "linked files":
        shutil.copytree(disk, place, copy_function=os.symlink)
    Library(home).scan(music, jobs=1)
    return Library(home), disk


def folders(home):
    return [(folder.path.name, folder.online, folder.tracks) for folder in Library(home).status().folders]


def titles(tracks):
    return sorted(track.title for track in tracks)


@pytest.mark.parametrize(
    ("kind", "leaves_mount_point"),
    [("link", False), ("link", True), ("folder", True), ("linked files", False)],
)
def test_disk_that_is_away_loses_nothing(scanned, home, music, tmp_path, kind, leaves_mount_point):
    library, disk = library_with(kind, scanned, home, music)
    before = library.tracks()
    library.save_playlist("mix", n=3, file=tmp_path / "mix.m3u8")
    saved = (tmp_path / "mix.m3u8").read_text()
    disk.rename(tmp_path / "away")
    if leaves_mount_point:
        disk.mkdir()
    if kind == "link":
        assert titles(Library(home).tracks()) == ["Tune 0"]  # even before a scan

    assert Library(home).scan() == ScanReport(unchanged=1)
    offline = (
        [("1.flac", False, 1), ("2.flac", False, 1)] if kind == "linked files" else [("place", False, 2)]
    )
    assert folders(home) == [("music", True, 1), *offline]
    with pytest.warns(TimbrelWarning, match="is offline"):
        assert titles(Library(home).tracks()) == ["Tune 0"]
    assert Library(home).similar(music / "0.flac") == []
    assert Library(home).doctor(prune=True).pruned == 0
    assert (tmp_path / "mix.m3u8").read_text() == saved

    (tmp_path / "away").rename(disk)
    assert Library(home).tracks() == before
    assert Library(home).scan() == ScanReport(unchanged=3)
    assert folders(home) == [("music", True, 3)]


@pytest.mark.parametrize("mode", [0o000, 0o444])
def test_unreadable_subfolder_is_offline(scanned, home, music, mode):
    def run(*arguments):
        command = [*plain_user(), *TIMBREL, "--home", home, *arguments, "--json"]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)

    _, disk = library_with("folder", scanned, home, music)
    disk.chmod(mode)
    assert run("scan")["removed"] == 0
    assert run("status")["folders"][1] == {"path": str(disk), "online": False, "tracks": 2}
    disk.chmod(0o755)
    assert folders(home) == [("music", True, 3)]


@pytest.mark.parametrize("kind", ["folder", "link"])
def test_folder_whose_music_was_deleted_is_not_offline(scanned, home, music, kind):
    library, disk = library_with(kind, scanned, home, music)
    shutil.rmtree(disk / "album")
    assert library.scan() == ScanReport(removed=2, unchanged=1)
    assert folders(home) == [("music", True, 1)]
    assert library.doctor(prune=True).pruned == 2


def test_disk_that_will_not_return_can_be_forgotten(scanned, home, music):
    library, disk = library_with("link", scanned, home, music)
    shutil.rmtree(disk)
    assert library.forget(music / "deep/place") == 2
    assert folders(home) == [("music", True, 1)]
    assert library.scan() == ScanReport(unchanged=1)
