"""`radio`."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import seed_argument
from timbrel.cli.delivery import Delivery, with_delivery
from timbrel.cli.options import with_filters
from timbrel.cli.output import Output, with_output
from timbrel.cli.terminal import note
from timbrel_indexer.errors import TimbrelError

if TYPE_CHECKING:
    from timbrel.operations.radio import Radio

app = typer.Typer()

_DEFAULT_TRACKS = 25


@app.command()
@with_output
@with_delivery
@with_filters
def radio(
    tracks: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TRACK]...",
            help="A path, id:17, words in quotes, artist:NAME, album:NAME, map:ROW,COLUMN or a folder.",
        ),
    ] = None,
    n: Annotated[
        int | None, typer.Option("-n", metavar="N", help="Only the first N. Default without --mpd: 25.")
    ] = None,
    now_playing: Annotated[
        bool, typer.Option("--now-playing", help="Start from MPD's current song.")
    ] = False,
    random_seed: Annotated[
        int | None, typer.Option(metavar="N", help="The same number repeats a stream.")
    ] = None,
    *,
    filters: dict[str, Any],
    delivery: Delivery,
    output: Output,
) -> None:
    """Play on near some songs or a mood. --mpd keeps MPD's queue filled until Ctrl-C."""
    library = open_library()
    seeds = [seed_argument(library, typed) for typed in tracks or ()]
    if now_playing:
        seeds.append(library.now_playing())
    elif "mpd" in delivery.players and not seeds and not filters:
        with suppress(TimbrelError):  # with no current song, it tours the library
            seeds.append(library.now_playing())
            note(f"Starting from {seeds[0]}.")
    whole_files = delivery.needs_whole_files(output)
    stream = library.radio(seeds, random_seed=random_seed, whole_files=whole_files, **filters)
    if n is None and "mpd" in delivery.players:
        _feed_mpd(stream, delivery, output)
        return
    for player in delivery.players:
        stream.hold_back(library.queue_of(player))
    first = stream.take(_DEFAULT_TRACKS if n is None else n)
    output.show(delivery.send(library, first, output))
    if n is None and first:
        note(f"These are the first {len(first)}. -n gives more, and --mpd plays on without end.")


def _feed_mpd(stream: "Radio", delivery: Delivery, output: Output) -> None:
    from timbrel.cli.signals import logging_to_stderr, stop_on_signal
    from timbrel.cli.terminal import print_json
    from timbrel_indexer.errors import InvalidValueError

    if (
        output.file
        or output.format not in (None, "table", "json")
        or delivery != Delivery(("mpd",), None, None)
    ):
        raise InvalidValueError(
            "With --mpd the radio has no end, so it cannot be written or copied. Give -n."
        )
    queued = []
    with logging_to_stderr(every_event=True), stop_on_signal(exit_code=0) as stop:
        for track in stream.feed_mpd(stop, style=output.style):
            if output.format == "json":
                queued.append(track)
    if output.format == "json":
        print_json(queued)
