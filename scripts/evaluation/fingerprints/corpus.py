"""The music, and what is made of it once and kept in the work folder."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import soundfile

from timbrel import Library
from timbrel_indexer.audio.decode import Samples, read_mono
from timbrel_indexer.fingerprint.compute import RATE


@dataclass(frozen=True)
class Corpus:
    data: Path
    work: Path

    def files(self, name: str = "*") -> list[Path]:
        return sorted(self.data.glob(f"{name}/audio/*"))

    def unseen(self, name: str) -> list[Path]:
        """Every second file of a set. Thresholds were chosen on the others."""
        return self.files(name)[1::2]

    @property
    def sets(self) -> list[str]:
        return sorted(folder.parent.name for folder in self.data.glob("*/audio"))

    def library(self) -> Library:
        library = Library(self.work / "home")
        library.scan([self.data / name / "audio" for name in self.sets], jobs=1)
        return library

    def wav(self, file: Path) -> Path:
        """The file as mono WAV at 11,025 Hz, which is all that either system listens to."""
        path = self.work / "wav" / file.parent.parent.name / f"{file.name}.wav"
        if not path.exists():
            write_wav(path, read_mono(file, rate=RATE)[0])
        return path

    def samples(self, file: Path) -> Samples:
        return soundfile.read(self.wav(file), dtype="float32")[0]


def write_wav(path: Path, samples: Samples) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples / max(float(abs(samples).max()), 1), RATE)


def percent(outcomes: Iterable[bool]) -> str:
    outcomes = list(outcomes)
    return f"{100 * sum(outcomes) / len(outcomes):.1f}" if outcomes else "-"


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
