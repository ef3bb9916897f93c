"""Whether `vocal` hears the voice: across sets, and between the sung and unsung parts of one song."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from scripts.evaluation.models.hearing import hear
from scripts.evaluation.models.study import Study, table
from scripts.training.corpus import read_set
from scripts.training.examples import measured
from scripts.training.voice import UNSEEN_FOLD
from timbrel_indexer.audio.decode import read_mono
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.features.spectra import RATE
from timbrel_indexer.models.describe import describe
from timbrel_indexer.models.weights import Weights, load_weights
from timbrel_indexer.models.words import INSTRUMENTAL_UP_TO, VOCAL_FROM

# Nearly all of their tracks are sung, though a clip of 30 s may miss the voice.
_SUNG_GENRES = {"country", "disco", "hiphop", "metal", "pop", "reggae", "rock", "Rap", "Vocal"}
_MARGIN_SECONDS, _LEAST_GAP_SECONDS, _LEAST_UNSUNG_SECONDS = 0.5, 3, 9
_SHORT_VERSE_SECONDS, _LONG_PASSAGE_SECONDS = 30, 120


def hear_parts(song: tuple[Path, str]) -> list[Measurements]:
    """A song's sung seconds, its unsung ones, and a short verse after a long loop of the unsung ones.

    Nothing if it has too few unsung seconds.
    """
    samples, _ = read_mono(song[0], rate=RATE)
    sung = np.array([span.split("-") for span in song[1].split("; ")], float)
    gaps = np.concatenate([[0], sung.ravel(), [len(samples) / RATE]]).reshape(-1, 2)
    gaps = gaps[gaps[:, 1] - gaps[:, 0] >= _LEAST_GAP_SECONDS] + (_MARGIN_SECONDS, -_MARGIN_SECONDS)
    if np.diff(gaps).sum() < _LEAST_UNSUNG_SECONDS:
        return []
    voiced, unvoiced = (
        np.concatenate([samples[start:end] for start, end in (spans * RATE).astype(int)])
        for spans in (sung, gaps)
    )
    late = np.append(np.resize(unvoiced, _LONG_PASSAGE_SECONDS * RATE), voiced[: _SHORT_VERSE_SECONDS * RATE])
    return [measured(voiced), measured(unvoiced), measured(late)]


def _row(name: str, heard: list[Measurements], weights: Weights) -> list[object]:
    cells: list[object] = [name, len(heard)]
    for some in (heard, [replace(each, voice=0 * each.voice) for each in heard]):
        vocal = np.array([describe(each, weights).vocal for each in some], float)
        cells += [f"{np.mean(vocal >= VOCAL_FROM):.1%}", f"{np.mean(vocal <= INSTRUMENTAL_UP_TO):.1%}"]
    return cells


def report(study: Study) -> Iterator[str]:
    songs = read_set(study.data, "songs")
    charted = [(song.path, song.labels["sung"]) for song in songs if song.labels.get("sung")]
    parts = zip(*filter(None, study.hearing.of(hear_parts, charted)), strict=True)
    wholes = {
        "Whole sung songs": [song.path for song in songs if "instrumental" not in song.path.name],
        "Instrumental versions of songs": [song.path for song in songs if "instrumental" in song.path.name],
        "`full`, nearly all instrumental": [track.path for track in read_set(study.data, "full")],
    }
    unseen = [clip for clip in study.clips("gtzan") + study.clips("moods") if clip.fold == UNSEEN_FOLD]
    clips = {
        "Clips of sung genres": [clip.path for clip in unseen if _SUNG_GENRES.intersection(clip.genres)],
        "Clips of gtzan's jazz and classical": [
            clip.path for clip in unseen if clip.kind in ("jazz", "classical")
        ],
    }
    names = ("Only the sung seconds of a song", "Only its unsung seconds", "2 minutes unsung, then 30 s sung")
    without_fold = study.weights_without(f"fold-{UNSEEN_FOLD}")
    yield table(
        "Tracks that pass each filter",
        [
            "",
            "Tracks",
            "`--vocal`",
            "`--instrumental`",
            "`--vocal`, by style alone",
            "`--instrumental`, by style alone",
        ],
        [
            *(_row(name, study.hearing.of(hear, paths), load_weights()) for name, paths in wholes.items()),
            *(_row(name, study.hearing.of(hear, paths), without_fold) for name, paths in clips.items()),
            *(_row(name, list(heard), load_weights()) for name, heard in zip(names, parts, strict=False)),
        ],
    )
