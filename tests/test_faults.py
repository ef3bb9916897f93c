import sys

import pytest

from scripts.fault_injection.full_disk import run_full_disk
from scripts.fault_injection.fuzz import run_fuzz
from scripts.fault_injection.kills import run_kills
from scripts.fault_injection.random_use import run_random_use
from scripts.fault_injection.writing_commands import CASES, run_writing_commands


def test_random_kills_lose_nothing(tmp_path):
    counts = run_kills(tmp_path, rounds=6, seed=1, say=print)
    assert counts.pop("queries") > 0
    assert counts.total() == 6


@pytest.mark.skipif(sys.platform != "linux", reason="filling a disk needs tmpfs or prlimit")
def test_daemon_outlasts_a_full_disk(tmp_path):
    lines = []
    run_full_disk(tmp_path, rounds=2, seed=0, say=lines.append)
    assert len(lines) == 2


def test_each_writing_command_survives_a_kill_or_a_full_disk(tmp_path):
    assert run_writing_commands(tmp_path, rounds=len(CASES), seed=0, say=print).total() == len(CASES)


def test_random_use_loses_no_audio_and_nothing_that_the_user_said(tmp_path):
    assert run_random_use(tmp_path, rounds=20, seed=1, say=print).total() == 20


def test_damaged_input_gives_a_result_or_a_clear_error(tmp_path):
    assert len(run_fuzz(tmp_path, rounds=4, seed=0, say=print)) == 4
