"""`scripts/evaluate fingerprints`."""

from pathlib import Path

from scripts.evaluation.command import part_parser, work_folder
from scripts.evaluation.fingerprints import duplicates, identify, moves, scale
from scripts.evaluation.fingerprints.corpus import Corpus

_SECTIONS = {
    "duplicates": duplicates.evaluate,
    "moved-copies": moves.evaluate_copies,
    "moved-versions": moves.evaluate_versions,
    "clips": identify.evaluate_clips,
    "strangers": identify.evaluate_strangers,
    "methods": identify.evaluate_methods,
}
_LARGE_SECTIONS = {
    "scale-clips": scale.evaluate_clips,
    "scale-copies": scale.evaluate_copies,
    "time-clips": scale.time_clips,
    "time-copies": scale.time_copies,
}


def main() -> None:
    parser = part_parser(_SECTIONS | _LARGE_SECTIONS)
    parser.add_argument("--audfprint", type=Path, metavar="PYTHON", help="an interpreter that has audfprint2")
    parser.add_argument("--large", type=Path, metavar="HOME", help="a synthetic library, which is copied")
    arguments = parser.parse_args()
    names = arguments.only or [*_SECTIONS, *(_LARGE_SECTIONS if arguments.large else ())]
    if arguments.large is None and set(names) & set(_LARGE_SECTIONS):
        parser.error(f"{', '.join(_LARGE_SECTIONS)} need --large HOME")
    with work_folder(arguments.work) as work:
        corpus = Corpus(arguments.data.resolve(), work)
        if not corpus.files("full"):
            parser.error(f"{arguments.data} has no full/audio folder")
        for name in names:
            if name in _SECTIONS:
                _SECTIONS[name](corpus, arguments.audfprint)
            else:
                _LARGE_SECTIONS[name](corpus, arguments.large)
