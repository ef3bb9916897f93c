"""`mixes`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import Discover
from timbrel.cli.options import AsJson, with_filters
from timbrel.cli.output import print_tracks
from timbrel.cli.pushing import Push, check_push, push_saved
from timbrel.cli.terminal import counted, note, print_json, say

app = typer.Typer()


@app.command()
@with_filters
def mixes(
    n: Annotated[
        int | None, typer.Option("-n", metavar="N", help="Tracks in each, at most. Default: 25.")
    ] = None,
    duration: Annotated[str | None, typer.Option(metavar="TIME", help="How long each is: 45m.")] = None,
    discover: Discover = None,
    random_seed: Annotated[
        int | None, typer.Option(metavar="N", help="Other mixes than those of today.")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Keep them as Mix 1 and so on, renewed daily.")
    ] = False,
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="With --save: keep an M3U8 file of each here.")
    ] = None,
    push: Push = None,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Make a playlist for each side of your taste."""
    library = open_library()
    check_push(library, push, saving=save)
    made = library.mixes(
        n=n,
        duration=duration,
        discover=discover,
        random_seed=random_seed,
        save=save,
        folder=folder,
        **filters,
    )
    if as_json:
        print_json(made)
    else:
        for mix in made:
            say(f"{mix.name}. {mix.why}")
            print_tracks(mix.tracks, {"plays": lambda track: track.plays or "new"})
            say()
    if save and made:
        note(f"Saved {counted(len(made), 'playlist')}. `timbrel watch` renews them each day.")
    push_saved(library, [mix.name for mix in made], push)
