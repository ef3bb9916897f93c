import sys

import pytest

from scripts.fault_injection.full_disk import run_full_disk
from scripts.fault_injection.kills import run_kills


def test_random_kills_lose_nothing(tmp_path):
    counts = run_kills(tmp_path, rounds=6, seed=1, say=print)
    assert counts.pop("queries") > 0
    assert counts.total() == 6


@pytest.mark.skipif(sys.platform != "linux", reason="filling a disk needs tmpfs or prlimit")
def test_daemon_outlasts_a_full_disk(tmp_path):
    lines = []
    run_full_disk(tmp_path, rounds=2, seed=0, say=lines.append)
    assert len(lines) == 2
