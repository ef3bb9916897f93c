import os
import threading
import time

import pytest

from timbrel_indexer.store import locks


@pytest.mark.skipif(not os.path.exists("/proc/locks"), reason="only Linux names a lock's holder")
def test_a_stuck_reader_holds_up_only_writers_who_say_what_they_wait_for(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(locks, "_TURNSTILE_SECONDS", 0.05)
    monkeypatch.setattr(locks, "_WARN_AFTER_SECONDS", 0.1)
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
