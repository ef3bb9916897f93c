"""The values of the tags that timbrel reads, from every tag block of a file. Damage never raises."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from timbrel_indexer import limits

# Where `write-tags` notes what it wrote, as in `bpm=126;key=Am;mood=happy`.
MARKER = "TIMBREL"

# A value is `bytes` where its encoding is not known.
Fields = dict[str, list[str | bytes]]

# Each field's names in Vorbis comments, APEv2 and FFmpeg, then ID3, MP4 and ASF; in lower case.
_NAMES = {
    "title": ("title", "tit2", "©nam"),
    "artist": ("artist", "tpe1", "©art", "author"),
    "listed_artists": ("artists", "wm/artists"),
    "album": ("album", "talb", "©alb", "wm/albumtitle"),
    "album_artist": ("albumartist", "album artist", "album_artist", "tpe2", "aart", "wm/albumartist"),
    "disc_number": ("discnumber", "disc", "tpos", "disk", "wm/partofset"),
    "track_number": ("tracknumber", "track", "trck", "trkn", "wm/tracknumber"),
    "year": ("date", "year", "tdrc", "tyer", "©day", "wm/year"),
    "release_year": ("releasedate", "tdrl"),
    "original_year": (
        *("originaldate", "originalyear", "original date", "original year", "original_year", "origyear"),
        *("tdor", "tory", "wm/originalreleaseyear", "wm/originalreleasetime"),
    ),
    "genres": ("genre", "tcon", "©gen", "wm/genre"),
    "bpm": ("bpm", "tbpm", "tmpo", "wm/beatsperminute"),
    "key": ("initialkey", "key", "tkey", "initial key", "wm/initialkey"),
    "cue_sheet": ("cuesheet",),
    "marker": (MARKER.lower(),),
}
_FIELDS = {name: field for field, names in _NAMES.items() for name in names}
_MOST_VALUES = 64
# Enough for the cue sheet of a full disc in UTF-16.
_ID3_FRAME_BYTES = 1 << 16
_ID3V1_BYTES = 128
_APE_CONTAINERS = (".ape", ".mpc", ".tak", ".wv")


def _values(value: Any) -> list[str | bytes]:
    """The texts in a value of any of mutagen's tag formats, or of FFmpeg's."""
    if isinstance(value, tuple):  # MP4's (number, total)
        return [str(value[0])]
    if isinstance(value, list):
        return [text for item in value[:_MOST_VALUES] for text in _values(item)]
    if isinstance(value, bytes):
        return [*value.split(b"\0", _MOST_VALUES)]
    if hasattr(value, "FrameID"):
        texts = getattr(value, "genres", value.text)
        return _values(
            [str(text).encode("latin-1", "replace") for text in texts] if value.encoding == 0 else texts
        )
    text = str(value)
    try:
        text.encode()
    except UnicodeEncodeError:  # FFmpeg's bytes that are not UTF-8
        with suppress(UnicodeEncodeError):
            return _values(text.encode(errors="surrogateescape"))
    return [*text.split("\0", _MOST_VALUES)]


def _by_field(items: Iterable[tuple[str, Any]]) -> Fields:
    found: Fields = {}
    for name, value in items:
        # A custom tag has its name last: TXXX:BPM, ----:com.apple.iTunes:initialkey.
        if field := _FIELDS.get(name.lower().rpartition(":")[2]):
            most = limits.CUE_SHEET_BYTES if field == "cue_sheet" else 4 * limits.TAG_CHARACTERS
            if texts := [text[:most] for text in _values(value) if text.strip()]:
                found[field] = (found.get(field, []) + texts)[:_MOST_VALUES]
    return found


@cache
def _id3_options() -> dict[str, Any]:
    """Parse only the frames that are read: mutagen takes seconds over megabytes of lyrics in UTF-16."""
    from mutagen import id3

    def read_start(frame: Any, header: Any, data: bytes) -> Any:
        return id3.Frame._readData(frame, header, data[:_ID3_FRAME_BYTES])

    wanted = {"TXXX", *(name.upper() for name in _FIELDS)}
    frames = {name: frame for name, frame in id3.Frames.items() if name in wanted}
    # mutagen drops a date that is not in ISO form, so dates are read as plain text.
    frames |= dict.fromkeys(("TDRC", "TDOR", "TDRL"), id3.TextFrame)
    frames = {name: type(name, (frame,), {"_readData": read_start}) for name, frame in frames.items()}
    frames |= {name: frame for name, frame in id3.Frames_2_2.items() if frame.__bases__[0].__name__ in wanted}
    return {"known_frames": frames, "translate": False}


def _flac_cue_sheet(flac: Any) -> str:
    """FLAC's CUESHEET block as the text of a sheet. It holds times, and no names."""
    lines = []
    for track in flac.cuesheet.tracks:
        for index in track.indexes:
            if index.index_number == 1 and not track.type:
                frames = round((track.start_offset + index.index_offset) * 75 / flac.info.sample_rate)
                time = f"{frames // 4500}:{frames // 75 % 60}:{frames % 75}"
                lines.append(f"TRACK {track.track_number} AUDIO\nINDEX 01 {time}")
    return "\n".join(lines)


def _container_tags(file: BinaryIO) -> Fields:
    import mutagen
    from mutagen import aiff, asf, dsdiff, dsf, flac, mp4, oggflac, oggopus, oggspeex, oggvorbis, wave

    with_id3 = {b"RIFF": wave.WAVE, b"FORM": aiff.AIFF, b"DSD ": dsf.DSF, b"FRM8": dsdiff.DSDIFF}
    others = [
        flac.FLAC,
        mp4.MP4,
        asf.ASF,
        oggvorbis.OggVorbis,
        oggopus.OggOpus,
        oggflac.OggFLAC,
        oggspeex.OggSpeex,
    ]
    kind = with_id3.get(file.read(4))
    file.seek(0)
    audio = kind(file, **_id3_options()) if kind else mutagen.File(file, others)
    if audio is None:
        return {}
    found = _by_field(audio.tags.items()) if audio.tags else {}
    if getattr(audio, "cuesheet", None) and (sheet := _flac_cue_sheet(audio)):
        found.setdefault("cue_sheet", [sheet])
    return found


def _id3v2_tags(file: BinaryIO) -> Fields:
    from mutagen.id3 import ID3

    return _by_field(ID3(file, load_v1=False, **_id3_options()).items())


def _ape_tags(file: BinaryIO) -> Fields:
    from mutagen.apev2 import TEXT, APEv2

    return _by_field((name, value.value) for name, value in APEv2(file).items() if value.kind == TEXT)


def _id3v1_tags(file: BinaryIO) -> Fields:
    from mutagen.id3 import ParseID3v1

    file.seek(-_ID3V1_BYTES, os.SEEK_END)
    block = file.read()
    return _by_field(ParseID3v1(block).items()) if block.startswith(b"TAG") else {}


def _is_lossy(texts: list[str | bytes]) -> bool:
    """mutagen replaces the bytes of a Vorbis comment that are not UTF-8."""
    return any(isinstance(text, str) and "\ufffd" in text for text in texts)


def read_fields(path: Path, demuxed: Mapping[str, str]) -> Fields:
    """Each field from the best block that has it. `demuxed` are the tags that FFmpeg saw, which come last."""
    outer = (_ape_tags, _id3v2_tags) if path.suffix.lower() in _APE_CONTAINERS else (_id3v2_tags, _ape_tags)
    readers: tuple[Callable[[BinaryIO], Fields], ...] = (_container_tags, *outer, _id3v1_tags)
    found: Fields = {}
    with suppress(OSError), path.open("rb") as file:
        for reader in readers:
            # Damaged tags make mutagen raise nearly anything, and so do absent ones.
            with suppress(Exception):
                file.seek(0)
                found = reader(file) | found
    for field, texts in _by_field(demuxed.items()).items():
        if field not in found or _is_lossy(found[field]):
            found[field] = texts
    return found
