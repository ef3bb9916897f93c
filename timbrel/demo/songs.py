"""The demo's songs, and writing them as tagged files."""

from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np

from timbrel.demo.synthesiser import RATE, STYLES, Samples, play
from timbrel_indexer import atomic
from timbrel_indexer.progress import Progress
from timbrel_indexer.types import keys

_SECONDS = 40
_CODECS = {".flac": ("flac", "flac"), ".mp3": ("mp3", "libmp3lame")}


@dataclass(frozen=True)
class DemoSong:
    title: str
    artist: str
    genre: str
    bpm: float
    key: str


SONGS = (
    DemoSong("Paper Kites", "The Sine Waves", "Pop", 124, "C"),
    DemoSong("Lemon Street", "The Sine Waves", "Pop", 128, "G"),
    DemoSong("Saturday Bicycle", "Polly Phony", "Pop", 118, "D"),
    DemoSong("Good News", "Polly Phony", "Pop", 132, "A"),
    DemoSong("Roof Garden", "Nyquist Kids", "Pop", 122, "F"),
    DemoSong("Rust Engine", "Hard Clip", "Metal", 150, "Em"),
    DemoSong("Night Furnace", "Hard Clip", "Metal", 160, "Am"),
    DemoSong("Iron Weather", "Sawtooth", "Metal", 144, "Dm"),
    DemoSong("No Brakes", "Sawtooth", "Metal", 156, "Bm"),
    DemoSong("Morning Tea", "Ada Overtone", "Piano", 84, "F"),
    DemoSong("Slow River", "Ada Overtone", "Piano", 76, "Eb"),
    DemoSong("Open Window", "Felix Fourier", "Piano", 92, "G"),
    DemoSong("First Snow", "Felix Fourier", "Piano", 80, "Bb"),
    DemoSong("Empty Station", "Low Pass", "Ballad", 72, "Cm"),
    DemoSong("Last Letter", "Low Pass", "Ballad", 66, "Gm"),
    DemoSong("Grey Harbour", "Minor Third", "Ballad", 78, "Fm"),
)


def _write(path: Path, samples: Samples, song: DemoSong) -> None:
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


def write_library(folder: Path, progress: Progress) -> None:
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
