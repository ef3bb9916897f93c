"""`forget`."""

from typing import Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import AsJson
from timbrel.cli.terminal import counted, print_json, say

app = typer.Typer()


@app.command()
def forget(
    folder: Annotated[str, typer.Argument(metavar="FOLDER")],
    purge: Annotated[
        bool, typer.Option("--purge", help="Also drop the analysis, and your corrections if no copy stays.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Stop following a folder and hide its tracks. The files are not touched."""
    count = open_library().forget(folder, purge=purge)
    if as_json:
        print_json({"tracks": count, "purged": purge})
    elif purge:
        say(f"Dropped {counted(count, 'track')}, with their analysis. What you said stays with any copies.")
    else:
        say(f"Hid {counted(count, 'track')}. Scanning the folder again brings them back.")
