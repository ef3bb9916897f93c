import os
import shutil
import signal
import subprocess
import time

import pytest

from tests.support.audio_files import write_audio
from tests.support.daemons import TIMBREL, daemon, eventually, is_running, patched
from tests.support.permissions import plain_user
from tests.support.songs.pop import RATE, SECONDS, tune, write_tunes
from timbrel import Library, ScanReport

pytestmark = pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")


def names(home):
    return sorted(track.path.name for track in Library(home).tracks())


@pytest.mark.parametrize("flags", [[], ["--poll"]], ids=["events", "polling"])
def test_daemon_follows_new_moved_and_deleted_files(home, music, tmp_path, flags):
    write_tunes(music, [0])
    library = Library(home)
    with daemon(home, music, *flags) as running:
        assert library.status().watching
        write_tunes(music / "new/album", [1])
        eventually(lambda: names(home) == ["0.flac", "1.flac"])
        assert [hit.title for hit in library.similar(music / "0.flac")] == ["Tune 1"]

        track_id = library.track(music / "new/album/1.flac").id
        (music / "new").rename(music / "renamed")
        eventually(lambda: [track.id for track in library.tracks(under=music / "renamed")] == [track_id])

        write_tunes(tmp_path / "outside", [2, 3])
        (tmp_path / "outside").rename(music / "moved in")
        (music / "renamed").rename(tmp_path / "moved out")
        (music / "0.flac").unlink()
        eventually(lambda: names(home) == ["2.flac", "3.flac"])

        write_tunes(music / "moved in", [4])
        eventually(lambda: names(home) == ["2.flac", "3.flac", "4.flac"])
        eventually(lambda: running.log.count(" analysed ") == 5)
        assert running.stop() == 0
    assert not library.status().watching


def test_slow_stalling_and_renamed_copies_each_become_one_whole_track(home, music, tmp_path):
    slow, renamed = (path.read_bytes() for path in write_tunes(tmp_path, [0, 1], ".mp3"))
    library = Library(home)
    with daemon(home, music), (music / "slow.mp3").open("wb", buffering=0) as file:
        file.write(slow[: len(slow) // 2])
        eventually(library.tracks)  # the copy has stalled for so long that its half was read
        for start in range(len(slow) // 2, len(slow), 4000):
            file.write(slow[start : start + 4000])
            time.sleep(0.1)
        (music / "b.mp3.part").write_bytes(renamed)
        (music / "b.mp3.part").rename(music / "b.mp3")
        eventually(lambda: [round(track.duration) for track in library.tracks()] == [SECONDS, SECONDS])
    assert library.status().failed == ()


def test_five_thousand_files_arrive_and_leave_at_once(home, music, tmp_path):
    """Each gives events, but only a tenth are music, which keeps the test short."""
    scrap = write_audio(music / "first.flac", tune(0)[:2000], RATE).read_bytes()
    library = Library(home)
    with daemon(home, music):
        for number in range(5000):
            (music / f"box/{number // 50}").mkdir(parents=True, exist_ok=True)
            (music / f"box/{number // 50}/{number}.{'jpg' if number % 10 else 'flac'}").write_bytes(scrap)
        eventually(lambda: library.status().tracks == 501)
        (music / "box").rename(tmp_path / "box")
        eventually(lambda: library.status().tracks == 1)


def test_watch_resumes_when_an_offline_root_returns(home, music, tmp_path):
    write_tunes(music, [0])
    with daemon(home, music) as running:
        music.rename(tmp_path / "away")
        music.mkdir()
        eventually(lambda: "is offline" in running.log)
        assert [(folder.online, folder.tracks) for folder in Library(home).status().folders] == [(False, 1)]
        (tmp_path / "away").rename(music)
        eventually(lambda: "back online" in running.log)
        write_tunes(music, [1])
        eventually(lambda: names(home) == ["0.flac", "1.flac"])
        eventually(lambda: running.log.count(" analysed ") == 2)


def test_files_below_a_linked_folder_are_noticed(home, music, tmp_path):
    (tmp_path / "disk").mkdir()
    (music / "link").symlink_to(tmp_path / "disk")
    with daemon(home, music):
        write_tunes(tmp_path / "disk", [0])
        eventually(lambda: names(home) == ["0.flac"])


def test_linked_disk_goes_offline_and_returns(home, music, tmp_path):
    write_tunes(tmp_path / "disk", [0])
    (music / "link").symlink_to(tmp_path / "disk")
    with daemon(home, music) as running:
        (tmp_path / "disk").rename(tmp_path / "away")
        eventually(lambda: "link is offline" in running.log)
        write_tunes(tmp_path / "away", [1])
        (tmp_path / "away").rename(tmp_path / "disk")
        eventually(lambda: names(home) == ["0.flac", "1.flac"])
        assert "missing" not in running.log


def test_music_is_indexed_and_watched_once_it_is_made_readable(home, music, tmp_path):
    (song,) = write_tunes(music, [0])
    write_tunes(music / "album", [1])
    song.chmod(0)
    (music / "album").chmod(0)
    with daemon(home, music, program=[*plain_user(), *TIMBREL]):
        song.chmod(0o644)
        eventually(lambda: names(home) == ["0.flac"])
        (music / "album").chmod(0o755)
        eventually(lambda: names(home) == ["0.flac", "1.flac"])
        write_tunes(music / "album", [2])
        eventually(lambda: names(home) == ["0.flac", "1.flac", "2.flac"])


# The real limit and the mount table belong to the whole machine, so only their answers are stood in for.
AT_THE_LIMIT = """
import errno, watchdog.observers
def refuse(*arguments, **options):
    raise OSError(errno.ENOSPC, "inotify watch limit reached")
watchdog.observers.Observer.start = refuse
"""
ON_A_SHARE = """
import timbrel_indexer.disk.mounts
timbrel_indexer.disk.mounts._mounts = lambda: [("/", "ext4"), ({music!r}, "nfs4")]
"""


@pytest.mark.parametrize(
    ("setup", "cause"), [(AT_THE_LIMIT, "inotify limit"), (ON_A_SHARE, "network file system")]
)
def test_polling_takes_over_and_one_line_says_so(home, music, setup, cause):
    with daemon(home, music, program=patched(setup.format(music=str(music)))) as running:
        write_tunes(music, [0])
        eventually(lambda: names(home) == ["0.flac"])
        (line,) = (line for line in running.log.splitlines() if " polling " in line)
        assert cause in line


def test_polling_takes_over_when_new_folders_reach_the_limit(home, music, tmp_path):
    later = AT_THE_LIMIT.replace(
        "watchdog.observers.Observer.start = refuse",
        "start, calls = watchdog.observers.Observer.start, iter([True])\n"
        "watchdog.observers.Observer.start = lambda self: start(self) if next(calls, False) else refuse()",
    )
    with daemon(home, music, program=patched(later)) as running:
        assert " polling " not in running.log
        (music / "album").mkdir()
        eventually(lambda: "inotify limit" in running.log)
        write_tunes(music / "album", [0])
        eventually(lambda: names(home) == ["0.flac"])


def test_scan_and_forget_are_handed_to_the_daemon(home, music, tmp_path):
    write_tunes(music, [0])
    write_tunes(tmp_path / "more", [1, 2])
    library = Library(home)
    with daemon(home, music) as running:
        assert library.scan(tmp_path / "more") == ScanReport(analyzed=2, unchanged=1)
        assert running.log.count(" analysed ") == 3
        write_tunes(tmp_path / "more", [3])
        eventually(lambda: len(names(home)) == 4)
        library.forget(music, purge=True)
        assert library.scan(music) == ScanReport(analyzed=1, unchanged=3)


def test_second_daemon_is_refused(home, music):
    with daemon(home, music) as running:
        second = subprocess.run(
            [*TIMBREL, "--home", home, "watch"], capture_output=True, text=True, timeout=60
        )
        assert second.returncode == 1
        assert f"already watching for {home} (process {running.process.pid})" in second.stderr


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_stopping_in_the_middle_leaves_no_worker_and_a_whole_catalog(home, music, how):
    write_tunes(music, range(10))
    with daemon(home, music, wait=False) as running:
        workers = eventually(running.workers)
        assert running.stop(how) == (-how if how == signal.SIGKILL else 0)
        eventually(lambda: not any(map(is_running, workers)))
    report = Library(home).scan(jobs=1)
    assert (report.analyzed + report.unchanged, report.failed) == (10, 0)


def test_killed_worker_costs_nothing_and_idle_workers_leave(home, music):
    write_tunes(music, range(4))
    with daemon(home, music, wait=False) as running:
        eventually(running.workers)[0].kill()
        eventually(lambda: len(names(home)) == 4)
        eventually(lambda: not running.workers())
    assert Library(home).status().failed == ()


def test_file_that_hangs_its_worker_is_recorded_and_holds_nothing_up(home, music):
    write_tunes(music, range(3))
    program = patched("import timbrel_indexer.sync.workers.process as workers; workers.STALL_SECONDS = 8")
    with daemon(home, music, program=program, wait=False) as running:
        os.kill(eventually(running.workers)[0].pid, signal.SIGSTOP)
        eventually(lambda: "up to date" in running.log)
    assert [failure.reason for failure in Library(home).status().failed] == ["reading it hangs"]
    assert len(names(home)) == 2


def test_daemon_rewrites_a_saved_playlist_when_a_song_arrives(home, music, tmp_path):
    write_tunes(music, [0])
    with daemon(home, music):
        command = [*TIMBREL, "--home", home, "playlist", "--save", "all", "-o", tmp_path / "all.m3u8"]
        subprocess.run(command, check=True, capture_output=True)
        write_tunes(music, [1])
        eventually(lambda: "music/1.flac" in (tmp_path / "all.m3u8").read_text())


def test_doctor_has_the_daemon_rebuild_a_damaged_index(home, music):
    write_tunes(music, [0, 1])
    library = Library(home)
    with daemon(home, music):
        shutil.rmtree(home / "vectors", ignore_errors=True)
        (home / "vectors").mkdir()
        (home / "vectors/manifest.json").write_text("{")
        assert library.doctor().repaired == ("The vector index: its manifest is damaged",)
        assert library.doctor().repaired == ()
