"""`scripts/evaluate methods`."""

from scripts.evaluation.command import part_parser, work_folder
from scripts.evaluation.methods import classify, sonify, tempo

_SECTIONS = {
    "tempo": tempo.evaluate,
    "sonify": sonify.evaluate,
    "genres": classify.evaluate_genres,
    "speech": classify.evaluate_speech,
}


def main() -> None:
    arguments = part_parser(_SECTIONS).parse_args()
    with work_folder(arguments.work) as work:
        for name in arguments.only or _SECTIONS:
            (work / name).mkdir(exist_ok=True)
            _SECTIONS[name](arguments.data, work / name)
