"""A worker process: runs the jobs that it is sent, one at a time, and ends with its parent."""

import gc
import os
import queue
import sys
import threading
import time
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from timbrel_indexer.errors import TimbrelError

HEARTBEAT_SECONDS = 1.0
_NICENESS = 10
# Each decoded packet makes a few objects, and none of them is in a cycle.
_OBJECTS_A_COLLECTION = 50_000


def _receive(pipe: Connection, jobs: "queue.SimpleQueue[Any]") -> None:
    """On its own thread, so that the parent's death is noticed in the middle of a job too."""
    try:
        while True:
            jobs.put(pipe.recv())
    finally:
        os._exit(0)


def main() -> None:
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    with suppress(OSError):
        os.nice(_NICENESS)
    warnings.simplefilter("ignore")
    pipe = Connection(int(sys.argv[1]))
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(pipe, jobs), daemon=True).start()
    last_heartbeat = time.monotonic()

    def heartbeat() -> None:
        nonlocal last_heartbeat
        if (now := time.monotonic()) - last_heartbeat > HEARTBEAT_SECONDS:
            last_heartbeat = now
            pipe.send(("heartbeat", None))

    while True:
        job, arguments = jobs.get()
        try:
            answer = ("result", job(*arguments, heartbeat))
        except Exception as error:
            # Other libraries' errors may not survive pickling.
            known = isinstance(error, TimbrelError) or type(error).__module__ == "builtins"
            answer = ("error", error if known else RuntimeError(f"{type(error).__name__}: {error}"))
        pipe.send(answer)


if __name__ == "__main__":
    main()
