"""Timing whole commands."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

TIMBREL = str(Path(sys.executable).with_name("timbrel"))
MEGABYTE = 10**6
RUNS = 3

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    seconds: float
    # With that of the children it waited for.
    cpu_seconds: float
    # The most that any one child held, when that was watched.
    child_megabytes: float


def _peak_megabytes(process: psutil.Process) -> float:
    with suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / MEGABYTE
    return process.memory_info().rss / MEGABYTE


def run(*commands: Command, watch_children: bool = False) -> Cost:
    """Run the commands side by side."""
    before, started, peak = os.times(), time.perf_counter(), 0.0
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    while watch_children and processes[0].poll() is None:
        with suppress(psutil.Error):
            peak = max([peak, *map(_peak_megabytes, psutil.Process(processes[0].pid).children())])
        time.sleep(0.1)
    for process in processes:
        if process.wait():
            sys.exit(f"{process.args} failed")
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(time.perf_counter() - started, cpu, peak)


def best_seconds(*commands: Command) -> list[float]:
    """Each command's best time. They run in turn, after one round that warms the page cache."""
    rounds = [[run(command).seconds for command in commands] for _ in range(RUNS + 1)]
    return [min(times) for times in zip(*rounds[1:], strict=True)]


def show(
    name: str, value: float, unit: str, *, most: float | None = None, least: float | None = None
) -> None:
    verdict = ""
    if most is not None:
        verdict = f"at most {most:g}: {'met' if value <= most else 'MISSED'}"
    if least is not None:
        verdict = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    print(f"  {name:<58}{value:>9.2f} {unit:<7}{verdict}", flush=True)
