"""`link` and its subcommands."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import AsJson, completing
from timbrel.cli.pushing import report_pushes
from timbrel.cli.terminal import counted, note, print_json, print_table, say
from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.links.server import KINDS

if TYPE_CHECKING:
    from timbrel_recommender.links.results import LinkSync

app = typer.Typer(rich_markup_mode=None)

LinkName = Annotated[str, typer.Argument(metavar="NAME")]
SavedName = Annotated[str, typer.Argument(metavar="PLAYLIST", help="A saved playlist.")]
_NO_LINKS = "No media server is linked. Add one with `timbrel link add`."
_SHOWN_EXAMPLES = 5
_MOST_PASSWORD_BYTES = 1 << 14


def _password(*, from_stdin: bool) -> str:
    from timbrel_indexer.code_pages import decode_text

    if from_stdin:
        lines = decode_text(sys.stdin.buffer.read(_MOST_PASSWORD_BYTES)).rstrip("\r\n")
        if "\n" in lines or "\r" in lines:
            raise InvalidValueError("Standard input holds several lines. Give the password alone.")
        return lines
    if not sys.stdin.isatty():
        raise InvalidValueError("There is no terminal to ask for the password. Use --password-stdin.")
    return typer.prompt("Password", default="", show_default=False, hide_input=True, err=True)


def _show_sync(results: Sequence["LinkSync"]) -> None:
    for result in results:
        if result.error:
            continue
        say(f"{result.name}: {counted(result.matched, 'song')} matched, {result.unmatched:,} unmatched.")
        for group in result.reasons:
            examples = group.examples[:_SHOWN_EXAMPLES]
            more = [f"and {group.count - len(examples):,} more"] if group.count > len(examples) else []
            say(
                f"  {counted(group.count, 'song')}: {group.reason}",
                *(f"    {one}" for one in examples + more),
            )
        if result.not_on_server:
            say(f"  The server lacks {counted(result.not_on_server, 'file')} of the library.")


@app.callback(invoke_without_command=True)
def link(context: typer.Context, as_json: AsJson = False) -> None:
    """Link Navidrome, Jellyfin and other media servers."""
    if context.invoked_subcommand is None:
        list_links(as_json)


@app.command("list")
def list_links(as_json: AsJson = False) -> None:
    """List them, as `link` alone does."""
    links = open_library().links()
    if as_json:
        print_json(links)
    elif links:
        headers = ["name", "kind", "url", "user", "matched", "unmatched", "synced", "playlists"]
        rows = ([*(getattr(one, name) for name in headers[:-1]), ", ".join(one.playlists)] for one in links)
        print_table(headers, rows, right=("matched", "unmatched"))
        for failed in (one for one in links if one.error):
            note(f"warning: {failed.name}: {failed.error}")
    else:
        note(_NO_LINKS)


@app.command()
def add(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Your name for it, such as home.")],
    url: Annotated[str, typer.Argument(metavar="URL", help="Such as http://nas:4533.")],
    kind: Annotated[
        str,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="subsonic (Navidrome, gonic, Airsonic, supysonic) or jellyfin.",
            autocompletion=completing(KINDS),
        ),
    ],
    user: Annotated[str, typer.Option("--user", metavar="USER", help="Whose playlists and plays.")],
    password_stdin: Annotated[
        bool, typer.Option("--password-stdin", help="Read the password from standard input.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Log in to a server, and match its songs. Run it again for a new password or address."""
    library = open_library()
    added = library.add_link(name, url, kind=kind, user=user, password=_password(from_stdin=password_stdin))
    note(f"Linked '{added.name}' to {added.server} at {added.url}. Matching its songs.")
    (result,) = library.sync_links(added.name)
    if result.error:
        note(f"warning: {result.error} `timbrel link sync` tries again.")
    if as_json:
        print_json(library.link(added.name))
    else:
        _show_sync([result])


@app.command()
def sync(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Default: all.")] = None,
    as_json: AsJson = False,
) -> None:
    """Match songs, take in plays and ratings, and update the pushed playlists."""
    results = open_library().sync_links(name)
    if as_json:
        print_json(results)
    elif results:
        _show_sync(results)
    else:
        note(_NO_LINKS)
    if failed := [result for result in results if result.error]:
        note("\n".join(f"error: {result.name}: {result.error}" for result in failed))
        raise typer.Exit(1)


@app.command()
def push(name: LinkName, playlist: SavedName, as_json: AsJson = False) -> None:
    """Keep a playlist that is already saved on the server."""
    pushed = open_library().push(playlist, name)
    if as_json:
        print_json(pushed)
    if not report_pushes([pushed]):
        raise typer.Exit(1)


@app.command()
def unpush(name: LinkName, playlist: SavedName, as_json: AsJson = False) -> None:
    """Delete a pushed playlist from the server. The saved playlist stays."""
    open_library().unpush(playlist, name)
    if as_json:
        print_json({"removed": playlist})
    else:
        note(f"'{playlist}' is no longer on '{name}'.")


@app.command()
def remove(name: LinkName, as_json: AsJson = False) -> None:
    """Forget a server, its password and its play counts. Its playlists stay there."""
    open_library().remove_link(name)
    if as_json:
        print_json({"removed": name})
    else:
        note(f"Removed '{name}', its password and its play counts. The playlists on the server stay.")
