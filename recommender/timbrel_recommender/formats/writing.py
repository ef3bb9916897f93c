"""Tracks as a file, in any of the formats."""

import os
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from timbrel_indexer import output_file
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.text import did_you_mean, printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.options import NO_GRIDS, GridSource
from timbrel_recommender.formats.contents import PlaylistContents, keep
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.formats.registry import FORMATS
from timbrel_recommender.parsing import values

_EXTENSIONS = {extension: name for name, format in FORMATS.items() for extension in format.extensions}
_DEFAULT_STYLE = PathStyle()


def format_of(path: str | os.PathLike[str]) -> str:
    extension = Path(path).suffix.lower()
    if extension not in _EXTENSIONS:
        raise InvalidValueError(
            f"Cannot tell a format from the name {printable(path)}.{did_you_mean(extension, _EXTENSIONS)} "
            f"End it in one of {', '.join(_EXTENSIONS)}, or give --format."
        )
    return _EXTENSIONS[extension]


def render(
    tracks: Iterable[Track],
    format: str,
    *,
    style: PathStyle = _DEFAULT_STYLE,
    folder: Path | None = None,
    title: str | None = None,
    catalog: Catalog | None = None,
    grids: GridSource = NO_GRIDS,
) -> bytes:
    """`folder` is where the file will lie. Only the paths of M3U8 and XSPF are relative to it."""
    kept, name = list(tracks), values.choice("--format", format, FORMATS)
    if FORMATS[name].for_players:
        reason = (
            f"for a cue entry, {name} would play the whole album. --copy-to and --mpd can play cue entries."
        )
        kept = keep(kept, lambda track: track.start is None, reason)
    module, _, function = FORMATS[name].writer.partition(":")
    writer = getattr(import_module(f"{__package__}.{module}"), function)
    return writer(PlaylistContents(kept, style, folder, title, catalog, grids))


def check_replaceable(file: Path, format: str, grids: GridSource) -> None:
    if FORMATS[values.choice("--format", format, FORMATS)].with_grids and not grids.options.overwrite:
        from timbrel_recommender.formats.dj_collections import check_no_cues_are_lost

        check_no_cues_are_lost(file)


def write(
    tracks: Iterable[Track],
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    style: PathStyle = _DEFAULT_STYLE,
    title: str | None = None,
    catalog: Catalog | None = None,
    grids: GridSource = NO_GRIDS,
) -> None:
    """The format comes from the extension, and the title from the name, unless they are given."""
    file = output_file.checked(path)
    folder = None if file.exists() and not file.is_file() else file.parent
    format, title = format or format_of(file), title or file.stem
    check_replaceable(file, format, grids)
    data = render(tracks, format, style=style, folder=folder, title=title, catalog=catalog, grids=grids)
    output_file.write(file, data)
