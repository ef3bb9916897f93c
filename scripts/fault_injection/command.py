"""The command line of `scripts/faults`."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from scripts.fault_injection.full_disk import run_full_disk
from scripts.fault_injection.fuzz import run_fuzz
from scripts.fault_injection.kills import run_kills
from scripts.fault_injection.random_use import run_random_use
from scripts.fault_injection.writing_commands import run_writing_commands

PARTS = {
    "daemon": run_kills,
    "full-disk": run_full_disk,
    "commands": run_writing_commands,
    "random-use": run_random_use,
    "fuzz": run_fuzz,
}


def main() -> int:
    parser = argparse.ArgumentParser(description="Cause faults, and check that nothing is lost.")
    parser.add_argument("--only", choices=PARTS, help="run one part")
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments, say = parser.parse_args(), partial(print, flush=True)
    for part in [arguments.only] if arguments.only else PARTS:
        with tempfile.TemporaryDirectory() as folder:
            counts = PARTS[part](Path(folder), rounds=arguments.rounds, seed=arguments.seed, say=say)
        say(f"{part}: nothing was lost. {', '.join(f'{name}: {n}' for name, n in sorted(counts.items()))}.")
    return 0
