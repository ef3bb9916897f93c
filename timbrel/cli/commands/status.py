"""`status`."""

from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import AsJson
from timbrel.cli.terminal import counted, print_json, say

if TYPE_CHECKING:
    from timbrel.operations.status import Status

app = typer.Typer()


def _show_status(state: "Status", home: object, *, list_failures: bool) -> None:
    say(f"{counted(state.tracks, 'track')} in {home}")
    for folder in state.folders:
        say(f"  {folder.path}: {counted(folder.tracks, 'track')}, {'online' if folder.online else 'OFFLINE'}")
    if not all(folder.online for folder in state.folders):
        say("Offline tracks are kept. If a folder will not come back, `timbrel forget FOLDER` lets it go.")
    if not state.folders:
        say("The library is empty. Add music with `timbrel scan FOLDER`.")
    say("The daemon is watching." if state.watching else "No daemon is running; `timbrel watch` starts one.")
    if state.progress:
        say(f"Scanning: {state.progress.done:,} of {counted(state.progress.total, 'file')} done.")
    if list_failures:
        say(f"{counted(len(state.failed), 'file')} failed{':' if state.failed else '.'}")
        for failure in state.failed:
            say(f"  {failure.path}: {failure.reason}")
    elif state.failed:
        say(f"{counted(len(state.failed), 'file')} failed; `timbrel status --failed` lists them.")
    if state.incomplete:
        playable = f"{counted(len(state.incomplete), 'file')} cut off or damaged, and indexed only in part"
        say(f"{playable}:" if list_failures else f"{playable}; `timbrel status --failed` lists them.")
        for path in state.incomplete if list_failures else ():
            say(f"  {path}")


@app.command()
def status(
    failed: Annotated[bool, typer.Option("--failed", help="List the files that could not be read.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show the library's size, its folders and the daemon's progress."""
    library = open_library()
    if as_json:
        print_json(library.status())
    else:
        _show_status(library.status(), library.home, list_failures=failed)
