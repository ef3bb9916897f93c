"""The command line of `scripts/evaluate-methods`."""

import argparse
import tempfile
import warnings
from pathlib import Path

from scripts.evaluation.methods import labels, sonify, tempo
from timbrel import TimbrelWarning

_PARTS = {
    "tempo": tempo.evaluate,
    "sonify": sonify.evaluate,
    "genres": labels.evaluate_genres,
    "speech": labels.evaluate_speech,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="evaluate-methods", description="Print the methods' figures as tables."
    )
    parser.add_argument("data", type=Path, help="the folder that holds gtzan/labels.csv and gtzan/audio")
    parser.add_argument("--only", choices=_PARTS, action="append", help="measure this part; may be repeated")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", TimbrelWarning)
    for name in arguments.only or _PARTS:
        with tempfile.TemporaryDirectory() as work:
            _PARTS[name](arguments.data, Path(work))
