import itertools
import subprocess
import sys
import threading
from multiprocessing import Pipe

import pytest

from timbrel_indexer.sync.workers import process


@pytest.mark.parametrize(("waited_each_time", "answers"), [(0, False), (1, True)])
def test_a_worker_that_waits_for_the_cpu_has_not_stalled(monkeypatch, waited_each_time, answers):
    waited = itertools.count(0, waited_each_time)
    monkeypatch.setattr(process, "STALL_SECONDS", 0.01)
    monkeypatch.setattr(process, "_seconds_waited_for_cpu", lambda pid: next(waited))
    ours, theirs = Pipe()
    late = threading.Timer(1.5, theirs.send, ["result"])
    late.start()
    assert process._answers_in_time(1, ours) == answers
    late.cancel()


def test_a_worker_does_not_import_the_database():
    program = "import sys; from timbrel_indexer.analysis import extractor, music_file; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "duckdb" not in modules.stdout.split()
