"""The demo's songs, and writing them as tagged files."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np

from timbrel.demo.band import RATE, STYLES, Samples, play
from timbrel_indexer import atomic
from timbrel_indexer.types import keys

_SECONDS = 40
_CODECS = {".flac": ("flac", "flac"), ".mp3": ("mp3", "libmp3lame")}


@dataclass(frozen=True)
class Song:
    title: str
    artist: str
    genre: str
    bpm: float
    key: str


SONGS = (
    Song("Paper Kites", "The Sine Waves", "Pop", 124, "C"),
    Song("Lemon Street", "The Sine Waves", "Pop", 128, "G"),
    Song("Saturday Bicycle", "Polly Phony", "Pop", 118, "D"),
    Song("Good News", "Polly Phony", "Pop", 132, "A"),
    Song("Roof Garden", "Nyquist Kids", "Pop", 122, "F"),
    Song("Rust Engine", "Hard Clip", "Metal", 150, "Em"),
    Song("Night Furnace", "Hard Clip", "Metal", 160, "Am"),
    Song("Iron Weather", "Sawtooth", "Metal", 144, "Dm"),
    Song("No Brakes", "Sawtooth", "Metal", 156, "Bm"),
    Song("Morning Tea", "Ada Overtone", "Piano", 84, "F"),
    Song("Slow River", "Ada Overtone", "Piano", 76, "Eb"),
    Song("Open Window", "Felix Fourier", "Piano", 92, "G"),
    Song("First Snow", "Felix Fourier", "Piano", 80, "Bb"),
    Song("Empty Station", "Low Pass", "Ballad", 72, "Cm"),
    Song("Last Letter", "Low Pass", "Ballad", 66, "Gm"),
    Song("Grey Harbour", "Minor Third", "Ballad", 78, "Fm"),
)


def _write(path: Path, samples: Samples, song: Song) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    container_format, codec = _CODECS[path.suffix]
    with atomic.replacing(path) as draft, av.open(str(draft), "w", format=container_format) as container:
        container.metadata.update(title=song.title, artist=song.artist, genre=song.genre)
        stream = container.add_stream(codec, rate=RATE, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.codec_context.bit_rate = 64_000
        frame = av.AudioFrame.from_ndarray(samples[np.newaxis], format="flt", layout="mono")
        frame.sample_rate, frame.pts = RATE, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])


def write_library(folder: Path, progress: Callable[[int, int], None]) -> None:
    """Two of the songs also turn up as quieter MP3s with a pause before them. Files that exist are kept."""
    for number, song in enumerate(SONGS):
        progress(number, len(SONGS))
        original = folder / song.artist / f"{song.title}.flac"
        if original.exists():
            continue
        samples = play(
            STYLES[song.genre], bpm=song.bpm, key=keys.parse(song.key) or 0, seconds=_SECONDS, seed=number
        )
        if song.title in ("Lemon Street", "Slow River"):
            copy = np.concatenate([np.zeros(RATE, np.float32), samples / 2])
            _write(folder / "Downloads" / f"{song.title.lower()} (copy).mp3", copy, song)
        _write(original, samples, song)
