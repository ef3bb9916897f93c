"""`list`."""

from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import with_filters
from timbrel.cli.output import Output, with_output

app = typer.Typer()


@app.command("list")
@with_output
@with_filters
def list_tracks(
    words: Annotated[
        list[str] | None, typer.Argument(help="Words in the artist, title or file name.")
    ] = None,
    sort: Annotated[
        str, typer.Option(metavar="FIELD", help="A track's field; -bpm is highest first.")
    ] = "path",
    n: Annotated[int | None, typer.Option("-n", metavar="N", help="At most this many.")] = None,
    *,
    filters: dict[str, Any],
    output: Output,
) -> None:
    """List the tracks that pass the filters."""
    output.show(open_library().tracks(words=" ".join(words or ()), sort=sort, n=n, **filters))
