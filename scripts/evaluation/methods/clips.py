"""The labelled clips of a data set, and libraries made of some of them."""

import csv
import shutil
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from timbrel import Library


@dataclass(frozen=True)
class Clip:
    path: Path
    labels: dict[str, str]


def read_clips(data: Path, name: str) -> list[Clip]:
    table = data / name / "labels.csv"
    if not table.is_file():
        raise SystemExit(f"{table} is missing. docs/methods.md describes the data folder.")
    with table.open(encoding="utf-8-sig", newline="") as file:
        return [Clip((data / name / "audio" / row["file"]).absolute(), row) for row in csv.DictReader(file)]


def taught_library(work: Path, examples: Iterable[tuple[str, Path]]) -> Library:
    """A library of nothing but these labelled files, so that no test clip even enters its scaling."""
    folders = defaultdict(list)
    for label, path in examples:
        folder = work / "music" / label
        folder.mkdir(parents=True, exist_ok=True)
        folders[label].append(shutil.copy(path, folder))
    library = Library(work / "home")
    library.scan(work / "music", jobs=1)
    for label, paths in folders.items():
        library.teach(label, paths)
    return library


def print_row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.1%}" if isinstance(cell, float) else str(cell) for cell in cells) + " |",
        flush=True,
    )


def print_heading(names: Sequence[str]) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))
