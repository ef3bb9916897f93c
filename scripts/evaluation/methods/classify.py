"""The accuracy of each feature set, on clips and artists that the library has never held."""

import io
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np
import soundfile

from scripts.evaluation.tables import print_row, print_table
from scripts.training.corpus import read_set
from tests.support.audio_files import write_audio
from timbrel import Library
from timbrel_recommender.classify.results import FEATURE_SETS

Labelled = Sequence[tuple[str, Path]]

_TAUGHT_VOICES = ("en-us+m1", "en-us+f2", "en+m3", "en+f4", "en-us+m7")
_TESTED_LANGUAGES = ("en-gb-scotland", "en-029", "de", "es", "fr", "hi", "it", "nl", "pl", "sv")
_TESTED_VOICES = ("m2", "m4", "m5", "m6", "f1", "f3", "f5", "klatt", "croak", "whisper")
_SPOKEN_WORDS = 120


def _taught_library(work: Path, examples: Labelled) -> Library:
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


def _compare(title: str, work: Path, taught: Labelled, tested: Labelled) -> None:
    library = _taught_library(work, taught)
    truth = np.array([label for label, _ in tested])
    print_table(
        f"{title}: {len(taught)} taught, {len(tested)} tested", ["", "accuracy", "sure", "right when sure"]
    )
    for features in FEATURE_SETS:
        tracks = library.classify([path for _, path in tested], features=features).tracks
        right, sure = truth == [track.label for track in tracks], np.array([track.sure for track in tracks])
        when_sure = f"{right[sure].mean():.1%}" if sure.any() else ""
        print_row(features, f"{right.mean():.1%}", f"{sure.mean():.1%}", when_sure)


def _genres(data: Path, split: str) -> Labelled:
    return [
        (clip.labels["genre"], clip.path) for clip in read_set(data, "gtzan") if clip.labels["split"] == split
    ]


def evaluate_genres(data: Path, work: Path) -> None:
    _compare("genre", work, _genres(data, "train"), _genres(data, "valid"))


def _speak(voice: str, path: Path, random: np.random.Generator) -> Path:
    """Some of Python's manual, as long and as compressed as the music, so that neither gives it away."""
    words = [word for word in " ".join(topics.values()).split() if word.strip(".,").isalpha()]
    text = " ".join(words[random.integers(len(words) - _SPOKEN_WORDS) :][:_SPOKEN_WORDS])
    manner = ["-s", str(random.integers(130, 200)), "-p", str(random.integers(30, 70))]
    spoken = subprocess.run(
        ["espeak-ng", "--stdout", "-v", voice, *manner, text], capture_output=True, check=True
    )
    samples, rate = soundfile.read(io.BytesIO(spoken.stdout), dtype="float32")
    return write_audio(path, samples[: 30 * rate], rate, bit_rate=32_000)


def evaluate_speech(data: Path, work: Path) -> None:
    random = np.random.default_rng(0)

    def mixed(voices: Sequence[str], split: str) -> Labelled:
        music = _genres(data, split)
        chosen = random.choice(len(music), len(voices), replace=False)
        speech = [("speech", _speak(voice, work / "speech" / f"{voice}.mp3", random)) for voice in voices]
        return speech + [("music", music[number][1]) for number in chosen]

    others = [f"{language}+{voice}" for language in _TESTED_LANGUAGES for voice in _TESTED_VOICES]
    _compare("speech", work, mixed(_TAUGHT_VOICES, "train"), mixed(others, "valid"))
