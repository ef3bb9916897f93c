import threading

import pytest

from tests.support.daemons import eventually
from timbrel_indexer.sync.daemon.jobs import BackgroundJob, running_jobs


@pytest.fixture(autouse=True)
def _quick_checks(monkeypatch):
    monkeypatch.setattr("timbrel_indexer.sync.daemon.jobs._CHECK_SECONDS", 0.005)


def test_each_job_runs_only_when_its_conditions_hold():
    runs, state, idle = [], ["first"], threading.Event()
    jobs = [
        BackgroundJob(lambda stop: stop.wait()),
        BackgroundJob(lambda _: runs.append("always")),
        BackgroundJob(lambda _: runs.append("hourly"), every=3600),
        BackgroundJob(lambda _: runs.append("change"), on_change=True),
        BackgroundJob(lambda _: runs.append("idle"), when_idle=True),
    ]
    with running_jobs(jobs, lambda: state[0], idle):
        eventually(lambda: runs.count("always") > 10 and {"hourly", "change"} <= set(runs))
        assert [runs.count(name) for name in ("hourly", "change", "idle")] == [1, 1, 0]
        state[0] = "second"
        idle.set()
        eventually(lambda: runs.count("change") == 2 and "idle" in runs)


def test_failing_job_is_logged_once_and_tried_again(caplog):
    tries = []

    def fail(_):
        tries.append(1)
        raise OSError("the server is down")

    with running_jobs([BackgroundJob(fail)], lambda: 0, threading.Event()):
        eventually(lambda: len(tries) > 2)
    assert caplog.messages == ["the server is down"]
