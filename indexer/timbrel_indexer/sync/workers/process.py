"""Processes that run jobs, so that a file which hangs or crashes a decoder costs only itself.

They are plain subprocesses. A `multiprocessing` pool would run the caller's script again in each of them,
and could only limit a job's whole time, where a 3-hour file on a slow share needs a limit on stalling.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")

STALL_SECONDS = 60.0
_FAULTS = {-signal.SIGSEGV, -signal.SIGABRT, -signal.SIGFPE, -signal.SIGILL, -signal.SIGBUS}

_ENVIRONMENT = {
    **dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
    ),
    # Otherwise glibc hands each block of samples back to the kernel, and takes page faults for the next.
    "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(32 << 20),
    # Otherwise glibc merges its small free blocks again for each packet that FFmpeg allocates.
    "GLIBC_TUNABLES": "glibc.malloc.mxfast=0",
}


class WorkerDied(Exception):
    """The process ended during a job."""


class WorkerCrashed(WorkerDied):
    """It ended by a fault in its own code, which the file is likely to cause again."""


class WorkerStalled(Exception):
    """The job showed no sign of life for too long."""


class Worker(Protocol):
    def call(self, job: Callable[..., Result], *arguments: Any) -> Result:
        """Run `job(*arguments)` and give its result, or raise its error."""

    def release(self) -> None:
        """End the idle worker's process. Only its own thread calls this."""

    def abort(self) -> None:
        """From any thread: end the running job and refuse further ones."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _seconds_waited_for_cpu(pid: int) -> float:
    """Only Linux tells. Elsewhere it is 0."""
    try:
        return int(Path(f"/proc/{pid}/schedstat").read_text().split()[1]) / 1e9
    except (OSError, IndexError):
        return 0.0


def _answers_in_time(pid: int, pipe: Connection) -> bool:
    """A worker has a low priority, so the time that a busy machine keeps it waiting does not count."""
    left, waited = STALL_SECONDS, _seconds_waited_for_cpu(pid)
    while not pipe.poll(left):
        before, waited = waited, _seconds_waited_for_cpu(pid)
        if (left := waited - before) < 1:
            return False
    return True


class LocalWorker:
    """The process starts with the first job."""

    def __init__(self) -> None:
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._aborted = False
        self._lock = threading.Lock()

    def _connect(self) -> tuple[subprocess.Popen[bytes], Connection]:
        with self._lock:
            if self._aborted:
                raise WorkerDied
            if self._running is None:
                ours, theirs = Pipe()
                with theirs:
                    process = subprocess.Popen(
                        [
                            sys.executable,
                            "-P",
                            "-m",
                            "timbrel_indexer.sync.workers.main",
                            str(theirs.fileno()),
                        ],
                        pass_fds=[theirs.fileno()],
                        env=os.environ
                        | _ENVIRONMENT
                        | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                        stdin=subprocess.DEVNULL,
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                        # Ctrl-C is for the scanner, which ends its workers itself.
                        process_group=0,
                    )
                self._running = (process, ours)
            return self._running

    def call(self, job: Callable[..., Result], *arguments: Any) -> Result:
        process, pipe = self._connect()
        try:
            pipe.send((job, arguments))
            kind, value = "heartbeat", None
            while kind == "heartbeat":
                if not _answers_in_time(process.pid, pipe):
                    self.release()
                    raise WorkerStalled
                kind, value = pipe.recv()
        except (EOFError, OSError) as error:
            raise (WorkerCrashed if self._end() in _FAULTS else WorkerDied) from error
        if kind == "error":
            raise value  # type: ignore[misc]
        return value  # type: ignore[return-value]

    def release(self) -> None:
        self._end()

    def _end(self) -> int | None:
        """Returns the exit status, which a process that was already ending keeps."""
        with self._lock:
            running, self._running = self._running, None
        if running is None:
            return None
        process, pipe = running
        process.kill()
        pipe.close()
        return process.wait()

    def abort(self) -> None:
        with self._lock:
            self._aborted = True
            if self._running:
                self._running[0].kill()
