"""The command line of `scripts/faults`."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from scripts.fault_injection.full_disk import run_full_disk
from scripts.fault_injection.kills import run_kills


def main() -> int:
    parser = argparse.ArgumentParser(description="Kill the daemon at random, then fill its disk.")
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments, say = parser.parse_args(), partial(print, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        counts = run_kills(Path(folder), rounds=arguments.rounds, seed=arguments.seed, say=say)
    with tempfile.TemporaryDirectory() as folder:
        run_full_disk(Path(folder), seed=arguments.seed, say=say)
    say(f"Nothing was lost. {', '.join(f'{name}: {count}' for name, count in sorted(counts.items()))}.")
    return 0
