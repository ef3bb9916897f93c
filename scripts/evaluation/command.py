"""The command line of `scripts/evaluate`, and what its parts share."""

import argparse
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from timbrel import TimbrelWarning

# Each part is a module whose `main()` reads its own options. Only the part that runs is imported.
PARTS = {
    "models": "scripts.evaluation.models.report",
    "beats": "scripts.evaluation.models.beats",
    "fingerprints": "scripts.evaluation.fingerprints.command",
    "methods": "scripts.evaluation.methods.command",
    "cold-start": "scripts.evaluation.cold_start",
    "mixes": "scripts.evaluation.mixes",
    "playlists": "scripts.evaluation.playlists.command",
}


def _existing_folder(typed: str) -> Path:
    if not Path(typed).is_dir():
        raise argparse.ArgumentTypeError(f"{typed} is not a folder. docs/data.md says how to make it.")
    return Path(typed)


def part_parser(sections: Iterable[str]) -> argparse.ArgumentParser:
    """A parser with the options of every part: DATA, `--only` for its sections, and `--work`."""
    parser = argparse.ArgumentParser()
    parser.add_argument("data", type=_existing_folder, help="the data folder that docs/data.md describes")
    parser.add_argument("--only", choices=list(sections), action="append", help="may be repeated")
    parser.add_argument("--work", type=Path, help="keeps what is made of the data for the next run")
    return parser


@contextmanager
def work_folder(named: Path | None) -> Iterator[Path]:
    """The folder of `--work`, or else a temporary one."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = (named or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        yield folder


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Print the figures of docs/accuracy.md as tables.",
        epilog="`evaluate PART --help` lists a part's options.",
    )
    parser.add_argument("part", choices=PARTS)
    part = parser.parse_args(sys.argv[1:2]).part
    sys.argv[:2] = [f"evaluate {part}"]
    warnings.simplefilter("ignore", TimbrelWarning)
    import_module(PARTS[part]).main()
