"""Cue sheets, which cut one long file into tracks."""

import os
import re
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from timbrel_indexer import limits
from timbrel_indexer.audio.file_names import is_cue_sheet
from timbrel_indexer.audio.untagged import AudioView, open_regular
from timbrel_indexer.code_pages import decode_text
from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.names import split_genres
from timbrel_indexer.tags.file_tags import Tags, parse_year
from timbrel_indexer.text import clean, fold

_FRAMES_PER_SECOND = 75
_TIME = re.compile(r"([0-9]{1,4}):([0-9]{1,2})[:.]([0-9]{1,2})")
_FILE_TYPES = ("WAVE", "MP3", "AIFF", "BINARY", "MOTOROLA", "FLAC", "APE", "WAV", "OGG")
_QUOTES = ('""', "''", "“”", "‘’")


@dataclass(frozen=True)
class Part:
    """A track within a file. A whole file has neither `start` nor `end`; the last entry has no `end`."""

    tags: Tags
    start: float | None = None
    end: float | None = None


@dataclass
class _CueEntry:
    number: int | None
    is_audio: bool
    words: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class CueSheet:
    # The entries of each file that the sheet names, by their start.
    files: dict[str, list[Part]]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] + text[-1] in _QUOTES else text


def _first_word(line: str) -> tuple[str, str]:
    word, *rest = line.split(None, 1) or [""]
    return word.upper(), "".join(rest).strip()


def _file_name(rest: str) -> str:
    *name, kind = rest.rsplit(None, 1) or [""]
    return PureWindowsPath(_unquoted(name[0] if name and kind.upper() in _FILE_TYPES else rest)).name


def _seconds(text: str, line_number: int) -> float:
    time = _TIME.fullmatch(text)
    if not time or int(time[2]) >= 60:
        raise UnreadableFileError(
            f"line {line_number} has '{text[:20]}' where a time such as 03:25:00 belongs"
        )
    return round(int(time[1]) * 60 + int(time[2]) + int(time[3]) / _FRAMES_PER_SECOND, 6)


def _tags(album: dict[str, str], entry: _CueEntry) -> Tags:
    words = album | entry.words
    disc = album.get("DISCNUMBER", "")[:3]
    return Tags(
        title=clean(entry.words.get("TITLE", "")),
        artist=clean(words.get("PERFORMER", "")),
        album=clean(album.get("TITLE", "")),
        album_artist=clean(album.get("PERFORMER", "")),
        disc_number=int(disc) if disc.isdecimal() else None,
        track_number=entry.number,
        year=parse_year(words.get("DATE", "")),
        genres=split_genres([words.get("GENRE", "")]),
    )


def parse_sheet(text: str) -> CueSheet:
    """Lines that do not matter are skipped. Raises `UnreadableFileError` when the times cannot be trusted."""
    album: dict[str, str] = {}
    starts: dict[str, list[tuple[float, _CueEntry]]] = {}
    file, entry, count = "", None, 0
    for line_number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        command, rest = _first_word(line.strip("\ufeff\u200b\x1a\0"))
        if command == "REM":
            command, rest = _first_word(rest)
            command = command if command in ("DATE", "GENRE", "DISCNUMBER") else ""
        if command == "FILE":
            file = _file_name(rest)
        elif command == "TRACK":
            if (count := count + 1) > limits.CUE_SHEET_TRACKS:
                raise UnreadableFileError(f"it has more than the limit of {limits.CUE_SHEET_TRACKS} tracks")
            number, kind = _first_word(rest)
            entry = _CueEntry(
                int(number) if number.isdecimal() and len(number) < 5 else None, "MODE" not in kind.upper()
            )
        elif command == "INDEX":
            number, time = _first_word(rest)
            if number.lstrip("0") == "1" and entry and entry.is_audio:
                starts.setdefault(file, []).append((_seconds(time, line_number), entry))
                # The entry has its start; a repeated line must not give it another.
                entry.is_audio = False
        elif command in ("TITLE", "PERFORMER", "DATE", "GENRE", "DISCNUMBER") and _unquoted(rest):
            (entry.words if entry else album)[command] = _unquoted(rest)
    if not starts:
        raise UnreadableFileError("it has no TRACK with an INDEX 01")
    return CueSheet({name: _parts(album, entries) for name, entries in starts.items()})


def _parts(album: dict[str, str], entries: list[tuple[float, _CueEntry]]) -> list[Part]:
    for (start, _), (following, entry) in pairwise(entries):
        if following <= start:
            raise UnreadableFileError(f"track {entry.number} does not start after the one before it")
    ends = [start for start, _ in entries[1:]]
    return [
        Part(_tags(album, entry), start, end)
        for (start, entry), end in zip(entries, [*ends, None], strict=True)
    ]


def sheets_beside(audio: Path) -> list[Path]:
    try:
        return [audio.parent / name for name in os.listdir(audio.parent) if is_cue_sheet(name)]
    except OSError:
        return []


def read_sheet(path: Path, *, code_page: str | None = None, names: Sequence[str] = ()) -> CueSheet:
    """`names` may share words with the sheet, and so tell its code page."""
    with open_regular(path) as file:
        data = file.read(limits.CUE_SHEET_BYTES + 1)
    if len(data) > limits.CUE_SHEET_BYTES:
        raise UnreadableFileError(f"it is larger than the limit of {limits.CUE_SHEET_BYTES >> 20} MB")
    return parse_sheet(decode_text(data, code_page=code_page, names=[*path.parts[-4:], *names]))


def _named_after(sheet_path: Path, audio: Path) -> bool:
    return fold(sheet_path.stem) in (fold(audio.stem), fold(audio.name))


def _entries_for(audio: Path, sheet_path: Path, sheet: CueSheet) -> list[Part]:
    """Files get converted and renamed after ripping, so the name in the sheet is only the first clue."""
    for name, parts in sheet.files.items():
        if fold(PureWindowsPath(name).stem) == fold(audio.stem):
            return parts
    if len(sheet.files) == 1 and _named_after(sheet_path, audio):
        return next(iter(sheet.files.values()))
    return []


def _filled_in(part: Part, tags: Tags) -> Part:
    """What the sheet does not say about the album, the file's tags may."""
    of_one_track = ("title", "track_number", "listed_artists", "bpm", "key", "cue_sheet")
    shared = vars(tags).keys() - of_one_track
    missing = {name: getattr(tags, name) for name in shared if not getattr(part.tags, name)}
    if (part.tags.artist or tags.artist) == tags.artist:
        missing["listed_artists"] = tags.listed_artists
    return replace(part, tags=replace(part.tags, **missing))


def _lasts(audio: Path, seconds: float) -> bool:
    """Whether there is audio past that time. A header that says no is checked, as an MP3's may be a guess."""
    import av

    from timbrel_indexer.audio.decode import open_audio
    from timbrel_indexer.audio.ffmpeg import open_container

    with suppress(av.FFmpegError, UnicodeError, UnreadableFileError, OSError):
        with closing(AudioView(open_regular(audio))) as view, open_container(view, audio.suffix) as container:
            if (container.duration or 0) / av.time_base > seconds:
                return True
        with open_audio(audio) as decoder:
            return any(decoder.seconds > seconds for _ in decoder.blocks())
    # The caller finds out what is wrong with the file.
    return True


def _checked(audio: Path, entries: list[Part]) -> list[Part]:
    """A song may keep the name, or the tags, of the album image that it was cut from."""
    if len(entries) > 1 and not _lasts(audio, entries[-1].start or 0):
        raise UnreadableFileError("its last track starts after the audio has ended")
    return entries


def split(
    audio: Path, tags: Tags, sheet_paths: Sequence[Path], code_page: str | None = None
) -> tuple[list[Part], str | None]:
    """The file's tracks, and why its cue sheet was not used if there is a bad one."""
    problem, entries = None, []
    names = [name for name in (audio.name, tags.title, tags.artist, tags.album) if name]
    for sheet_path in sorted(sheet_paths, key=lambda path: (not _named_after(path, audio), path)):
        try:
            sheet = read_sheet(sheet_path, code_page=code_page, names=names)
            entries = _checked(audio, _entries_for(audio, sheet_path, sheet))
        except (UnreadableFileError, OSError) as error:
            if _named_after(sheet_path, audio):
                problem = f"indexed as one track, because {sheet_path.name} is unusable: {error}"
        if len(entries) > 1:
            break
    if len(entries) < 2 and tags.cue_sheet:
        try:
            embedded = parse_sheet(tags.cue_sheet[: limits.CUE_SHEET_BYTES]).files
            entries = _checked(audio, next(iter(embedded.values()))) if len(embedded) == 1 else []
        except UnreadableFileError as error:
            problem = f"indexed as one track, because the cue sheet in its tags is unusable: {error}"
    if len(entries) > 1:
        return [_filled_in(part, tags) for part in entries], None
    return [Part(replace(tags, cue_sheet=None))], problem
