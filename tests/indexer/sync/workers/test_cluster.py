import socket
import subprocess
import sys

import pytest

from tests.support.daemons import eventually
from tests.support.songs.pop import write_tunes
from timbrel import Library, ScanReport, TimbrelError


def start(*arguments):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    return subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL)


def test_cluster_scan_survives_a_killed_worker_and_equals_a_local_scan(home, music, tmp_path):
    from distributed import Client

    write_tunes(music, range(14))
    (music / "bad.mp3").write_text("no")
    contact = tmp_path / "scheduler.json"
    processes = [start("scheduler", "--port", "0", "--scheduler-file", contact)]
    processes += [
        start("worker", "--scheduler-file", contact, "--nthreads", "1", "--no-nanny") for _ in range(2)
    ]
    try:
        eventually(contact.exists)
        with Client(scheduler_file=str(contact)) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        library = Library(home)
        report = library.scan(
            music, cluster=address, progress=lambda done, total: done >= 2 and processes[1].kill()
        )
        assert processes[1].wait(10) == -9
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert report == ScanReport(analyzed=14, failed=1)
    local = Library(tmp_path / "local")
    local.scan(music, jobs=1)
    assert [(t.path, t.bpm, t.key) for t in library.tracks()] == [
        (t.path, t.bpm, t.key) for t in local.tracks()
    ]


def test_absent_scheduler_is_named(home, music, monkeypatch):
    monkeypatch.setattr("timbrel_indexer.sync.workers.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(TimbrelError, match="No Dask scheduler answers"):
            Library(home).scan(music, cluster=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
