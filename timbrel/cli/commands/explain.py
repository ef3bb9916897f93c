"""`explain`."""

from pathlib import Path
from typing import Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import output_option, track_argument
from timbrel.cli.options import AsJson
from timbrel.cli.reports import print_written

app = typer.Typer()


@app.command()
def explain(
    track: Annotated[str, typer.Argument(metavar="TRACK", help="A file, id:17, or words.")],
    output: Annotated[Path, output_option("FILE.png|svg", "The picture to write.")],
    as_json: AsJson = False,
) -> None:
    """Draw what the analysis heard in a track."""
    library = open_library()
    library.explain(track_argument(library, track), output)
    print_written(output, as_json=as_json)
