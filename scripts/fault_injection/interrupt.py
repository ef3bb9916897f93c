"""Running one command in a process that is stopped at a chosen write."""

import multiprocessing
import os
import resource
import signal
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

from timbrel.cli import run

# Forking from a process that has done the imports makes a round several times cheaper.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload([__name__, "timbrel.api", "av", "mediafile"])
_CHANGES = ("os.rename", "os.remove", "os.link", "os.mkdir", "os.rmdir", "os.chmod", "os.utime")
_PATIENCE_SECONDS = 240


@dataclass(frozen=True)
class Fault:
    # Sent `delay` seconds after the process begins its write number `at`, counted from 1.
    signal: int = signal.SIGKILL
    at: int = 0
    delay: float = 0.0
    file_size_limit: int | None = None


@dataclass(frozen=True)
class Ending:
    code: int
    # How often the command opened a file to write, or changed a name.
    writes: int
    output: str


def _child(arguments: list[str], fault: Fault, output: Path, writes) -> None:
    def count(event: str, details: tuple) -> None:
        if event in _CHANGES or (event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)):
            writes.value += 1
            if writes.value == fault.at and fault.delay:
                threading.Timer(fault.delay, os.kill, (os.getpid(), fault.signal)).start()
            elif writes.value == fault.at:
                os.kill(os.getpid(), fault.signal)

    with output.open("wb") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if fault.file_size_limit is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (fault.file_size_limit, resource.RLIM_INFINITY))
    sys.dont_write_bytecode = True
    sys.addaudithook(count)
    sys.exit(run(arguments))


def run_command(arguments: list[object], fault: Fault, output: Path) -> Ending:
    writes = _PROCESSES.RawValue("i")
    process = _PROCESSES.Process(target=_child, args=(list(map(str, arguments)), fault, output, writes))
    process.start()
    process.join(_PATIENCE_SECONDS)
    if process.exitcode is None:
        process.kill()
        raise TimeoutError(f"{arguments} hangs")
    return Ending(process.exitcode, writes.value, output.read_text(errors="replace"))
