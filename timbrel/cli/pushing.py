"""The option `--push`, which keeps saved playlists on linked servers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.terminal import counted, note
from timbrel_indexer.errors import InvalidValueError

if TYPE_CHECKING:
    from timbrel.library import Library
    from timbrel_recommender.links.results import PushedPlaylist

Push = Annotated[
    list[str] | None,
    typer.Option("--push", metavar="LINK", help="With --save: keep it on this linked server."),
]


def check_push(library: "Library", links: Sequence[str] | None, *, saving: bool) -> None:
    """Called before anything is saved."""
    if links and not saving:
        raise InvalidValueError("--push keeps a saved playlist on the server, so it needs --save.")
    for link in links or ():
        library.link(link)


def report_pushes(results: Sequence["PushedPlaylist"]) -> bool:
    """Returns whether the server has all the playlists. One failure costs one line."""
    failed: dict[tuple[str, str], list[str]] = {}
    for pushed in results:
        if pushed.error:
            failed.setdefault((pushed.link, pushed.error), []).append(f"'{pushed.name}'")
        else:
            lacking = f" The server lacks {counted(pushed.left_out, 'track')}." if pushed.left_out else ""
            note(f"'{pushed.name}' is on '{pushed.link}': {counted(pushed.songs, 'song')}.{lacking}")
    for (link, error), names in failed.items():
        retry = "`timbrel watch` and `timbrel link sync` try again."
        note(f"warning: Could not push {', '.join(names)} to '{link}'. {error} {retry}")
    return not failed


def push_saved(library: "Library", names: Sequence[str], links: Sequence[str] | None) -> None:
    for link in links or ():
        report_pushes(library.push_all(names, link))
