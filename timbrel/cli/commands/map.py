"""`map`."""

from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import Picture, choice_option
from timbrel.cli.options import AsJson, with_filters
from timbrel.cli.terminal import counted, note, print_json, print_table, progress_bar

app = typer.Typer()


@app.command("map")
@with_filters
def show_map(
    output: Picture = None,
    by: Annotated[str, choice_option("--by", ("sound", "rhythm"), "What makes tracks neighbours.")] = "sound",
    retrain: Annotated[
        bool, typer.Option("--retrain", help="Lay the map out anew; tracks will move.")
    ] = False,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Lay the library out as islands of similar tracks."""
    with progress_bar("Mapping") as report:
        found = open_library().map(output, by=by, retrain=retrain, progress=report, **filters)
    if as_json:
        print_json(found)
    elif found.tracks:
        rows = ((each.label, f"{each.tracks:,}", each.row, each.column) for each in found.regions)
        print_table(("region", "tracks", "row", "column"), rows, right=("tracks", "row", "column"))
    size = f"{counted(len(found.tracks), 'track')} on {found.rows} x {found.columns} cells."
    note(f"{size} Wrote {output}." if output else f"{size} Add -o map.png to see them.")
