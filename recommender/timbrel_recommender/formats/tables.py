"""The formats that hold every field: JSON, CSV and Parquet. A row is a track's `to_dict()`."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from timbrel_indexer.text import printable
from timbrel_indexer.types.track import FIELD_TYPES
from timbrel_recommender.formats.contents import PlaylistContents
from timbrel_recommender.formats.paths import PathFormatter

Rows = Sequence[Mapping[str, Any]]

# A spreadsheet runs a cell that starts like this.
FORMULA_START = re.compile(r"\s*[=+\-@]")
# JSON allows these as they are, but a terminal acts on them, and the last ones are no UTF-8.
_ESCAPED_IN_JSON = re.compile("[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_BYTES_OF_A_NAME = re.compile("[\ud800-\udfff]+")
_TRACK_TYPES = {name: kind for name, kind in FIELD_TYPES.items() if name != "matched_bpm"}
_DECLARED: dict[Any, type] = {tuple[str, ...]: list} | {
    declared: kind for kind in (int, float, bool) for declared in (kind, kind | None)
}


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row) or _TRACK_TYPES)


def as_json(document: Any) -> bytes:
    text = json.dumps(document, ensure_ascii=False, allow_nan=False)
    return (_ESCAPED_IN_JSON.sub(lambda found: f"\\u{ord(found[0]):04x}", text) + "\n").encode()


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    if not isinstance(value, str):
        return value
    text = "\n".join(map(printable, re.split("\r\n|\r|\n", value)))
    return f"'{text}" if FORMULA_START.match(text) else text


def as_csv(rows: Rows) -> bytes:
    columns, text = _columns(rows), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return text.getvalue().encode()


def _kind(name: str, values: list[Any]) -> type:
    """A track's own fields keep their type even where every value is unknown."""
    if name in _TRACK_TYPES:
        return _DECLARED.get(_TRACK_TYPES[name], str)
    kinds = {type(value) for value in values if value is not None}
    return next((kind for kind in (str, list, float, int, bool) if kind in kinds), float)


def as_parquet(rows: Rows) -> bytes:
    from timbrel_recommender.formats.parquet import parquet_bytes

    columns = {name: [row.get(name) for row in rows] for name in _columns(rows)}
    kinds = {name: _kind(name, values) for name, values in columns.items()}
    if "path" in columns:
        columns["path"] = [
            _BYTES_OF_A_NAME.sub(lambda odd: printable(odd[0]), str(path)) for path in columns["path"]
        ]
    return parquet_bytes(columns, kinds)


def _rows(playlist: PlaylistContents) -> Rows:
    spell = PathFormatter(playlist.style)
    return [track.to_dict() | {"path": spell(track.path)} for track in playlist.tracks]


def json_tracks(playlist: PlaylistContents) -> bytes:
    return as_json(_rows(playlist))


def csv_tracks(playlist: PlaylistContents) -> bytes:
    return as_csv(_rows(playlist))


def parquet_tracks(playlist: PlaylistContents) -> bytes:
    return as_parquet(_rows(playlist))
