"""`set`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import track_argument
from timbrel.cli.options import AsJson, completing, filter_option, option_group
from timbrel.cli.output import print_tracks
from timbrel.cli.terminal import counted, note, print_json
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.types.track import MOODS
from timbrel_recommender.filters.table import FILTERS

app = typer.Typer()

# Here --bpm, --key and --mood give the new values, so those filters become --where-bpm and so on.
_FILTERS = [
    replace(one, name=f"where_{name}") if name in ("bpm", "key", "mood") else one
    for name, one in FILTERS.items()
    if one.takes != "ids"
]
_with_filters = option_group(
    "filters",
    lambda **given: {name.removeprefix("where_"): value for name, value in given.items() if value},
    {one.name: filter_option(one) for one in _FILTERS},
)


@app.command("set")
@_with_filters
def correct(
    tracks: Annotated[
        list[str] | None, typer.Argument(metavar="[TRACK]...", help="Each a path, id:17, or words in quotes.")
    ] = None,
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
    fold: Annotated[
        str | None, typer.Option(metavar="RANGE", help="Halve or double each tempo into this range: 70-180.")
    ] = None,
    csv: Annotated[
        str | None, typer.Option(metavar="FILE", help="A table with path or id, and bpm, key or mood.")
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="With filters: store what is shown.")] = False,
    as_json: AsJson = False,
    *,
    filters: Any,
) -> None:
    """Correct the tempo, key or mood of tracks."""
    library = open_library()
    if csv is None:
        named = [track_argument(library, typed) for typed in tracks] if tracks else None
        corrected = library.correct_many(
            named, bpm=bpm, key=key, mood=mood, fold=fold, clear=clear, where=filters, apply=apply
        )
    elif tracks or filters or bpm or key or mood or fold or clear:
        raise InvalidValueError("--csv names the tracks and their values itself. Give nothing else.")
    else:
        corrected = library.correct_from_csv(csv)
    is_one = len(tracks or ()) == len(corrected) == 1
    if as_json:
        print_json(corrected[0] if is_one else corrected)
    elif corrected:
        print_tracks(
            corrected, {"bpm from": lambda one: one.bpm_source, "key from": lambda one: one.key_source}
        )
    if corrected and not (tracks or csv or apply):
        note(f"{counted(len(corrected), 'track')} would change like this. Add --apply to store it.")
    elif not tracks:
        note(f"Corrected {counted(len(corrected), 'track')}.")
