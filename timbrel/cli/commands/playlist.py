"""`playlist` and `journey`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import Discover, choice_option, seed_argument, track_argument
from timbrel.cli.delivery import Delivery, with_delivery
from timbrel.cli.options import completing, with_filters
from timbrel.cli.output import Output, with_output
from timbrel.cli.pushing import Push, check_push, push_saved
from timbrel.cli.terminal import counted, note, progress_bar
from timbrel_indexer.errors import InvalidValueError

app = typer.Typer()

_ORDERS = ("flow", "harmonic", "shuffle", "rising", "falling")

RandomSeed = Annotated[int | None, typer.Option(metavar="N", help="The same number repeats a playlist.")]


@app.command()
@with_output
@with_delivery
@with_filters
def playlist(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORDS]", help='As in "calm instrumental jazz from the 60s for 45 minutes".'),
    ] = None,
    n: Annotated[int | None, typer.Option("-n", metavar="N", help="How many tracks. Default: 25.")] = None,
    duration: Annotated[str | None, typer.Option(metavar="TIME", help="How long: 45m, 1h30m.")] = None,
    like: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRACK",
            help="Open with this track and stay near it; or artist:NAME, album:NAME or a folder.",
        ),
    ] = None,
    order: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"{', '.join(_ORDERS)}. Default: flow. harmonic combines with rising, falling or --ramp.",
            autocompletion=completing(_ORDERS),
        ),
    ] = None,
    ramp: Annotated[
        str | None, typer.Option(metavar="TEMPOS", help="Follow a tempo curve: 120,165,110.")
    ] = None,
    workout: Annotated[
        str | None, typer.Option(metavar="STEPS", help='Follow timed steps: "5m@130, 4x(3m@175, 2m@140)".')
    ] = None,
    for_me: Annotated[bool, typer.Option("--for-me", help="Choose by your listening history.")] = False,
    discover: Discover = None,
    mix: Annotated[int | None, typer.Option(metavar="N", help="That one of today's `timbrel mixes`.")] = None,
    random_seed: RandomSeed = None,
    save: Annotated[
        str | None, typer.Option(metavar="NAME", help="Keep the query, and the file of -o up to date.")
    ] = None,
    renew: Annotated[
        str | None, choice_option("--renew", ("daily", "weekly"), "With --save: choose afresh this often.")
    ] = None,
    push: Push = None,
    *,
    filters: dict[str, Any],
    delivery: Delivery,
    output: Output,
) -> None:
    """Make a playlist from plain words, or by mood, tempo, activity or likeness."""
    library = open_library()
    check_push(library, push, saving=save is not None)
    query: dict[str, Any] = filters | {
        "n": n,
        "duration": duration,
        "like": [seed_argument(library, typed) for typed in like or ()],
        "order": ",".join(order or ["flow"]),
        "ramp": ramp,
        "workout": workout,
        "for_mix": delivery.mix is not None,
        "for_me": for_me,
        "discover": discover,
        "mix": mix,
        "random_seed": random_seed,
        "whole_files": bool(push) or delivery.needs_whole_files(output),
    }
    if delivery.beep and workout is None:
        raise InvalidValueError("--beep announces the steps of a workout, so it needs --workout.")
    in_full = query
    if words:
        understood = library.playlist_options(" ".join(words), **query)
        note(f"Understood: {understood.flags or 'nothing more'}")
        in_full = query | understood.options
        query["words"] = " ".join(words)
    if renew is not None and save is None:
        raise InvalidValueError("--renew chooses a saved playlist afresh, so it needs --save NAME.")
    if save is None:
        with progress_bar("Finding beats") as report:
            tracks = library.playlist(**query, progress=report)
        output.show(delivery.send(library, tracks, output, query=in_full))
        return
    saved = library.save_playlist(
        save,
        file=output.file,
        format=output.file_format,
        style=output.style,
        grids=output.grids,
        renew=renew,
        **query,
    )
    updates = f" `timbrel watch` and `timbrel scan` keep {saved.file} up to date." if saved.file else ""
    updates += f" The daemon chooses it afresh {saved.renew}." if saved.renew else ""
    note(f"Saved '{saved.name}': {counted(len(saved.tracks), 'track')}.{updates}")
    push_saved(library, [saved.name], push)
    shown = delivery.send(library, saved.tracks, output, saved.name, in_full)
    if output.file is None or output.format is not None:
        replace(output, file=None).show(shown, title=saved.name)


@app.command()
@with_output
@with_delivery
@with_filters
def journey(
    start: Annotated[str, typer.Argument(metavar="FROM", help="A path, id:17, or words.")],
    end: Annotated[str, typer.Argument(metavar="TO")],
    n: Annotated[int, typer.Option("-n", metavar="N", help="How many tracks, with both ends.")] = 12,
    random_seed: RandomSeed = None,
    *,
    filters: dict[str, Any],
    delivery: Delivery,
    output: Output,
) -> None:
    """Move smoothly from one track to another."""
    library = open_library()
    ends = track_argument(library, start), track_argument(library, end)
    tracks = library.journey(
        *ends, n=n, random_seed=random_seed, whole_files=delivery.needs_whole_files(output), **filters
    )
    output.show(delivery.send(library, tracks, output))
