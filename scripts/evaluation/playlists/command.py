"""`scripts/evaluate playlists`."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import mediafile

from scripts.evaluation.command import part_parser, work_folder
from scripts.evaluation.playlists import ordering, similar
from scripts.training.corpus import Clip, read_set
from timbrel import Library

_SECTIONS = {
    "flow": ordering.flow,
    "promises": ordering.promises,
    "reach": similar.reach,
    "feedback": similar.feedback,
}


def _tagged_copies(clips: Iterable[Clip], music: Path) -> None:
    """The clips have their artist and genre in labels.csv, where a library has them in tags."""
    music.mkdir()
    for clip in clips:
        tags = mediafile.MediaFile(shutil.copyfile(clip.path, music / clip.path.name))
        tags.update({name: clip.labels[name] for name in ("artist", "genre") if clip.labels.get(name)})
        tags.save()


def main() -> None:
    parser = part_parser(_SECTIONS)
    parser.add_argument("--set", default="gtzan", help="the set to make a library of; gtzan by default")
    parser.add_argument("--jobs", type=int, help="processes that analyse audio")
    arguments = parser.parse_args()
    clips = read_set(arguments.data, arguments.set)
    with work_folder(arguments.work) as work:
        music, library = work / arguments.set, Library(work / f"{arguments.set}-home")
        if not music.exists():
            _tagged_copies(clips, music)
        library.scan(music, jobs=arguments.jobs)
        for name in arguments.only or _SECTIONS:
            _SECTIONS[name](library)
