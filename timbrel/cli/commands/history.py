"""`history` and its subcommands."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import AsJson, with_filters
from timbrel.cli.terminal import counted, note, print_json, print_table, say

app = typer.Typer(rich_markup_mode=None)

_SHOWN_BAD_ROWS = 10


@app.callback(invoke_without_command=True)
@with_filters
def history(
    context: typer.Context,
    n: Annotated[int, typer.Option("-n", metavar="N", help="How many plays.")] = 50,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """List, import and clear plays and skips.

    They come from `history import`, `watch --mpd-history`, the web page and linked servers.
    """
    if context.invoked_subcommand is not None:
        return
    library = open_library()
    plays = library.history(n=n, **filters)
    if as_json:
        print_json(plays)
        return
    if plays:
        rows = (
            [_local(play.played_at), "skip" if play.skipped else "play", play.id, play, play.source]
            for play in plays
        )
        print_table(["when", "what", "id", "track", "source"], rows, right=("id",))
    totals = [
        f"{counted(counts['plays'], 'play')} and {counted(counts['skips'], 'skip')} from {source}"
        for source, counts in library.history_sources().items()
    ]
    note(f"In all: {'; '.join(totals)}." if totals else "The history is empty. See `timbrel help history`.")


def _local(played_at: str) -> str:
    return datetime.fromisoformat(played_at).astimezone().strftime("%Y-%m-%d %H:%M")


@app.command("import")
def import_history(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="From ListenBrainz or Last.fm, a .scrobbler.log, or CSV.")
    ],
    unmatched: Annotated[
        bool, typer.Option("--unmatched", help="List the songs that are not in the library.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Add the plays of a file. Importing it again counts nothing twice."""
    found = open_library().import_history(file)
    for row in found.bad_rows[:_SHOWN_BAD_ROWS]:
        note(f"warning: Left out {row}.")
    if as_json:
        print_json(found if unmatched else found.abridged())
        return
    rest = {"known already": found.repeated, "not in the library": found.unmatched, "unreadable": found.bad}
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in rest.items() if count)
    summary = f"Imported {counted(found.imported, 'row')}." + (f" Left out: {left_out}." if left_out else "")
    if unmatched and found.unmatched:
        print_table(
            ["rows", "song"], ([rows, song] for song, rows in found.unmatched_songs.items()), right=("rows",)
        )
        note(summary)
    else:
        say(summary)
        if found.unmatched:
            note("Run it again with --unmatched to list the songs that are not in the library.")


@app.command()
def clear(
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what came from this source, such as mpd.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Forget all plays and skips."""
    cleared = open_library().clear_history(source)
    if as_json:
        print_json({"cleared": cleared})
    else:
        say(f"Cleared {cleared:,} plays and skips.")
