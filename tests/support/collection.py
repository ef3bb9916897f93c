"""A small music folder with one of each thing that the web page has to cope with."""

import os

import mediafile
import numpy as np

from tests.support.audio_files import write_audio
from timbrel.demo.synthesiser import RATE, STYLES, play

SECONDS = 20
LEAD_IN_SECONDS = 2
MARKUP = '<img src=x onerror="document.title=1"> & <b>co</b>'
NOT_UTF8 = os.fsdecode(b"caf\xe9.flac")
# Each title has a style, a tempo, a key and a file.
SONGS = {
    "Kites": ("Pop", 124, 0, "kites.flac"),
    "Lemon": ("Pop", 128, 7, "lemon.mp3"),
    "Bicycle": ("Pop", 104, 2, "bicycle.wma"),
    "Tea": ("Piano", 84, 5, NOT_UTF8),
    MARKUP: ("Piano", 76, 3, "markup.ogg"),
    "Window": ("Piano", 92, 9, "window.aiff"),
}
_CUE_SHEET = f"""FILE "album.flac" WAVE
TRACK 01 AUDIO
TITLE "Rust"
INDEX 01 00:00:00
TRACK 02 AUDIO
TITLE "Furnace"
INDEX 01 00:{SECONDS}:00
"""


def tune(style, bpm, key):
    return play(STYLES[style], bpm=bpm, key=key, seconds=SECONDS, seed=bpm)


def samples_of(title):
    return tune(*SONGS[title][:3])


def write_collection(folder):
    """Nine tracks: the songs, a late-starting copy of Kites, and two cue entries. One file is broken."""
    for title, (style, bpm, _, name) in SONGS.items():
        draft = write_audio(folder / f"draft{os.path.splitext(name)[1]}", samples_of(title), RATE)
        tags = mediafile.MediaFile(draft)
        tags.update({"title": title, "artist": f"{style} band", "genre": style, "bpm": bpm})
        tags.save()
        draft.rename(folder / name)
    late = np.concatenate([np.zeros(LEAD_IN_SECONDS * RATE), samples_of("Kites")])
    write_audio(folder / "rips" / "late.mp3", late, RATE, tags={"title": "Late copy"})
    write_audio(folder / "album.flac", np.concatenate([tune("Metal", 150, 16), tune("Metal", 160, 21)]), RATE)
    (folder / "album.cue").write_text(_CUE_SHEET)
    (folder / "broken.mp3").write_text("<html>Not found</html>")


def write_clip(path, title, start, seconds):
    return write_audio(path, samples_of(title)[start * RATE : (start + seconds) * RATE], RATE)


def write_stranger(path):
    """A pop song that is not in the collection."""
    return write_audio(path, tune("Pop", 117, 10), RATE)
