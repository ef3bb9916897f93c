"""How a command that returns tracks shows them: a table, paths, or a file format."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import invocation
from timbrel.cli.options import AsJson, GridOffset, completing, option_group
from timbrel.cli.terminal import clock, counted, note, print_bytes, print_json, print_table, progress_bar
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types import tempo_values
from timbrel_indexer.types.confidence import is_doubtful
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.registry import FORMATS

if TYPE_CHECKING:
    from timbrel_recommender.dj.options import GridOptions
    from timbrel_recommender.formats.paths import PathStyle

Columns = Mapping[str, Callable[[Any], Any]]

_FORMATS = ("table", *FORMATS)
_NUMBERS = ("at", "id", "time", "bpm")


def _marked(track: Track, field: str, shown: str | None) -> str | None:
    return f"{shown}?" if is_doubtful(track, field) else shown


_COLUMNS: Columns = {
    "id": lambda track: track.id,
    "track": str,
    "time": lambda track: clock(track.duration),
    "bpm": lambda track: _marked(track, "bpm", tempo_values.shown(track.bpm)) if track.bpm else None,
    "key": lambda track: _marked(track, "key", track.key),
    "mood": lambda track: track.mood,
}


def print_tracks(tracks: Sequence[Track], more: Columns | None = None) -> None:
    columns = {**_COLUMNS, **(more or {})}
    if any(track.matched_bpm not in (None, track.bpm) for track in tracks):
        columns["as"] = lambda track: track.matched_bpm and tempo_values.shown(track.matched_bpm)
    if tracks and hasattr(tracks[0], "starts_at"):
        columns = {"at": lambda track: clock(track.starts_at), **columns}
    print_table(
        list(columns), ([cell(track) for cell in columns.values()] for track in tracks), right=_NUMBERS
    )


@dataclass(frozen=True)
class Output:
    # What goes to stdout; None for a table on a terminal and paths in a pipe, or nothing beside a file.
    format: str | None
    file: Path | None
    file_format: str | None
    style: "PathStyle"
    grids: "GridOptions | None" = None

    def showing_features(self) -> "Output":
        """A table in a pipe too, for a command whose paths would only repeat its arguments."""
        return self if self.format or self.file else replace(self, format="table")

    @contextmanager
    def _writer_options(self, title: str | None) -> Iterator[dict[str, Any]]:
        from timbrel.operations.context import Context

        context = Context(invocation.home)
        options = {"style": self.style, "title": title, "catalog": context.catalog}
        if not any(FORMATS[name].with_grids for name in FORMATS.keys() & {self.format, self.file_format}):
            yield options
            return
        from timbrel.operations.playlist_files import grid_source

        with progress_bar("Finding beats") as report:
            yield options | {"grids": grid_source(context, self.grids, report)}

    def show(
        self, tracks: Sequence[Track], *, title: str | None = None, columns: Columns | None = None
    ) -> None:
        """`columns` adds to the table's: a heading, and how to get the cell from a track."""
        from timbrel_recommender.formats import writing

        if self.file is not None:
            with self._writer_options(title) as options:
                writing.write(tracks, self.file, format=self.file_format, **options)
            note(f"Wrote {self.file}: {_summary(tracks)}.")
            if self.format is None:
                return
        chosen = self.format or ("table" if sys.stdout.isatty() else "paths")
        if chosen == "json":
            print_json(tracks)
        elif chosen != "table":
            with self._writer_options(title) as options:
                data = writing.render(tracks, chosen, **options)
            print_bytes(data)
        elif tracks:
            print_tracks(tracks, columns)
            note(_summary(tracks))
        else:
            note("No tracks.")


def _summary(tracks: Sequence[Track]) -> str:
    """A mix plays only parts of its tracks, so their lengths do not add up to its own."""
    count, seconds = counted(len(tracks), "track"), sum(track.duration for track in tracks)
    last_start = getattr(tracks[-1], "starts_at", None) if tracks else None
    is_mix = last_start is not None and abs(last_start + tracks[-1].duration - seconds) > 1
    return count if is_mix else f"{count}, {clock(seconds)}"


def _prefix(typed: str) -> tuple[str, str]:
    old, equals, new = typed.partition("=")
    if not equals or not old:
        raise InvalidValueError(f"--path-prefix '{typed}' needs the form OLD=NEW, as in /mnt/nas=/music.")
    return old, new


def _gather_output(
    as_json: AsJson = False,
    format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="NAME", help=", ".join(_FORMATS) + ".", autocompletion=completing(_FORMATS)
        ),
    ] = None,
    output_file: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write a file, in its extension's format."),
    ] = None,
    absolute: Annotated[bool, typer.Option("--absolute", help="Absolute paths in the file.")] = False,
    relative_to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Paths relative to this folder.")
    ] = None,
    path_prefix: Annotated[
        list[str] | None, typer.Option(metavar="OLD=NEW", help="Replace the start of each path.")
    ] = None,
    uris: Annotated[bool, typer.Option("--uris", help="Write M3U8 entries as URIs, for VLC.")] = False,
    no_grids: Annotated[
        bool, typer.Option("--no-grids", help="No grids or cues for Rekordbox or Traktor.")
    ] = False,
    grid_offset: GridOffset = 0,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a file that holds your own cues.")
    ] = False,
) -> Output:
    from timbrel_indexer.output_file import checked
    from timbrel_recommender.dj.options import GridOptions
    from timbrel_recommender.formats import writing
    from timbrel_recommender.formats.paths import PathStyle
    from timbrel_recommender.parsing import values

    if absolute and relative_to:
        raise InvalidValueError("--absolute and --relative-to contradict each other. Give one of them.")
    if format is not None:
        format = values.choice("--format", "m3u8" if format.lower() == "m3u" else format, _FORMATS)
    style = PathStyle(
        absolute, relative_to and relative_to.expanduser(), tuple(map(_prefix, path_prefix or ())), uris
    )
    grids = GridOptions(not no_grids, grid_offset, overwrite)
    if output_file is None or str(output_file) == "-":
        if as_json and format not in (None, "json"):
            raise InvalidValueError(f"--json and --format {format} contradict each other. Give one of them.")
        return Output("json" if as_json else format, None, None, style, grids)
    file = output_file.expanduser()
    checked(file)
    file_format = writing.format_of(file) if format in (None, "table") else format
    return Output(
        "json" if as_json else "table" if format == "table" else None, file, file_format, style, grids
    )


with_output = option_group("output", _gather_output)
