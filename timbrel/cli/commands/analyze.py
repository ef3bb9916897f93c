"""`analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from timbrel.cli.app import invocation
from timbrel.cli.output import Output, with_output
from timbrel.cli.terminal import progress_bar

app = typer.Typer()


@app.command()
@with_output
def analyze(files: Annotated[list[Path], typer.Argument(metavar="FILE...")], *, output: Output) -> None:
    """Show the tempo, key and mood of files, with no index."""
    from timbrel.operations.analyze import analyze_all
    from timbrel.settings import find_home, load_settings

    settings = load_settings(find_home(invocation.home))
    with progress_bar("Listening") as report:
        tracks = analyze_all(files, settings=settings, progress=report)
    columns = {"energy": lambda track: track.energy, "valence": lambda track: track.valence}
    output.showing_features().show(tracks, columns=columns)
