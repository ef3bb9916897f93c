"""The labelled music: its clips, their labels, and folds that keep each artist together."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import av
import numpy as np

from timbrel_indexer.audio.decode import read_mono

SETS = ("gtzan", "moods", "emotify", "hindustani")
FOLDS = 5
TONICS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
KEYS = tuple(f"{tonic} {mode}" for mode in ("major", "minor") for tonic in TONICS)
EMOTIONS = (
    "amazement", "solemnity", "tenderness", "nostalgia", "calmness",
    "power", "joyful_activation", "tension", "sadness",
)  # fmt: skip
# (high energy, high valence)
QUADRANTS = {"happy": (True, True), "tense": (True, False), "sad": (False, False), "calm": (False, True)}
# Settings are chosen on gtzan's `train` split and on these folds of the other sets, never on the rest.
_DEVELOPMENT_FOLDS = (0, 1, 2)
# Whole tracks are trained on as clips of this length, up to this many from each.
_EXCERPT_SECONDS, _MOST_EXCERPTS = 30, 4


@dataclass(frozen=True)
class Clip:
    set: str
    path: Path
    # Its row of labels.csv.
    labels: dict[str, str]
    artist: str
    fold: int = -1
    # Seconds into the file, for an excerpt of a whole track.
    start: float | None = None

    @property
    def name(self) -> tuple[Path, float | None]:
        return self.path, self.start

    def samples(self, rate: int) -> np.ndarray:
        end = None if self.start is None else self.start + _EXCERPT_SECONDS
        return read_mono(self.path, rate=rate, start=self.start, end=end)[0]

    @property
    def kind(self) -> str:
        """The label that similarity is scored by."""
        return self.labels.get("mood") or self.labels.get("genre", "")

    @property
    def genres(self) -> list[str]:
        return [
            genre for genre in self.labels.get("genres", self.labels.get("genre", "")).split("; ") if genre
        ]

    @property
    def development(self) -> bool:
        return self.labels["split"] == "train" if self.set == "gtzan" else self.fold in _DEVELOPMENT_FOLDS


def tag(path: Path, name: str) -> str:
    with av.open(str(path)) as container:
        return container.metadata.get(name, "")


def read_set(data: Path, name: str) -> list[Clip]:
    labels = data / name / "labels.csv"
    if not labels.is_file():
        raise SystemExit(f"{labels} is missing. docs/models.md describes the data folder.")
    clips = []
    with labels.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            path = (data / name / "audio" / row["file"]).absolute()
            if not path.is_file():
                raise SystemExit(f"{path} is missing, though {labels} lists it.")
            artist = tag(path, "artist") if name == "emotify" else row.get("artist", "")
            # Unnamed artists of one set and genre might be the same, so they count as one.
            artist = re.sub(r"^the |\W", "", artist.casefold()) or f"{name} {row.get('genre', '')}"
            clips.append(Clip(name, path, row, artist))
    return clips


def _excerpts(tracks: list[Clip]) -> list[Clip]:
    """Spread evenly over each track. The game, which starts the file's name, stands for an artist."""
    games = {track.path: track.path.stem.split("_")[0] for track in tracks}
    folds = {game: at % FOLDS for at, game in enumerate(sorted(set(games.values())))}
    excerpts = []
    for track in tracks:
        with av.open(str(track.path)) as container:
            seconds = container.duration / av.time_base
        count, artist = min(int(seconds / _EXCERPT_SECONDS), _MOST_EXCERPTS), games[track.path]
        for at in range(count):
            start = round((at + 0.5) * seconds / count - _EXCERPT_SECONDS / 2, 1)
            excerpts.append(replace(track, artist=artist, fold=folds[artist], start=start))
    return excerpts


def read_corpus(data: Path) -> list[Clip]:
    """Every training clip. An artist has one fold in all sets, and each kind is spread over the folds."""
    clips = [clip for name in SETS for clip in read_set(data, name)]
    kinds: dict[str, Counter] = {}
    for clip in clips:
        kinds.setdefault(clip.artist, Counter())[clip.set, clip.kind] += 1
    loads: list[Counter] = [Counter() for _ in range(FOLDS)]
    folds = {}
    for artist in sorted(kinds, key=lambda artist: (-kinds[artist].total(), artist)):
        crowding = [sum(load[kind] * count for kind, count in kinds[artist].items()) for load in loads]
        folds[artist] = int(np.lexsort(([load.total() for load in loads], crowding))[0])
        loads[folds[artist]].update(kinds[artist])
    return [replace(clip, fold=folds[clip.artist]) for clip in clips] + _excerpts(read_set(data, "games"))


def titled_key(clip: Clip) -> int | None:
    """The key that a classical title names. It is the work's, so an inner movement may be in another."""
    named = re.search(
        r"\bin ([A-G])[- ]?(flat|sharp|b)? (major|minor)", tag(clip.path, "title"), re.IGNORECASE
    )
    if clip.kind != "classical" or named is None:
        return None
    letter, accidental, mode = (part.lower() for part in named.groups(""))
    tonic = TONICS.index(letter.upper()) + {"": 0, "sharp": 1, "flat": -1, "b": -1}[accidental]
    return tonic % 12 + 12 * (mode == "minor")
