"""The command line of `scripts/evaluate-playlists`."""

import argparse
import csv
import shutil
import tempfile
import warnings
from pathlib import Path

import mediafile

from scripts.evaluation.playlists import neighbours, playlists
from timbrel import Library, TimbrelWarning

_PARTS = {
    "flow": playlists.flow,
    "promises": playlists.promises,
    "reach": neighbours.reach,
    "feedback": neighbours.feedback,
}


def _tagged_copies(labelled: Path, music: Path) -> None:
    """The clips have their artist and genre in labels.csv, where a library has them in tags."""
    music.mkdir(parents=True)
    with (labelled / "labels.csv").open(encoding="utf-8") as labels:
        for row in csv.DictReader(labels):
            tags = mediafile.MediaFile(shutil.copyfile(labelled / "audio" / row["file"], music / row["file"]))
            tags.update({name: row[name] for name in ("artist", "genre") if row.get(name)})
            tags.save()


def main() -> None:
    parser = argparse.ArgumentParser(prog="evaluate-playlists", description="Print the figures as tables.")
    parser.add_argument(
        "set", type=Path, help="a folder that holds labels.csv and audio/, such as DATA/gtzan"
    )
    parser.add_argument("--only", choices=_PARTS, action="append", help="measure this part; may be repeated")
    parser.add_argument(
        "--work", type=Path, help="keep the tagged copies and their index here for the next run"
    )
    parser.add_argument("--jobs", type=int, help="processes that analyse audio")
    arguments = parser.parse_args()
    if not (arguments.set / "labels.csv").is_file():
        parser.error(f"{arguments.set} has no labels.csv")
    warnings.simplefilter("ignore", TimbrelWarning)
    with tempfile.TemporaryDirectory() as temporary:
        work = arguments.work or Path(temporary)
        if not (work / "music").exists():
            _tagged_copies(arguments.set, work / "music")
        library = Library(work / "home")
        library.scan(work / "music", jobs=arguments.jobs)
        for name in arguments.only or _PARTS:
            print(f"\n## {name}\n", *_PARTS[name](library), sep="\n", flush=True)
