"""Three synthetic styles of music that a classifier or a map can tell apart, and a library of them."""

import shutil

import numpy as np

from tests.support.audio_files import write_audio
from tests.support.songs.drums import drums
from timbrel import Library

RATE = 22_050
SECONDS = 7
STYLES = ("club", "organ", "rain")
TRACKS_EACH = 6


def play(style, seed):
    random = np.random.default_rng([seed, STYLES.index(style)])
    time = np.arange(SECONDS * RATE) / RATE
    pitches = random.integers(55, 67) + np.array([0, 4, 7, 12])
    chord = sum(np.sin(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time) for pitch in pitches)
    hiss = random.standard_normal(len(time))
    if style == "club":
        return drums(122 + seed, seconds=SECONDS, rate=RATE, seed=seed) + 0.01 * chord
    if style == "organ":
        return 0.1 * chord * (1 + 0.3 * np.sin(2 * np.pi * random.uniform(0.2, 0.4) * time)) + 1e-3 * hiss
    return 0.1 * hiss * np.repeat(random.random(len(time) // 1225), 1225)


def write_track(folder, style, seed, *, tagged=True):
    tags = {"title": f"{style} {seed}", "artist": f"band {seed}", "genre": style.title()} if tagged else {}
    return write_audio(folder / style / f"{seed}.flac", play(style, seed), RATE, tags=tags)


def scanned_styles(root):
    """`root/music` has a folder for each style, and one silent file."""
    for style in STYLES:
        for seed in range(TRACKS_EACH):
            write_track(root / "music", style, seed)
    write_audio(root / "music" / "silence.flac", np.zeros(SECONDS * RATE), RATE)
    library = Library(root / "home")
    library.scan(root / "music", jobs=1)
    return library


def fresh_copy(library, folder):
    """The same tracks in a home that a test may change."""
    return Library(shutil.copytree(library.home, folder / "home"))
