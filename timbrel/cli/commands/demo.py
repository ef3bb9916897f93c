"""`demo`."""

import os
import shlex

import typer

from timbrel.cli.app import invocation
from timbrel.cli.options import AsJson
from timbrel.cli.output import print_tracks
from timbrel.cli.terminal import print_json, progress_bar, say

app = typer.Typer()

_SEED = "paper kites"
# A made-up listener who plays metal and piano music. Fixed times make a second run add nothing.
_PLAYED = ("rust engine", "night furnace", "iron weather", "morning tea", "slow river", "open window")
_PLAYED_FROM, _HOUR = 1_735_732_800, 3600
_NEXT = (
    "list --key Am --compatible",
    "playlist --activity run -o run.m3u8",
    "explain 'night furnace' -o heard.png",
    "serve",
)


@app.command()
def demo(as_json: AsJson = False) -> None:
    """Synthesise a small library and show what timbrel does with it."""
    from timbrel.cli.commands.scan import describe_scan
    from timbrel.demo.songs import write_library
    from timbrel.library import Library
    from timbrel.settings import find_home

    # Beside the real index, which stays as it is.
    folder = find_home(invocation.home) / "demo"
    library = Library(folder / "home")
    with progress_bar("Playing") as progress:
        write_library(folder / "music", progress)
    with progress_bar("Listening") as progress:
        report = library.scan(folder / "music", progress=progress)
    playlist = library.playlist(bpm="115-135", n=5, random_seed=1)
    similar = library.similar(library.find(_SEED), n=4)
    groups = library.duplicates()
    radio = library.radio(library.find(_SEED), random_seed=1).take(4)
    for number, title in enumerate(_PLAYED):
        library.record_play(library.find(title), played_at=_PLAYED_FROM + number * _HOUR, source="demo")
    mixes = library.mixes(n=4, random_seed=1)
    if as_json:
        shown = {
            "playlist": playlist,
            "similar": similar,
            "radio": radio,
            "mixes": mixes,
            "duplicates": groups,
        }
        print_json({"home": library.home, **shown})
        return
    say(f"Synthesised songs are in {folder / 'music'}: {describe_scan(report)}")
    say("", "$ timbrel playlist --bpm 115-135 -n 5")
    print_tracks(playlist)
    say("", f"$ timbrel similar '{_SEED}' -n 4")
    print_tracks(similar, {"similarity": lambda track: f"{track.similarity:.2f}"})
    say("", f"$ timbrel radio '{_SEED}' -n 4")
    print_tracks(radio)
    say("", f"$ timbrel mixes -n 4    # after {len(_PLAYED)} made-up plays of metal and piano music")
    for mix in mixes:
        say(f"{mix.name}: {mix.why}")
        print_tracks(mix.tracks, {"plays": lambda track: track.plays or "never"})
    say("", "$ timbrel duplicates")
    for group in groups:
        say(
            *(
                f"{copy.action:<5} {copy.path.relative_to(library.status().folders[0].path)}: {copy.why}"
                for copy in group.tracks
            )
        )
    # `scripts/run` says how it was called.
    program = os.environ.get("TIMBREL_COMMAND", "timbrel")
    say("", "Try next, on the demo:")
    say(*(f"  {program} --home {shlex.quote(str(library.home))} {command}" for command in _NEXT))
    say("Then on your own music:", f"  {program} watch ~/Music")
