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


def report_push(pushed: "PushedPlaylist") -> bool:
    """Returns whether the server has the playlist."""
    if pushed.error:
        note(
            f"warning: '{pushed.name}' is not on '{pushed.link}' yet. {pushed.error} "
            "`timbrel watch` and `timbrel link sync` try again."
        )
    else:
        lacking = f" The server lacks {counted(pushed.left_out, 'track')}." if pushed.left_out else ""
        note(f"'{pushed.name}' is on '{pushed.link}': {counted(pushed.songs, 'song')}.{lacking}")
    return not pushed.error
