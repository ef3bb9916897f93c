"""`duplicates`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from timbrel.cli.app import open_library
from timbrel.cli.arguments import track_argument
from timbrel.cli.options import with_filters
from timbrel.cli.output import Output, with_output
from timbrel.cli.reports import show_results
from timbrel.cli.terminal import clock, counted, note, print_json, progress_bar, say
from timbrel_indexer.errors import InvalidValueError

if TYPE_CHECKING:
    from timbrel_recommender.duplicates.results import DuplicateGroup

app = typer.Typer()


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"


def _print_groups(groups: Sequence["DuplicateGroup"]) -> None:
    """Not as a table, which would cut the paths that the user has to check."""
    lines = []
    for group in groups:
        spare = f"  ({_size(group.spare_bytes)} in copies)" if group.spare_bytes else ""
        lines.append(f"{group.tracks[0]}{spare}")
        for place, track in enumerate(group.tracks):
            entry = "" if track.start is None else f" (from {clock(track.start)})"
            origin = "  (not in the library)" if track.id is None else ""
            lines.append(f"  {track.action:5}  {track.path}{entry}{origin}")
            lines.append(f"         {f'{track.kind}: ' if place else ''}{track.why}")
            lines += [f"         -> {track.destination}"] if track.destination else []
        lines.append("")
    if lines:
        say(*lines)


def _summary(groups: Sequence["DuplicateGroup"], *, planned: bool, applied: bool) -> str:
    moves = [track for group in groups for track in group.tracks if track.action == "move"]
    found = f"{counted(len(groups), 'group')}, {_size(sum(group.spare_bytes for group in groups))} in copies."
    amount = f"{counted(len(moves), 'file')} ({_size(sum(track.size for track in moves))})"
    if not moves:
        return f"{found} Nothing {'was moved' if applied else 'can move'}."
    if applied:
        return f"Moved {amount}. `timbrel duplicates --undo` puts them back."
    step = "Nothing has moved yet: add --apply." if planned else "--move-to FOLDER shows the plan."
    return f"{found} {amount} can move. {step}"


def _undo(as_json: bool) -> None:
    with progress_bar("Putting back") as progress:
        results = open_library().undo_moves(progress=progress)
    if as_json:
        print_json(results)
    elif restored := [str(result.path) for result in results if result.restored]:
        say(*restored)
    for result in results:
        if not result.restored:
            note(f"Could not put {result.destination} back at {result.path}: {result.why}.")
    count = sum(result.restored for result in results)
    note(f"Put {counted(count, 'file')} back." if results else "No moved files to put back.")


@app.command()
@with_output
@with_filters
def duplicates(
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="Files or folders: does the library have them already?"),
    ] = None,
    move_to: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Show how the spare copies would move there.")
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Carry the move out.")] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Put every moved file back.")] = False,
    across_albums: Annotated[
        bool, typer.Option("--across-albums", help="Move a track out of its album if another album has it.")
    ] = False,
    protect: Annotated[
        list[str] | None, typer.Option(metavar="FOLDER", help="Move nothing out of this folder.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="TRACK", help="Keep this copy from now on, and show only its group."),
    ] = None,
    unkeep: Annotated[
        list[str] | None, typer.Option(metavar="TRACK", help="Take back --keep for this track's group.")
    ] = None,
    *,
    filters: dict[str, Any],
    output: Output,
) -> None:
    """Find copies of one recording by their sound, and move the spare ones away."""
    as_json = output.format == "json"
    if undo:
        if files or filters or protect or across_albums or keep or unkeep:
            raise InvalidValueError("--undo puts every moved file back. Give it without files or filters.")
        return _undo(as_json)
    library = open_library()
    with progress_bar("Moving" if apply else "Listening") as progress:
        groups = library.duplicates(
            files or None,
            move_to=move_to,
            apply=apply,
            across_albums=across_albums,
            protect=protect or (),
            keep=[track_argument(library, track) for track in keep or ()],
            unkeep=[track_argument(library, track) for track in unkeep or ()],
            progress=progress,
            **filters,
        )
    show_results(output, groups, [track for group in groups for track in group.tracks], _print_groups)
    if stale := sum(track.stale for group in groups for track in group.tracks):
        note(f"Gone or changed since the last scan: {counted(stale, 'file')}. Run `timbrel scan`.")
    if not groups:
        note("The library has no copy of that." if files else "No duplicates.")
    elif not as_json or apply:
        note(_summary(groups, planned=move_to is not None, applied=apply))
    return None
