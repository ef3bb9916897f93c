"""`set`, `feedback` and `write-tags`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import open_library, track_argument
from timbrel.cli.options import AsJson, completing, with_filters
from timbrel.cli.output import print_tracks
from timbrel.cli.terminal import counted, note, print_json, print_table, progress_bar
from timbrel_indexer.types.track import MOODS

if TYPE_CHECKING:
    from timbrel_recommender.media.write_tags import TagChange

app = typer.Typer()

TrackArgument = Annotated[str, typer.Argument(metavar="TRACK", help="A path, id:17, or words in quotes.")]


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


def _tag_summary(changes: Sequence["TagChange"], *, applied: bool) -> str:
    def files(action: str) -> int:
        return len({change.path for change in changes if change.action == action})

    written = counted(files("write"), "file")
    sentences = [
        f"Tagged {written}." if applied else f"Would tag {written}; nothing is changed without --apply."
    ]
    if files("keep"):
        sentences.append(
            f"Kept existing values in {counted(files('keep'), 'file')}; --overwrite replaces them."
        )
    if left := files("skip") + files("fail"):
        sentences.append(f"Left {counted(left, 'file')} alone, for the reasons shown.")
    return " ".join(sentences)


@app.command("write-tags")
@with_filters
def write_tags(
    fields: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Some of bpm,key,mood. Default: all.")
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Change the files; without it, only show.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace values that are there.")] = False,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Write tempo, key and mood into the files' tags."""
    chosen: dict[str, Any] = {"fields": fields} if fields else {}
    with progress_bar("Tagging" if apply else "Reading tags") as report:
        changes = open_library().write_tags(
            apply=apply, overwrite=overwrite, progress=report, **chosen, **filters
        )
    if as_json:
        print_json(changes)
    elif changes:
        rows = ([one.action, one.field, one.old, one.reason or one.new, one.path] for one in changes)
        print_table(["action", "field", "old", "new", "file"], rows)
    note(_tag_summary(changes, applied=apply))
