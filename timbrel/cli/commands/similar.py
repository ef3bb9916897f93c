"""`similar`."""

from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import track_argument
from timbrel.cli.delivery import Delivery, with_delivery
from timbrel.cli.options import completing, with_filters
from timbrel.cli.output import Output, with_output
from timbrel_indexer.errors import InvalidValueError

app = typer.Typer()

_ASPECTS = ("all", "timbre", "rhythm", "harmony")


@app.command()
@with_output
@with_delivery
@with_filters
def similar(
    tracks: Annotated[
        list[str] | None,
        typer.Argument(metavar="TRACK...", help="A path (indexed or not), id:17, or words in quotes."),
    ] = None,
    n: Annotated[int, typer.Option("-n", metavar="N", help="How many.")] = 10,
    unlike: Annotated[
        list[str] | None, typer.Option(metavar="TRACK", help="Move away from this track.")
    ] = None,
    by: Annotated[
        str,
        typer.Option(metavar="ASPECT", help=", ".join(_ASPECTS) + ".", autocompletion=completing(_ASPECTS)),
    ] = "all",
    other_artists: Annotated[
        bool, typer.Option("--other-artists", help="Leave out the seeds' artists.")
    ] = False,
    now_playing: Annotated[
        bool, typer.Option("--now-playing", help="Start from MPD's current song.")
    ] = False,
    *,
    filters: dict[str, Any],
    delivery: Delivery,
    output: Output,
) -> None:
    """Find the tracks that sound most like one or several others."""
    if not tracks and not now_playing:
        raise InvalidValueError("Name a TRACK to start from (a path, id:17 or words), or give --now-playing.")
    library = open_library()
    seeds = [track_argument(library, typed) for typed in tracks or ()]
    for player in delivery.players:
        filters["exclude"] = [*(filters.get("exclude") or ()), *library.queue_of(player)]
    hits = library.similar(
        [*seeds, library.now_playing(*delivery.players[:1])] if now_playing else seeds,
        n=n,
        unlike=[track_argument(library, typed) for typed in unlike or ()],
        by=by,
        other_artists=other_artists,
        **filters,
    )
    delivery.send(library, hits, output)
    output.show(hits, columns={"near": lambda hit: f"{hit.similarity:.2f}", "why": lambda hit: hit.why})
