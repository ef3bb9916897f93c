"""`set`."""

from typing import Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import TrackArgument, track_argument
from timbrel.cli.options import AsJson, completing
from timbrel.cli.output import print_tracks
from timbrel.cli.terminal import print_json
from timbrel_indexer.types.track import MOODS

app = typer.Typer()


@app.command("set")
def correct(
    track: TrackArgument,
    bpm: Annotated[
        str | None,
        typer.Option(
            metavar="TEMPO", help="A number, half or double.", autocompletion=completing(("half", "double"))
        ),
    ] = None,
    key: Annotated[str | None, typer.Option("--key", metavar="KEY", help="Am, 'F# major', 8A or 1m.")] = None,
    mood: Annotated[
        str | None,
        typer.Option(metavar="WORD", help=", ".join(MOODS) + ".", autocompletion=completing(MOODS)),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Forget earlier corrections.")] = False,
    as_json: AsJson = False,
) -> None:
    """Correct a track's tempo, key or mood."""
    library = open_library()
    corrected = library.correct(track_argument(library, track), bpm=bpm, key=key, mood=mood, clear=clear)
    if as_json:
        print_json(corrected)
    else:
        print_tracks(
            [corrected], {"bpm from": lambda one: one.bpm_source, "key from": lambda one: one.key_source}
        )
