"""`write-tags`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import AsJson, GridOffset, with_filters
from timbrel.cli.terminal import counted, note, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from timbrel_recommender.media.write_tags import TagChange

app = typer.Typer()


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
    if partly := len({one.path for one in changes if one.action == "skip" and one.field}):
        sentences.append(f"Left out the grid or cues of {counted(partly, 'file')}, for the reasons shown.")
    if left := len({one.path for one in changes if one.reason and not one.field}):
        sentences.append(f"Left {counted(left, 'file')} alone, for the reasons shown.")
    return " ".join(sentences)


@app.command("write-tags")
@with_filters
def write_tags(
    fields: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST", help="Some of bpm,key,mood. Default: all, unless --gain or --grid is given."
        ),
    ] = None,
    gain: Annotated[bool, typer.Option("--gain", help="Write track and album ReplayGain.")] = False,
    grid: Annotated[
        bool, typer.Option("--grid", help="Write a beat grid and cues for Serato and Mixxx.")
    ] = False,
    grid_offset: GridOffset = 0,
    apply: Annotated[bool, typer.Option("--apply", help="Change the files; without it, only show.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace values that are there.")] = False,
    as_json: AsJson = False,
    *,
    filters: dict[str, Any],
) -> None:
    """Write tempo, key, mood, gain or beat grids into the files' tags."""
    with progress_bar("Tagging" if apply else "Reading tags") as report:
        changes = open_library().write_tags(
            fields=fields or None,
            gain=gain,
            grid=grid,
            grid_offset_ms=grid_offset,
            apply=apply,
            overwrite=overwrite,
            progress=report,
            **filters,
        )
    if as_json:
        print_json(changes)
    elif changes:
        rows = ([one.action, one.field, one.old, one.reason or one.new, one.path] for one in changes)
        print_table(["action", "field", "old", "new", "file"], rows)
    note(_tag_summary(changes, applied=apply))
