"""Print the tables of docs/accuracy.md."""

import argparse
import os
from pathlib import Path

from scripts.evaluation.models import key, mood, robustness, similarity, styles, tempo, voice
from scripts.evaluation.models.hearing import Hearing
from scripts.evaluation.models.peers import Peers
from scripts.evaluation.models.study import Study
from scripts.training.build import DEFAULT_WORK
from scripts.training.corpus import read_corpus

_PARTS = {
    "tempo": tempo,
    "key": key,
    "mood": mood,
    "voice": voice,
    "styles": styles,
    "similarity": similarity,
    "robustness": robustness,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/evaluate", description="Score timbrel beside its peers.")
    parser.add_argument("data", type=Path, help="the data folder that docs/models.md describes")
    parser.add_argument("peers", type=Path, nargs="?", help="a Python with essentia, bliss-audio and pymusly")
    parser.add_argument("--only", choices=_PARTS, action="append", help="one part of the report; repeatable")
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="as given to scripts/train")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes that measure audio")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="alter only every Nth whole track")
    arguments = parser.parse_args()
    if min(arguments.jobs, arguments.every) < 1:
        parser.error("--jobs and --every must be at least 1")
    if arguments.peers and not arguments.peers.is_file():
        parser.error(f"{arguments.peers} is not a Python program, such as peers/bin/python")
    study = Study(
        arguments.data,
        arguments.work,
        read_corpus(arguments.data),
        Hearing(arguments.work, arguments.jobs),
        Peers(arguments.peers, arguments.work / "peers") if arguments.peers else None,
        arguments.every,
    )
    for name in arguments.only or _PARTS:
        for text in _PARTS[name].report(study):
            print(text, flush=True)
