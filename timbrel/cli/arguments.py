"""Single arguments and options that several commands take."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.options import completing

if TYPE_CHECKING:
    from timbrel.library import Library
    from timbrel.operations.arguments import TrackRef


def choice_option(flag: str, choices: tuple[str, ...], help: str) -> Any:
    return typer.Option(flag, metavar="|".join(choices), help=help, autocompletion=completing(choices))


def output_option(metavar: str, help: str) -> Any:
    return typer.Option("-o", "--output", metavar=metavar, help=help)


Picture = Annotated[Path | None, output_option("FILE.png|svg", "Draw it in this file.")]
Discover = Annotated[
    str | None, typer.Option(metavar="SHARE", help="The share of tracks never played. Default: 0.3.")
]
TrackArgument = Annotated[str, typer.Argument(metavar="TRACK", help="A path, id:17, or words in quotes.")]


def track_argument(library: "Library", typed: str) -> "TrackRef":
    """A TRACK as typed (a path, `id:17` or words), as `Library` takes it."""
    from timbrel_recommender.parsing.paths import real_path
    from timbrel_recommender.tracks.lookup import id_or_path

    if os.path.lexists(path := real_path(typed)) and typed.strip():
        return path
    if isinstance(track_id := id_or_path(typed), int):
        return track_id
    if typed.startswith(("/", "~/", "./", "../")):
        return path
    return library.find(typed)


def seed_argument(library: "Library", typed: str) -> "TrackRef":
    """A TRACK, or else `artist:NAME`, `album:NAME`, `map:ROW,COLUMN` or a folder."""
    from timbrel_recommender.tracks.sets import is_set

    return typed if is_set(typed) else track_argument(library, typed)
