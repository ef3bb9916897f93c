import os
import threading
import time

import pytest

from timbrel_indexer.store import locks

pytestmark = pytest.mark.skipif(not os.path.exists("/proc/locks"), reason="only Linux names a lock's holder")


@pytest.mark.parametrize("suspended", [False, True])
def test_a_stuck_reader_holds_up_only_writers_who_say_what_they_wait_for(
    tmp_path, monkeypatch, caplog, suspended
):
    monkeypatch.setattr(locks, "_TURNSTILE_SECONDS", 0.05)
    monkeypatch.setattr(locks, "_WARN_AFTER_SECONDS", 0.1)
    monkeypatch.setattr(locks, "_SLOW_HOLDER_SECONDS", 600 if suspended else 0.05)
    monkeypatch.setattr(locks, "_is_suspended", lambda pid: suspended)
    done = []

    def use(name, shared):
        with locks.turn(tmp_path, shared=shared):
            done.append(name)

    writer = threading.Thread(target=use, args=("writer", False))
    reader = threading.Thread(target=use, args=("reader", True))
    with locks.turn(tmp_path, shared=True):
        writer.start()
        deadline = time.monotonic() + 30
        while not caplog.text and time.monotonic() < deadline:
            time.sleep(0.01)
        reader.start()
        reader.join(30)
    writer.join()
    assert done == ["reader", "writer"]
    assert f"Waiting for process {os.getpid()} (" in caplog.text


def test_no_reader_overtakes_a_writer_that_waits_for_a_slow_reader(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(locks, "_TURNSTILE_SECONDS", 0.02)
    monkeypatch.setattr(locks, "_WARN_AFTER_SECONDS", 0.1)
    done, threads = [], []

    def use(name):
        with locks.turn(tmp_path, shared=name == "reader"):
            done.append(name)

    with locks.turn(tmp_path, shared=True):
        for name in ("writer", "reader"):
            threads.append(threading.Thread(target=use, args=[name]))
            threads[-1].start()
            while threads[-1].is_alive() and len(caplog.records) < len(threads):
                time.sleep(0.01)
    for thread in threads:
        thread.join()
    assert done == ["writer", "reader"]
