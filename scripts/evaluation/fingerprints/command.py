"""The command line of `scripts/evaluate-fingerprints`."""

import argparse
from pathlib import Path

from scripts.evaluation.fingerprints import duplicates, identify, moves, scale
from scripts.evaluation.fingerprints.corpus import Corpus

_PARTS = {
    "duplicates": duplicates.evaluate,
    "moved-copies": moves.evaluate_copies,
    "moved-versions": moves.evaluate_versions,
    "clips": identify.evaluate_clips,
    "strangers": identify.evaluate_strangers,
    "methods": identify.evaluate_methods,
}
_LARGE_PARTS = {"scale-accuracy": scale.evaluate_accuracy, "scale-speed": scale.evaluate_speed}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="evaluate-fingerprints", description="Print the figures of duplicates and identify as tables."
    )
    parser.add_argument("data", type=Path, help="the folder that holds full/audio and the other sets")
    parser.add_argument("work", type=Path, help="where libraries, copies and clips are kept between runs")
    parser.add_argument("--audfprint", type=Path, metavar="PYTHON", help="an interpreter that has audfprint2")
    parser.add_argument("--large", type=Path, metavar="HOME", help="a synthetic library, which is copied")
    parser.add_argument("--only", choices=[*_PARTS, *_LARGE_PARTS], action="append", help="may be repeated")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data.resolve(), arguments.work.resolve())
    if not corpus.files("full"):
        parser.error(f"{arguments.data} has no full/audio folder")
    for name in arguments.only or [*_PARTS, *(_LARGE_PARTS if arguments.large else ())]:
        if name in _PARTS:
            _PARTS[name](corpus, arguments.audfprint)
        elif arguments.large is None:
            parser.error(f"{name} needs --large HOME")
        else:
            _LARGE_PARTS[name](corpus, arguments.large)
