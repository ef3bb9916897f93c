"""Corrections from a table, as a spreadsheet or `list --format csv` saves it."""

import csv
import io
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from timbrel_indexer import code_pages
from timbrel_indexer.errors import InvalidValueError, TimbrelWarning, UnknownTrackError, UnreadableFileError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import select
from timbrel_indexer.text import printable
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.corrections.change import Correction, parse_correction
from timbrel_recommender.formats.entries import NotAPlaylistError, split_lines
from timbrel_recommender.formats.reading import contents_of, library_paths
from timbrel_recommender.parsing.paths import spellings

Row = dict[str, str]

_NAMING, _CORRECTED = ("path", "id"), ("bpm", "key", "mood")
_OTHER_HEADINGS = {
    **dict.fromkeys(("location", "file", "filepath", "filename"), "path"),
    **dict.fromkeys(("initialkey", "tonality"), "key"),
    "tempo": "bpm",
    "trackid": "id",
}
_EMPTY_CELLS = ("", "-", "n/a", "#n/a", "na", "null", "none", "nan")
# A spreadsheet may have a title and a few empty rows above its headings.
_LINES_BEFORE_HEADINGS = 10
_LONGEST_HEADINGS = 10_000
_MOST_NAMED_ROWS = 5


def _heading(cell: str) -> str:
    plain = re.sub(r"[\W_]+", "", cell.lower())
    return _OTHER_HEADINGS.get(plain, plain)


def _headings_in(lines: list[str]) -> tuple[int, str, list[str]]:
    """How many lines come before the headings, the delimiter, and the headings."""
    for skipped, line in enumerate(lines[:_LINES_BEFORE_HEADINGS]):
        delimiter = max(",;\t|", key=line.count)
        headings = [_heading(cell) for cell in line[:_LONGEST_HEADINGS].split(delimiter)]
        if "key" not in headings:
            headings = ["key" if heading == "camelot" else heading for heading in headings]
        if not set(headings).isdisjoint(_NAMING) and not set(headings).isdisjoint(_CORRECTED):
            return skipped, delimiter, headings
    raise csv.Error("it needs a column named path or id, and one named bpm, key or mood")


def _rows(text: str) -> Iterator[tuple[int, Row]]:
    """Each row's line number, and its cells by heading. An empty cell is left out."""
    lines = split_lines(text)
    skipped, delimiter, headings = _headings_in(lines)
    for name in (*_NAMING, *_CORRECTED):
        if headings.count(name) > 1:
            raise csv.Error(f"two of its columns hold the {name}")
    body = io.StringIO("\n".join(lines[skipped + 1 :]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        number = skipped + 1 + reader.line_num
        if any(cell.strip() for cell in cells[len(headings) :]):
            raise csv.Error(
                f"line {number} has more cells than headings. Quote a cell that holds '{delimiter}'"
            )
        row = {
            heading: cell.strip()
            for heading, cell in zip(headings, cells, strict=False)
            if cell.strip().lower() not in _EMPTY_CELLS
        }
        if row.keys() & _CORRECTED and [_heading(cell) for cell in cells] != headings:
            yield number, row


def _id_in(row: Row) -> int | None:
    found = re.fullmatch(r"(?:id: ?)?([0-9]{1,18})(?:[.,]0+)?", row.get("id", ""))
    return int(found[1]) if found else None


def _tracks_of(catalog: Catalog, source: str | os.PathLike[str], rows: list[Row]) -> Iterator[Track | None]:
    """A path decides, since ids may be another library's. An id picks among the entries of a cue sheet."""
    cells = list({row["path"] for row in rows if "path" in row})
    names = dict(zip(cells, map(spellings, library_paths(catalog, source, cells)), strict=True))
    of_file = defaultdict(list)
    with catalog.read() as db:
        for entry in select.entries(
            db, Filters(paths=tuple(name for each in names.values() for name in each))
        ):
            of_file[os.fsencode(entry.track.path)].append(entry.track)
        ids = [_id_in(row) or 0 for row in rows if "path" not in row]
        by_id = {entry.track.id: entry.track for entry in select.entries_by_id(db, ids)}
    for row in rows:
        if "path" not in row:
            yield by_id.get(_id_in(row) or 0)
            continue
        found = next(filter(None, map(of_file.get, names[row["path"]])), [])
        yield next((track for track in found if len(found) == 1 or track.id == _id_in(row)), None)


def _edited(correction: Correction, camelot: str, track: Track) -> Correction:
    """Without the values that the track already has. The key may have been edited in either notation."""
    edited_keys = (correction.key, keys.parse(camelot))
    return replace(
        correction,
        bpm=None if correction.bpm == track.bpm else correction.bpm,
        key=next((key for key in edited_keys if key not in (None, keys.parse(track.key or ""))), None),
        mood=None if correction.mood == track.mood else correction.mood,
    )


def _first_few(problems: list[str]) -> str:
    more = len(problems) - _MOST_NAMED_ROWS
    return "".join(
        f"\n  {line}" for line in problems[:_MOST_NAMED_ROWS] + [f"and {more:,} more"] * (more > 0)
    )


def read_corrections(catalog: Catalog, source: str | os.PathLike[str]) -> list[tuple[int, Correction]]:
    """Track ids and their corrections. One bad value refuses the file; an unknown track is a warning."""
    name = "standard input" if source == "-" else printable(source)
    try:
        numbered = list(_rows(code_pages.decode_text(contents_of(source))))
    except (OSError, csv.Error, NotAPlaylistError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise UnreadableFileError(f"Cannot read corrections from {name}: {reason}.") from None
    wanted, invalid, unknown = [], [], []
    tracks = _tracks_of(catalog, source, [row for _, row in numbered])
    for (number, row), track in zip(numbered, tracks, strict=True):
        try:
            correction = parse_correction(row.get("bpm"), row.get("key"), row.get("mood"))
        except InvalidValueError as error:
            invalid.append(f"line {number}: {str(error).removeprefix('--')}")
            continue
        if track is None:
            unknown.append(printable(f"line {number}: {row.get('path', row.get('id', 'no path'))[:200]}"))
            continue
        # timbrel's own table lists every value, and only those that were edited are corrections.
        if row.keys() & {"bpmsource", "keysource", "samplerate"}:
            correction = _edited(correction, row.get("camelot", ""), track)
        if correction != Correction():
            wanted.append((track.id or 0, correction))
    if invalid:
        raise InvalidValueError(f"Nothing was changed, because of these rows of {name}:{_first_few(invalid)}")
    if unknown:
        message = f"These rows of {name} name no single track of the library:{_first_few(unknown)}"
        if len(unknown) == len(numbered):
            raise UnknownTrackError(message)
        warnings.warn(message, TimbrelWarning, stacklevel=2)
    return wanted
