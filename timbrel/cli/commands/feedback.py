"""`feedback`."""

from typing import Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import TrackArgument, track_argument
from timbrel.cli.options import AsJson
from timbrel.cli.output import print_tracks
from timbrel.cli.terminal import note, print_json

app = typer.Typer()


@app.command()
def feedback(
    track: TrackArgument,
    good: Annotated[list[str] | None, typer.Option(metavar="TRACK", help="More like this one.")] = None,
    bad: Annotated[
        list[str] | None, typer.Option(metavar="TRACK", help="Fewer like this one, and never it.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Forget earlier feedback on TRACK.")] = False,
    as_json: AsJson = False,
) -> None:
    """Tell `similar` which hits for a track were good or bad."""
    library = open_library()
    known = library.feedback(
        track_argument(library, track),
        good=[track_argument(library, typed) for typed in good or ()],
        bad=[track_argument(library, typed) for typed in bad or ()],
        clear=clear,
    )
    if as_json:
        print_json(known)
    elif known["good"] or known["bad"]:
        print_tracks(
            known["good"] + known["bad"], {"verdict": lambda one: "good" if one in known["good"] else "bad"}
        )
    else:
        note("This track has no feedback. Give some with --good TRACK or --bad TRACK.")
