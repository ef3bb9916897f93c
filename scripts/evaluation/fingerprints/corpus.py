"""The music, and what is made of it once and kept in the work folder."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import soundfile

from timbrel import Library
from timbrel_indexer.audio.decode import Samples, read_mono
from timbrel_indexer.fingerprint.compute import RATE

# The sets whose files make up the library. The others only lend material for copies and mixes.
_LIBRARY_SETS = ("emotify", "full", "gtzan", "hindustani", "moods")


@dataclass(frozen=True)
class Corpus:
    data: Path
    work: Path

    def files(self, name: str | None = None) -> list[Path]:
        """The files of one set, or of the whole library."""
        names = [name] if name else self.sets
        return sorted(file for each in names for file in self.data.glob(f"{each}/audio/*"))

    def unseen(self, name: str) -> list[Path]:
        """Every second file of a set. Thresholds were chosen on the others."""
        return self.files(name)[1::2]

    @property
    def sets(self) -> list[str]:
        return [name for name in self.all_sets if name in _LIBRARY_SETS]

    @property
    def all_sets(self) -> list[str]:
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
