"""The rows of a history export. The content tells the format, not the name."""

import csv
import io
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from timbrel_indexer import limits
from timbrel_indexer.code_pages import decode_text
from timbrel_indexer.errors import UnreadableFileError, reason_of
from timbrel_indexer.text import printable

# The headings of each column, without case and punctuation. The first that a file has is used.
_HEADINGS = {
    "path": ("path", "filepath", "location", "file", "filename"),
    "artist": ("artist", "artistname"),
    "title": ("title", "trackname", "tracktitle", "track", "song", "name"),
    "album": ("album", "albumname", "releasename"),
    "time": ("playedat", "uts", "listenedat", "timestamp", "datetime", "utctime", "played", "date", "time"),
    "skipped": ("skipped",),
}
_LASTFM_DATE = re.compile(r'[,;\t]"?[0-9]{1,2} [A-Za-z]{3} [0-9]{4},? [0-9]{2}:[0-9]{2}"?\s*$')
_LOG_ROW = re.compile(r"(?:[^\t]*\t){5}[LS]\t[0-9]+")
_BETWEEN_VALUES = re.compile(r"[\s,\[\]]*")
_LISTS = ("listens", "track", "scrobbles", "items", "payload", "recenttracks")
_OPENING_LINES = 12
_YES = frozenset({"true", "yes", "y", "1", "x"})
_ADVICE = (
    "Give an export of ListenBrainz or Last.fm, a .scrobbler.log, or a CSV file with the columns "
    "played_at and either path, or artist and title."
)


class ExportedSong(NamedTuple):
    """Empty where unknown. Bytes that are not UTF-8 are escaped as in a file name."""

    path: str = ""
    artist: str = ""
    title: str = ""
    album: str = ""


class ExportedRow(NamedTuple):
    """`place` is the line, or the number of an item in JSON. A row that cannot be read has `problem`."""

    place: int
    song: ExportedSong = ExportedSong()
    time: Any = None
    skipped: bool = False
    problem: str | None = None


class Export(NamedTuple):
    # What comes before a row's place in a message, such as `line`.
    places: str
    source: str
    # Whether times without a zone are in UTC.
    utc: bool
    rows: Iterator[ExportedRow]


class _NotAHistoryError(Exception):
    """Says what the file is instead."""


def read_exports(file: Path) -> Iterator[Export]:
    """One for a plain file, and one for each part of a ZIP file. Read each one's rows before the next."""
    try:
        with open(file, "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size)
            if stream.peek(4).startswith(b"PK\x03\x04"):
                yield from _in_zip(stream)
            else:
                yield _export(stream, "")
    except OSError as error:
        raise UnreadableFileError(
            f"Cannot read {printable(file)}: {reason_of(error)}. Check its path."
        ) from error
    except (_NotAHistoryError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise UnreadableFileError(printable(f"Cannot read {file} as a history: {error}. {_ADVICE}")) from None


def _check_size(size: int) -> None:
    if size > limits.HISTORY_BYTES:
        raise _NotAHistoryError(f"it is larger than the limit of {limits.HISTORY_BYTES >> 30} GB")


def _in_zip(stream: IO[bytes]) -> Iterator[Export]:
    with zipfile.ZipFile(stream) as archive:
        members = [
            member
            for member in archive.infolist()
            if re.search(r"\.(jsonl?|[ct]sv|log|listens)$", member.filename.lower())
            and not member.filename.startswith("__MACOSX")
            and member.file_size
        ]
        # ListenBrainz also packs the user's profile, pins and feedback.
        members = [one for one in members if re.search(r"(^|/)listens[/.]", one.filename)] or members
        if not members:
            raise _NotAHistoryError("it is a ZIP file without listens")
        _check_size(sum(member.file_size for member in members))
        for member in members:
            yield _export(io.BufferedReader(io.BytesIO(archive.read(member))), f"{member.filename[:200]}, ")


def _export(stream: io.BufferedReader, prefix: str) -> Export:
    text: IO[str]
    if b"\0" in stream.peek(200)[:200]:
        text = io.StringIO(decode_text(stream.read()).lstrip("\ufeff"), newline=None)
    else:
        text = io.TextIOWrapper(stream, "utf-8-sig", "surrogateescape")
    lines = (
        (number, line.rstrip("\n")) for number, line in enumerate(text, 1) if line.strip(" \t\n\xa0\x1a")
    )
    opening = list(islice(lines, _OPENING_LINES))
    if not opening:
        raise _NotAHistoryError("it is empty")
    everything, first = chain(opening, lines), opening[0][1].lstrip()
    if first.startswith(("[", "{")):
        source = "listenbrainz" if any("track_metadata" in line[:10_000] for _, line in opening) else "lastfm"
        if first[0] == "{" and any(line[0] == "{" and line.rstrip()[-1] == "}" for _, line in opening[:3]):
            return Export(f"{prefix}line", source, True, _json_lines(everything))
        return Export(
            f"{prefix}item", source, True, _json_document("\n".join(line for _, line in everything))
        )
    if first.upper().startswith("#AUDIOSCROBBLER") or any(_LOG_ROW.match(line) for _, line in opening):
        return Export(f"{prefix}line", "scrobbler.log", True, _scrobbler_log(everything))
    for index, (_, line) in enumerate(opening):
        delimiter = max(",;\t|", key=line.count)
        names = [_plain(heading) for heading in _cells(line[:10_000], delimiter)]
        if columns := _columns(names):
            lastfm = not {"uts", "utctime"}.isdisjoint(names)
            rows = _table(islice(everything, index + 1, None), delimiter, columns, heading=line)
            return Export(f"{prefix}line", "lastfm" if lastfm else "csv", lastfm, rows)
    if dates := [found[0] for _, line in opening if (found := _LASTFM_DATE.search(line[:10_000]))]:
        columns = {"artist": 0, "album": 1, "title": 2, "time": 3}
        return Export(f"{prefix}line", "lastfm", True, _table(everything, dates[0][0], columns, heading=""))
    raise _NotAHistoryError("it has no headings that name a song and a time")


def _plain(heading: str) -> str:
    """One exporter of Last.fm calls a column `Date#user`."""
    return re.sub(r"[^a-z]", "", heading.lstrip("# ").partition("#")[0].lower())


def _columns(names: list[str]) -> dict[str, int] | None:
    found = {
        column: names.index(name)
        for column, headings in _HEADINGS.items()
        if (name := next((one for one in headings if one in names), None))
    }
    if "time" not in found or not ("path" in found or found.keys() >= {"artist", "title"}):
        return None
    return found | (
        {"clock": names.index("time")} if names[found["time"]] == "date" and "time" in names else {}
    )


def _cells(line: str, delimiter: str) -> list[str]:
    """Each line by itself, so that a quote which is never closed spoils only its own row."""
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _table(
    lines: Iterable[tuple[int, str]], delimiter: str, columns: Mapping[str, int], heading: str
) -> Iterator[ExportedRow]:
    # A column that the file lacks is read from an empty cell at the end.
    path, artist, title, album, time, clock, skipped = (
        columns.get(name, -1) for name in (*ExportedSong._fields, "time", "clock", "skipped")
    )
    needed, width = max(time, path if path >= 0 else max(artist, title)) + 1, max(columns.values()) + 1
    for number, line in lines:
        if line.lstrip("\ufeff") == heading or not line.strip(delimiter + '" '):
            continue
        cells = _cells(line, delimiter)
        if len(cells) < needed:
            if not line.startswith("#"):
                yield ExportedRow(number, problem=f"it has {len(cells)} of the {needed} columns needed")
            continue
        cells += [""] * max(width + 1 - len(cells), 1)
        song = ExportedSong(cells[path], cells[artist], cells[title], cells[album])
        when = cells[time] if clock < 0 else f"{cells[time]} {cells[clock]}"
        yield ExportedRow(number, song, when, cells[skipped].strip().lower() in _YES)


def _scrobbler_log(lines: Iterable[tuple[int, str]]) -> Iterator[ExportedRow]:
    """A player that does not know its time zone counts seconds by the clock on the wall."""
    is_local = False
    for number, line in lines:
        cells = line.split("\t")
        if line.upper().startswith("#TZ/"):
            is_local = line[4:].strip().upper() != "UTC"
        elif len(cells) >= 7 and (rating := cells[5].strip().upper()) in ("L", "S"):
            time: Any = cells[6].strip()
            if is_local and re.fullmatch(r"[0-9]{9,10}", time):
                time = datetime.fromtimestamp(int(time), UTC).replace(tzinfo=None)
            yield ExportedRow(number, ExportedSong("", cells[0], cells[2], cells[1]), time, rating == "S")
        elif not line.startswith("#"):
            yield ExportedRow(number, problem="it lacks the seven columns of a log, with L or S in the sixth")


def _json_lines(lines: Iterable[tuple[int, str]]) -> Iterator[ExportedRow]:
    for number, line in lines:
        try:
            items = list(_items(json.loads(line.strip("\ufeff, "))))
        except (ValueError, RecursionError):
            yield ExportedRow(number, problem="it is not valid JSON")
        else:
            yield from (_json_row(number, item) for item in items)


def _json_document(text: str) -> Iterator[ExportedRow]:
    """Value by value, so that a long list is never in memory as objects, and one that is cut off is kept."""
    decoder, position, number = json.JSONDecoder(), 0, 0
    while (gap := _BETWEEN_VALUES.match(text, position)) and gap.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, gap.end())
            items = list(_items(value))
        except (ValueError, RecursionError):
            yield ExportedRow(number + 1, problem="it is not valid JSON, so nothing after it was read")
            return
        for item in items:
            yield _json_row(number := number + 1, item)


def _items(value: Any) -> Iterator[Any]:
    """The listens in a value, which may be a page of the service's API."""
    if isinstance(value, list):
        yield from (item for one in value for item in _items(one))
    elif not isinstance(value, dict) or "track_metadata" in value:
        yield value
    elif "artist" not in value and (name := next((one for one in _LISTS if one in value), None)):
        yield from _items(value[name])
    elif "date" in value or "nowplaying" not in str(value.get("@attr")):
        yield value


def _text(value: Any) -> str:
    if isinstance(value, dict):
        value = value.get("uts") or value.get("#text") or value.get("name")
    return str(value) if isinstance(value, str | int | float) else ""


def _json_row(place: int, item: Any) -> ExportedRow:
    if not isinstance(item, dict):
        return ExportedRow(place, problem="it is not a listen")
    if isinstance(about := item.get("track_metadata"), dict):
        names = (_text(about.get(name)) for name in ("artist_name", "track_name", "release_name"))
        return ExportedRow(place, ExportedSong("", *names), _text(item.get("listened_at")))
    fields = {name.replace("_", "").lower(): value for name, value in item.items() if value}
    path, artist, title, album, time, skipped = (
        _text(next((fields[name] for name in names if name in fields), None)) for names in _HEADINGS.values()
    )
    return ExportedRow(place, ExportedSong(path, artist, title, album), time, skipped.lower() in _YES)
