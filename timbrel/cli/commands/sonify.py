"""`sonify`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import choice_option, output_option, track_argument
from timbrel.cli.options import AsJson, with_filters
from timbrel.cli.reports import print_written
from timbrel.cli.terminal import progress_bar

app = typer.Typer()


@app.command()
@with_filters
def sonify(
    output: Annotated[Path, output_option("FILE.wav", "The sound to write.")],
    tracks: Annotated[
        list[str] | None, typer.Argument(metavar="TRACK", help="Or give filters. Several give their median.")
    ] = None,
    segment: Annotated[int | None, typer.Option(metavar="N", help="Only the Nth 6 seconds, from 1.")] = None,
    method: Annotated[
        str, choice_option("--method", ("default", "paper"), "Our synthesis, or the paper's.")
    ] = "default",
    carrier: Annotated[
        str | None,
        choice_option(
            "--carrier", ("noise", "sine"), "What each band plays. Default: noise; the paper: sine."
        ),
    ] = None,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Turn the rhythm pattern of tracks into sound."""
    library = open_library()
    named = [track_argument(library, typed) for typed in tracks or ()]
    with progress_bar("Listening") as report:
        library.sonify(
            named, output, segment=segment, method=method, carrier=carrier, progress=report, **filters
        )
    print_written(output, as_json=as_json)
