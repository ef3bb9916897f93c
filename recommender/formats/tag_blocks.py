"""Tempo, key and mood in ID3, Vorbis comments and MP4 atoms, leaving every other tag as it is."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar

from mutagen import flac, id3, mp4, oggflac, oggopus, oggvorbis

from indexer.audio.tags import MARKER

# Longer than the stretch in which mutagen looks for an ID3 tag of version 1.
_SCREEN = bytes(256)
_FREEFORM = "----:com.apple.iTunes:"


class TagBlock(ABC):
    """The fields are `bpm`, `key`, `mood` and `marker`."""

    # Where each field is written.
    names: ClassVar[dict[str, tuple[str, ...]]]
    whole_bpm = True
    _tags: Any

    def _holders(self, field: str) -> list[str]:
        """Other programs also use custom tags, in any case, such as TXXX:BPM."""
        wanted = {name.rpartition(":")[2].lower() for name in (*self.names[field], field)} - {"marker"}
        names = (name for name in self._tags.keys() if not name.startswith(("APIC", "COMM", "GEOB", "PRIV")))  # noqa: SIM118
        return [name for name in names if name.rpartition(":")[2].lower() in wanted]

    def get(self, field: str) -> list[str]:
        values = (value for name in self._holders(field) for value in self._tags[name])
        texts = (
            value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values
        )
        return [text.strip() for text in texts if text.strip()]

    def set(self, field: str, text: str) -> None:
        """Also wherever the field stood before, so that no old value is left to contradict it."""
        present = self._holders(field)
        absent = [name for name in self.names[field] if name.lower() not in map(str.lower, present)]
        for name in (*present, *absent):
            self._put(name, text)

    @abstractmethod
    def _put(self, name: str, text: str) -> None: ...

    @abstractmethod
    def save(self, path: Path) -> None:
        """Into a copy of the file that it was read from."""


class _Id3(TagBlock):
    names: ClassVar = {"bpm": ("TBPM",), "key": ("TKEY",), "mood": ("TMOO",), "marker": (f"TXXX:{MARKER}",)}

    def __init__(self, path: Path, *, has_v2: bool) -> None:
        try:
            # Players ignore version 1 once there is a version 2, so a new tag starts from what that says.
            self._tags = id3.ID3(path, translate=False, load_v1=not has_v2)
        except id3.ID3NoHeaderError:
            self._tags = id3.ID3()
        self._version = 3 if self._tags.version[:2] in ((2, 2), (2, 3)) else 4

    def _put(self, name: str, text: str) -> None:
        frame, _, description = name.partition(":")
        described = {"desc": description} if description else {}
        self._tags[name] = id3.Frames[frame](encoding=id3.Encoding.LATIN1, text=[text], **described)

    def save(self, path: Path) -> None:
        with path.open("r+b") as file:
            # mutagen would rewrite a version 1 tag from the new one, so hide the end of the file from it.
            file.seek(0, os.SEEK_END)
            file.write(_SCREEN)
            file.seek(0)
            self._tags.save(file, v1=id3.ID3v1SaveOptions.UPDATE, v2_version=self._version, v23_sep=None)
            file.truncate(file.seek(0, os.SEEK_END) - len(_SCREEN))


class _InContainer(TagBlock):
    def __init__(self, file: Any) -> None:
        if file.tags is None:
            file.add_tags()
        self._file, self._tags = file, file.tags

    def save(self, path: Path) -> None:
        self._file.save(path)


class _Vorbis(_InContainer):
    names: ClassVar = {"bpm": ("BPM",), "key": ("INITIALKEY", "KEY"), "mood": ("MOOD",), "marker": (MARKER,)}
    whole_bpm = False

    def _put(self, name: str, text: str) -> None:
        self._tags[name.upper()] = [text]


class _Mp4(_InContainer):
    names: ClassVar = {
        "bpm": ("tmpo",),
        "key": (f"{_FREEFORM}initialkey",),
        "mood": (f"{_FREEFORM}MOOD",),
        "marker": (f"{_FREEFORM}{MARKER}",),
    }

    def _put(self, name: str, text: str) -> None:
        self._tags[name] = [int(text) if name == "tmpo" else mp4.MP4FreeForm(text.encode())]


def read_block(path: Path, codec: str) -> TagBlock | None:
    """By the file's content, whatever its name. `None` for a format whose tags are not written."""
    with path.open("rb") as file:
        opening = file.read(12)
    in_ogg = {"vorbis": oggvorbis.OggVorbis, "opus": oggopus.OggOpus, "flac": oggflac.OggFLAC}
    if opening[4:8] == b"ftyp":
        return _Mp4(mp4.MP4(path))
    if opening.startswith(b"OggS") and codec in in_ogg:
        return _Vorbis(in_ogg[codec](path))
    if codec == "flac" and opening.startswith((b"fLaC", b"ID3")):
        return _Vorbis(flac.FLAC(path))
    if codec == "mp3" and opening.startswith((b"ID3", b"\xff", b"\0")):
        return _Id3(path, has_v2=opening.startswith(b"ID3"))
    return None
