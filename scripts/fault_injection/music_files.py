"""Numbered copies of a few songs, which can be recognised wherever they are moved and however retagged."""

import hashlib
import shutil
from functools import cache
from pathlib import Path

import av
import mediafile

from scripts.fault_injection.kills import Loss
from tests.support.songs.pop import write_tune

SUFFIXES = (".flac", ".mp3")
_SECONDS = 12


def title(song: int) -> str:
    return f"Song {song}"


@cache
def _read(path: Path, version: tuple[int, ...]) -> tuple[str, str]:
    audio = hashlib.sha256()
    with av.open(str(path)) as container:
        for frame in container.decode(audio=0):
            audio.update(frame.to_ndarray().tobytes())
    return mediafile.MediaFile(path).comments, audio.hexdigest()


def number_and_audio(path: Path) -> tuple[str, str]:
    """The file's number, and a hash of its decoded samples."""
    status = path.stat()
    return _read(path, (status.st_ino, status.st_size, status.st_ctime_ns))


def music_in(*folders: Path) -> list[Path]:
    """Without hidden files, which are unfinished."""
    found = (path for folder in folders for path in folder.rglob("[!.]*") if path.suffix in SUFFIXES)
    return sorted(found)


class MusicFiles:
    def __init__(self, originals: Path) -> None:
        self._originals = originals
        self._made = 0
        self._expected: set[tuple[str, str]] = set()

    def add(self, folder: Path, song: int, suffix: str) -> Path:
        if not (original := self._originals / f"{song}{suffix}").exists():
            write_tune(original, song, _SECONDS, bit_rate=128_000 if suffix == ".mp3" else None)
        self._made += 1
        folder.mkdir(parents=True, exist_ok=True)
        path = Path(shutil.copy(original, folder / f"take-{self._made}{suffix}"))
        tags = mediafile.MediaFile(path)
        tags.update({"title": title(song), "artist": f"Band {song}", "comments": f"file {self._made}"})
        tags.save()
        self._expected.add(number_and_audio(path))
        return path

    def delete(self, path: Path) -> None:
        self._expected.remove(number_and_audio(path))
        path.unlink()

    def check_all_are_in(self, *folders: Path) -> None:
        if lost := self._expected - set(map(number_and_audio, music_in(*folders))):
            raise Loss(f"the audio or the comment of {sorted(number for number, _ in lost)} is lost")
