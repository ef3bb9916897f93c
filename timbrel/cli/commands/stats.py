"""`stats`."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import Picture
from timbrel.cli.options import AsJson, with_filters
from timbrel.cli.terminal import counted, note, print_json, print_table, say

if TYPE_CHECKING:
    from timbrel_recommender.stats import Stats

app = typer.Typer()

_BAR_CELLS = 40


@app.command()
@with_filters
def stats(output: Picture = None, as_json: AsJson = False, *, filters: dict[str, Any]) -> None:
    """Show the spread of tempo, key and mood."""
    found = open_library().stats(output, **filters)
    if as_json:
        print_json(found)
    elif found.tracks:
        _print_stats(found)
    if output is not None:
        note(f"Wrote {output}.")


def _print_stats(found: "Stats") -> None:
    median = f", median {found.median_bpm:g} BPM" if found.median_bpm else ""
    say(f"{counted(found.tracks, 'track')}, {found.seconds / 3600:,.1f} hours{median}")
    keys = sorted(found.keys.items(), key=lambda item: -item[1])
    for field, counts in (
        ("bpm", {f"{each.low}-{each.high}": each.tracks for each in found.tempos}),
        ("tempo fits", found.activities),
        ("key", {name: count for name, count in keys if count}),
        ("mood", found.moods),
    ):
        unknown = found.unknown.get(field)
        _print_bars(field, counts | ({"unknown": unknown} if unknown else {}), found.tracks)


def _print_bars(heading: str, counts: Mapping[str, int], total: int) -> None:
    block = "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"
    longest = max(counts.values(), default=0) or 1
    rows = (
        (name, f"{count:,}", f"{count / total:.0%}", block * -(-_BAR_CELLS * count // longest))
        for name, count in counts.items()
    )
    say()
    print_table((f"{heading:13}", "tracks", "share", ""), rows, right=("tracks", "share"))
