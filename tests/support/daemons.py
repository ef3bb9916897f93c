"""Real `timbrel` processes."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

TIMBREL = [sys.executable, "-m", "timbrel"]
# Only a test that fails waits this long.
PATIENCE = 240


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while True:
        started = time.thread_time()
        if result := condition():
            return result
        assert time.monotonic() < deadline, "it never happened"
        # A costly condition must leave the processor to what it waits for.
        time.sleep(min(max(8 * (time.thread_time() - started), 0.05), 1))


class Daemon:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def log(self):
        return self._log.read_text()

    def workers(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)


@contextmanager
def daemon(home, *arguments, program=TIMBREL, wait=True, log_folder=None):
    log = (log_folder or home.parent) / f"daemon-{time.monotonic_ns()}.log"
    with log.open("wb") as file:
        process = subprocess.Popen([*program, "--home", home, "watch", "-j", "1", *arguments], stderr=file)
    running = Daemon(process, log)
    try:
        if wait:
            eventually(lambda: "up to date" in running.log or process.poll() is not None)
            assert process.poll() is None, running.log
        yield running
        assert "Traceback" not in running.log
    finally:
        process.kill()
        process.wait()


def patched(code):
    """A `timbrel` command that runs `code` first."""
    return [sys.executable, "-c", f"{code}\nfrom timbrel.cli import main\nmain()"]


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
