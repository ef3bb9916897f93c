"""`block`."""

from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import track_argument
from timbrel.cli.options import AsJson
from timbrel.cli.terminal import note, print_json, print_table
from timbrel_indexer.errors import InvalidValueError
from timbrel_recommender.filters.table import EXCLUSION_FORMS, split_exclusion

if TYPE_CHECKING:
    from timbrel.operations.arguments import TrackRef

app = typer.Typer()


@app.command()
def block(
    what: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WHAT]...", help=f"A TRACK, a folder, a playlist file, {EXCLUSION_FORMS}."),
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Recommend these again.")] = False,
    as_json: AsJson = False,
) -> None:
    """Keep tracks out of every recommendation, or list the blocks."""
    if remove and not what:
        raise InvalidValueError("Name what to unblock. `timbrel block` lists the blocks.")
    library = open_library()
    blocks = library.blocks()
    if what:
        listed = {one.what for one in blocks}
        named: list[TrackRef] = [
            typed if typed in listed or split_exclusion(typed) else track_argument(library, typed)
            for typed in what
        ]
        blocks = library.unblock(named) if remove else library.block(named)
    if as_json:
        print_json(blocks)
    elif blocks:
        print_table(["blocked", "track"], ([one.what, one.track] for one in blocks))
    else:
        note("Nothing is blocked.")
