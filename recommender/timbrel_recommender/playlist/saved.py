"""A saved playlist, and the JSON in which the catalog keeps its query and its file."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from timbrel_indexer import output_file
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.options import NO_GRIDS, GridOptions, GridSource
from timbrel_recommender.filters.table import FILTERS, split_exclusion
from timbrel_recommender.formats import writing
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.formats.registry import FORMATS
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.parsing.values import listed

_LONGEST_NAME = 200
_RANGES = [name for name, declared in FILTERS.items() if declared.takes == "range"]


@dataclass(frozen=True)
class SavedPlaylist:
    """`query` holds the arguments of `Library.playlist`; a list that was put in order by hand has none.

    In `tracks`, a copy stands in for a track whose file is gone. Without a copy, it is left out.
    `revision` changes when someone saves other tracks or another query under this name.
    `renew` is "daily" or "weekly" for a query whose tracks are chosen afresh that often.
    """

    name: str
    query: dict[str, Any] | None
    file: Path | None
    format: str | None
    tracks: tuple[Track, ...]
    revision: str = field(default="", compare=False)
    renew: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "query": self.query,
            "file": None if self.file is None else str(self.file),
            "format": self.format,
            "revision": self.revision,
            "renew": self.renew,
            "tracks": [track.to_dict() for track in self.tracks],
        }


@dataclass(frozen=True)
class Destination:
    """The file that is kept up to date. Its paths are absolute: the daemon works in another folder."""

    file: Path
    format: str
    style: PathStyle
    grids: GridOptions

    @classmethod
    def of(
        cls,
        file: str | os.PathLike[str],
        format: str | None,
        style: PathStyle,
        grids: GridOptions | None = None,
    ) -> "Destination":
        path = output_file.checked(file)
        if path.exists() and not path.is_file():
            raise InvalidValueError(
                f"{printable(path)} is not a plain file. Give -o a file to keep up to date."
            )
        base = None if style.relative_to is None else _absolute(style.relative_to)
        prefixes = tuple((str(_absolute(old)), new) for old, new in style.prefixes)
        chosen = values.choice("--format", format, FORMATS) if format else writing.format_of(path)
        return cls(
            path, chosen, PathStyle(style.absolute, base, prefixes, style.uris), grids or GridOptions()
        )

    @classmethod
    def from_json(cls, text: str) -> "Destination":
        stored = json.loads(text)
        base = stored["relative_to"] and Path(stored["relative_to"])
        prefixes = tuple((old, new) for old, new in stored["prefixes"])
        return cls(
            Path(stored["file"]),
            stored["format"],
            PathStyle(stored["absolute"], base, prefixes, stored.get("uris", False)),
            GridOptions(**stored.get("grids", {})),
        )

    def to_json(self) -> str:
        # Leave to overwrite someone's cues is given for one time only.
        grids = {"include": self.grids.include, "offset_ms": self.grids.offset_ms}
        stored = {"file": self.file, "format": self.format, "grids": grids} | vars(self.style)
        return json.dumps(stored, default=os.fspath)

    def write(
        self, tracks: Iterable[Track], title: str, catalog: Catalog, grids: GridSource = NO_GRIDS
    ) -> None:
        """Only if the content differs, since players reload a file that was touched."""
        writing.check_replaceable(self.file, self.format, grids)
        data = writing.render(
            tracks,
            self.format,
            style=self.style,
            folder=self.file.parent,
            title=title,
            catalog=catalog,
            grids=grids,
        )
        try:
            if self.file.stat().st_size == len(data) and self.file.read_bytes() == data:
                return
        except OSError:
            pass
        output_file.write(self.file, data)


def _absolute(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(os.path.expanduser(path)))


def check_name(name: str) -> str:
    tidy = " ".join(str(name).split())
    if not tidy or len(tidy) > _LONGEST_NAME or printable(tidy) != tidy:
        raise values.invalid("The name", name, f"must be 1 to {_LONGEST_NAME} characters of plain text.")
    return tidy


def _plain(value: Any) -> Any:
    if isinstance(value, timedelta):
        return value.total_seconds()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return [_plain(item) for item in value] if isinstance(value, Iterable) else str(value)


def _range(value: Any) -> Any:
    """JSON has no pairs, and a list means any of its values."""
    return {"from": _plain(value[0]), "to": _plain(value[1])} if isinstance(value, tuple) else _plain(value)


def _playlist_file(value: Any, own_file: Path | None) -> str:
    if value == "-":
        raise InvalidValueError("A saved playlist cannot read standard input again. Put the list in a file.")
    if own_file and os.path.realpath(real_path(value)) == os.path.realpath(own_file):
        raise InvalidValueError("A saved playlist cannot be filtered by its own file. Give -o another one.")
    return str(real_path(value))


def _exclusion(value: Any, own_file: Path | None) -> str:
    if not (split := split_exclusion(value)):
        return _playlist_file(value, own_file)
    declared, rest = split
    return f"{declared.name}:{_absolute(rest)}" if declared.takes == "folder" else str(value)


def storable(query: Mapping[str, Any], own_file: Path | None) -> dict[str, Any]:
    """The query in JSON's types, without what was not asked for, and the same from any working folder."""
    stored: dict[str, Any] = {}
    for name, value in query.items():
        if (
            value is None
            or value is False
            or (name != "ids" and isinstance(value, list | tuple) and not value)
        ):
            continue
        takes = FILTERS[name].takes if name in FILTERS else None
        if takes == "range":
            stored[name] = [_range(one) for one in listed(value, pairs=True)]
        elif takes == "folder":
            stored[name] = [str(_absolute(one)) for one in listed(value)]
        elif takes == "file" or name == "exclude":
            reader = _playlist_file if takes == "file" else _exclusion
            stored[name] = [reader(one, own_file) for one in listed(value)]
        else:
            stored[name] = _plain(value)
    return stored


def arguments(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A stored query as the arguments of `Library.playlist`."""
    ranges = {
        name: [(one["from"], one["to"]) if isinstance(one, dict) else one for one in stored[name]]
        for name in _RANGES
        if name in stored
    }
    return {**stored, **ranges}
