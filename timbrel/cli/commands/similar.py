"""`similar`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import seed_argument
from timbrel.cli.delivery import Delivery, with_delivery
from timbrel.cli.options import completing, with_filters
from timbrel.cli.output import Output, with_output
from timbrel.cli.terminal import print_json, print_table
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
        typer.Argument(
            metavar="TRACK...",
            help="A path (indexed or not), id:17, words in quotes, artist:NAME, album:NAME or a folder.",
        ),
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
    artists: Annotated[bool, typer.Option("--artists", help="Rank artists instead of tracks.")] = False,
    albums: Annotated[bool, typer.Option("--albums", help="Rank albums instead of tracks.")] = False,
    *,
    filters: dict[str, Any],
    delivery: Delivery,
    output: Output,
) -> None:
    """Find the tracks, artists or albums that sound most like others."""
    if not tracks and not now_playing:
        raise InvalidValueError("Name a TRACK to start from (a path, id:17 or words), or give --now-playing.")
    if artists and albums:
        raise InvalidValueError("Give --artists or --albums, not both.")
    if (artists or albums) and (unlike or by != "all"):
        raise InvalidValueError(
            "--unlike and --by are for tracks. Leave them out with --artists or --albums."
        )
    library = open_library()
    seeds = [seed_argument(library, typed) for typed in tracks or ()]
    for player in delivery.players:
        filters["exclude"] = [*(filters.get("exclude") or ()), *library.queue_of(player)]
    if now_playing:
        seeds.append(library.now_playing(*delivery.players[:1]))
    if artists or albums:
        groups = (library.similar_artists if artists else library.similar_albums)(seeds, n=n, **filters)
        delivery.send(library, [track for group in groups for track in group.tracks], output)
        _show_groups(groups, ("artist",) if artists else ("album", "artist"), output)
        return
    hits = library.similar(
        seeds,
        n=n,
        unlike=[seed_argument(library, typed) for typed in unlike or ()],
        by=by,
        other_artists=other_artists,
        **filters,
    )
    delivery.send(library, hits, output)
    output.show(hits, columns={"near": lambda hit: f"{hit.similarity:.2f}", "why": lambda hit: hit.why})


def _show_groups(groups: Sequence[Any], names: tuple[str, ...], output: Output) -> None:
    """A file, or a format for tracks, gets the groups' tracks."""
    tracks = [track for group in groups for track in group.tracks]
    if output.format not in (None, "table", "json"):
        output.show(tracks)
    elif output.file is not None:
        replace(output, format=None).show(tracks)
    if output.format == "json":
        print_json(groups)
    elif groups and (output.format == "table" or not (output.format or output.file)):
        rows = (
            [
                *(getattr(one, name) for name in names),
                f"{one.similarity:.2f}",
                one.track_count,
                one.tracks[0].id,
            ]
            for one in groups
        )
        print_table([*names, "near", "tracks", "id"], rows, right=("tracks", "id"))
