"""`list` and `analyze`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from timbrel.cli.app import invocation, open_library
from timbrel.cli.options import with_filters
from timbrel.cli.output import Output, with_output
from timbrel.cli.terminal import progress_bar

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
    output.show(open_library("browsing").tracks(words=" ".join(words or ()), sort=sort, n=n, **filters))


@app.command()
@with_output
def analyze(files: Annotated[list[Path], typer.Argument(metavar="FILE...")], *, output: Output) -> None:
    """Show the tempo, key and mood of files, with no index."""
    from timbrel.analysis import analyze_all
    from timbrel.settings import find_home, load_settings

    prefer = load_settings(find_home(invocation.home)).prefer
    with progress_bar("Listening") as report:
        tracks = analyze_all(files, prefer=prefer, progress=report)
    columns = {"energy": lambda track: track.energy, "valence": lambda track: track.valence}
    output.showing_features().show(tracks, columns=columns)
