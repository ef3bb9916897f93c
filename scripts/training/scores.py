"""Public-domain scores from music21's corpus, played on random instruments, to teach classical keys."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scripts.training.instruments import Instrument, Note, in_a_room, mixed
from scripts.training.songs import Piece

# Folder of the corpus: (every how many files one is taken, how often each is played).
_SOURCES = {
    "bach": (3, 1),
    "ryansMammoth": (18, 1),
    **dict.fromkeys(
        ("mozart", "haydn", "corelli", "handel", "cpebach", "chopin", "schubert", "schumann_clara", "joplin"),
        (1, 6),
    ),
}
_FORMATS = (".mxl", ".abc", ".krn", ".xml")
_SECONDS = 40


@dataclass(frozen=True)
class Score:
    # Times are in quarter notes.
    parts: list[list[Note]]
    key: int


def score_files() -> list[tuple[Path, int]]:
    """Each file, and how often to play it."""
    import music21

    root = Path(music21.__file__).parent / "corpus"
    return [
        (path, plays)
        for folder, (stride, plays) in _SOURCES.items()
        for path in sorted(path for path in (root / folder).rglob("*") if path.suffix in _FORMATS)[::stride]
    ]


def read_score(path: Path) -> Score | None:
    """The key is that of the signature whose tonic is the last bass note. `None` if it is neither."""
    import music21

    with warnings.catch_warnings(action="ignore"):
        score = music21.converter.parse(path, forceSource=True, storePickle=False)
    parts = [
        [
            Note(float(chord.offset), float(chord.quarterLength), pitch.midi)
            for chord in part.flatten().notes
            for pitch in chord.pitches
            if chord.quarterLength
        ]
        for part in score.getElementsByClass(music21.stream.Part)
    ]
    notes = [note for part in parts for note in part]
    signature = score.recurse().getElementsByClass(music21.key.KeySignature).first()
    if not notes or signature is None:
        return None
    last = max(note.start for note in notes)
    tonic = min(note.pitch for note in notes if note.start + note.seconds > last) % 12
    minor = {0: False, 9: True}.get((tonic - 7 * signature.sharps) % 12)
    return None if minor is None else Score([part for part in parts if part], tonic + 12 * minor)


def perform(score: Score, seed: int) -> Piece:
    """The opening or the close, which are in the main key however far the middle strays."""
    random = np.random.default_rng([2, seed])
    notes = [note for part in score.parts for note in part]
    quarters = max(note.start + note.seconds for note in notes)
    onsets_a_quarter = len({note.start for note in notes}) / quarters
    quarter = onsets_a_quarter / random.uniform(2.5, 6)
    seconds = min(quarters * quarter, _SECONDS)
    skipped = (quarters * quarter - seconds) * (random.random() < 0.3)
    shift, cents = int(random.integers(-4, 5)), random.uniform(-30, 30)
    solo = Instrument(random, cents) if random.random() < 0.5 else None
    tracks = []
    for part in score.parts:
        played = [
            Note(start, note.seconds * quarter * 1.1, note.pitch + shift, random.uniform(0.6, 1))
            for note in part
            if 0 <= (start := note.start * quarter - skipped) < seconds
        ]
        tracks.append((solo or Instrument(random, cents)).play(played, seconds))
    samples = in_a_room(mixed(tracks, list(random.uniform(0.6, 1, len(tracks)))), random)
    return Piece(samples, None, (score.key + shift) % 12 + score.key // 12 * 12)
