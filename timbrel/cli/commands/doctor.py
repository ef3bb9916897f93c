"""`doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import AsJson
from timbrel.cli.terminal import counted, print_json, say
from timbrel_indexer.errors import InvalidValueError

app = typer.Typer()


@app.command()
def doctor(
    backup: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a backup. The daemon may run.")
    ] = None,
    restore: Annotated[Path | None, typer.Option(metavar="FILE", help="Bring a backup back.")] = None,
    prune: Annotated[bool, typer.Option("--prune", help="Drop the tracks whose files are gone.")] = False,
    as_json: AsJson = False,
) -> None:
    """Check and repair the index; back it up or restore it."""
    if sum(map(bool, (backup, restore, prune))) > 1:
        raise InvalidValueError("Give only one of --backup, --restore and --prune.")
    library = open_library()
    document: object
    if backup:
        library.backup(backup)
        document, lines = {"backup": backup.absolute()}, [f"Backed up to {backup}."]
    elif restore:
        kept = library.restore(restore)
        tracks = library.status().tracks
        document = {"tracks": tracks, "replaced": kept}
        lines = [f"Restored {counted(tracks, 'track')}. `timbrel scan` catches up with the disk."]
        lines += [f"What the home held before is in {kept}."] if kept else []
    else:
        document = checkup = library.doctor(prune=prune)
        lines = [f"Repaired. {problem}." for problem in checkup.repaired] or ["The index is in good order."]
        lines += [f"Not repaired: {problem}." for problem in checkup.problems]
        lines += [f"Dropped {counted(checkup.pruned, 'track')} whose files are gone."] if prune else []
    if as_json:
        print_json(document)
    else:
        say(*lines)
