"""What the beat net learns from: GTZAN's labelled beats, generated songs, and sound that has no beat."""

import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scripts.data_sets.labels import beats_file_name
from scripts.training import dance, nonmusic, songs
from scripts.training.corpus import Clip, read_set
from timbrel_indexer.audio.source import Source
from timbrel_indexer.beats.inputs import STEPS_PER_BEAT, BeatSpectra, beat_spectra, net_inputs
from timbrel_indexer.features.spectra import RATE, SHORT_HOP

CROP_STEPS = 36 * STEPS_PER_BEAT
_SONGS, _DANCE_TRACKS, _BEATLESS_OF_EACH_KIND = 240, 400, 16
# The width of the target around a beat.
_TARGET_SECONDS = 0.022


@dataclass(frozen=True)
class BeatExample:
    # `fit`, `tune` or `report` for GTZAN; else `generated`, `dance` or `beatless`.
    part: str
    spectra: BeatSpectra
    beats: np.ndarray
    # Each beat's place in its bar, from 1. All 0 where the bars are not labelled.
    places: np.ndarray


def part_of(clip: Clip) -> str:
    """GTZAN's `valid` artists are for reporting. A sixth of the others are for choosing settings."""
    if clip.labels["split"] == "valid":
        return "report"
    return "tune" if zlib.crc32(clip.artist.encode()) % 6 == 0 else "fit"


def labelled_beats(data: Path, clip: Clip) -> tuple[np.ndarray, np.ndarray]:
    """The times of the beats, and their places in the bar."""
    path = data / "gtzan" / "beats" / beats_file_name(clip.path.name)
    if not path.is_file():
        raise SystemExit(f"{path} is missing. docs/data.md describes the data folder.")
    table = np.loadtxt(path, ndmin=2)
    return table[:, 0], table[:, 1].astype(int) if table.shape[1] > 1 else np.zeros(len(table), int)


def _generated(part: str, piece: songs.Piece) -> BeatExample:
    beats = np.arange(piece.first_downbeat, len(piece.samples) / RATE, 60 / piece.bpm)
    return BeatExample(part, beat_spectra(piece.samples), beats, np.arange(len(beats)) % piece.meter + 1)


def _examples(data: Path) -> Iterator[BeatExample]:
    for clip in read_set(data, "gtzan"):
        samples = np.concatenate(list(Source(clip.path).blocks(RATE)))
        yield BeatExample(part_of(clip), beat_spectra(samples), *labelled_beats(data, clip))
    yield from (_generated("generated", piece) for piece in map(songs.song, range(_SONGS)) if piece.bpm)
    for make in (songs.drone, nonmusic.noise, nonmusic.speech):
        for seed in range(_BEATLESS_OF_EACH_KIND):
            yield BeatExample("beatless", beat_spectra(make(seed)), np.zeros(0), np.zeros(0, int))
    yield from (_generated("dance", piece) for piece in map(dance.dance_track, range(_DANCE_TRACKS)))


def beat_examples(data: Path, work: Path) -> list[BeatExample]:
    cache = work / "beat-examples.pickle"
    if not cache.exists():
        work.mkdir(parents=True, exist_ok=True)
        cache.write_bytes(pickle.dumps(list(_examples(data))))
    return pickle.loads(cache.read_bytes())


def _recoloured(magnitudes: np.ndarray, shift: int, random: np.random.Generator) -> np.ndarray:
    """Moved by `shift` bands, through a random equaliser, and now and then without a run of bands."""
    bands = np.arange(magnitudes.shape[1])
    gains = np.exp(np.interp(bands, np.linspace(0, bands[-1], 6), random.normal(0, 0.6, 6)))
    if random.random() < 0.4:
        gains[random.integers(len(bands)) :][: random.integers(2, len(bands) // 4)] *= 0.03
    return magnitudes[:, np.clip(bands + shift, 0, bands[-1])] * gains.astype(np.float32)


def _recounted(example: BeatExample, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Beats and places, sometimes at half or double tempo, because a track's `bpm` may be either."""
    beats, places, chance = example.beats, example.places, random.random()
    bpm = 60 / np.median(np.diff(beats))
    if chance < 0.2 and bpm > 125 and places.max() in (2, 4):
        return beats[places % 2 == 1], places[places % 2 == 1]
    if chance < 0.15 and bpm < 105:
        halves = np.arange(2 * len(beats) - 1)
        return np.interp(halves / 2, np.arange(len(beats)), beats), places[halves // 2] * (1 + halves % 2)
    return beats, places


def draw(example: BeatExample, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An altered crop: the inputs, and the targets and their weights as (steps, 2)."""
    seconds = len(example.spectra.mel) * SHORT_HOP / RATE
    beats, places, bpm = example.beats, example.places, random.uniform(60, 180)
    if len(beats):
        beats, places = _recounted(example, random)
        # Played music strays from the track's tempo.
        bpm = 60 / np.diff(beats).mean() * np.exp(random.normal(0, random.choice([0.004, 0.02, 0.02, 0.09])))
    step = 60 / bpm / STEPS_PER_BEAT
    start = random.uniform(-1, max(seconds - CROP_STEPS * step, 0) + 1)
    spectra = BeatSpectra(
        _recoloured(example.spectra.mel, random.choice([-2, -1, 0, 0, 0, 1, 2]), random),
        _recoloured(example.spectra.notes, random.integers(-4, 5), random),
    )
    inputs = net_inputs(spectra, bpm, start, CROP_STEPS)
    inputs[:, -1] += random.normal(0, 0.15)
    targets, weights = np.zeros((2, CROP_STEPS, 2), np.float32)
    times = start + step * np.arange(CROP_STEPS)
    weights[:, 0] = 1
    if len(beats):
        nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, times)
        targets[:, 0] = np.exp(-0.5 * ((times - beats[nearest]) / max(_TARGET_SECONDS, 0.8 * step)) ** 2)
        targets[:, 1] = places[nearest] == 1
        weights[:, 0] = (times > max(beats[0] - 0.2, -0.03)) & (times < min(beats[-1] + 0.2, seconds))
        weights[:, 1] = weights[:, 0] * targets[:, 0] * places.any()
    return inputs, targets, weights
