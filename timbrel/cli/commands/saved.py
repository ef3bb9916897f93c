"""`saved` and its subcommands."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.delivery import Delivery, with_delivery
from timbrel.cli.options import AsJson
from timbrel.cli.output import Output, with_output
from timbrel.cli.terminal import clock, note, print_json, print_table

if TYPE_CHECKING:
    from timbrel_recommender.playlist.saved import SavedPlaylist

app = typer.Typer(rich_markup_mode=None)

Name = Annotated[str, typer.Argument(metavar="NAME")]


def _as_typed(playlist: "SavedPlaylist") -> str:
    from timbrel_recommender.playlist.flags import as_flags

    if playlist.query is None:
        return "(put in order by hand)"
    asked = {name: value for name, value in playlist.query.items() if (name, value) != ("order", "flow")}
    return as_flags(asked | {"renew": playlist.renew})


def _show(playlists: Sequence["SavedPlaylist"], *, as_json: bool) -> None:
    if as_json:
        print_json(playlists)
    elif playlists:
        rows = (
            [
                one.name,
                len(one.tracks),
                clock(sum(track.duration for track in one.tracks)),
                one.file,
                _as_typed(one),
            ]
            for one in playlists
        )
        print_table(["name", "tracks", "time", "file", "query"], rows, right=("tracks", "time"))
    else:
        note("No playlist is saved. Save one with `timbrel playlist --save NAME -o FILE`.")


@app.callback(invoke_without_command=True)
def saved(context: typer.Context, as_json: AsJson = False) -> None:
    """List, refresh and remove saved playlists."""
    if context.invoked_subcommand is None:
        list_saved(as_json)


@app.command("list")
def list_saved(as_json: AsJson = False) -> None:
    """List them, as `saved` alone does."""
    _show(open_library().saved_playlists(), as_json=as_json)


@app.command()
@with_output
@with_delivery
def show(name: Name, *, delivery: Delivery, output: Output) -> None:
    """Show one's tracks, or send them somewhere."""
    library = open_library()
    playlist = library.saved_playlist(name)
    tracks = delivery.send(library, playlist.tracks, output, playlist.name, playlist.query)
    output.show(tracks, title=playlist.name)


@app.command()
def refresh(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Default: all.")] = None,
    renew: Annotated[bool, typer.Option("--renew", help="Choose afresh, and keep no entries.")] = False,
    as_json: AsJson = False,
) -> None:
    """Bring them and their files up to date now."""
    library = open_library()
    library.refresh_saved(name, renew=renew)
    _show(library.saved_playlists() if name is None else [library.saved_playlist(name)], as_json=as_json)


@app.command()
def remove(name: Name, as_json: AsJson = False) -> None:
    """Forget one. Its file stays."""
    open_library().remove_saved(name)
    if as_json:
        print_json({"removed": name})
    else:
        note(f"Removed '{name}'. Its file, if it has one, stays as it is.")
