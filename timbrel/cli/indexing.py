"""`scan`, `watch`, `status` and `forget`."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.options import AsJson
from timbrel.cli.serve import RequireToken, serving
from timbrel.cli.terminal import counted, note, print_json, progress_bar, say

if TYPE_CHECKING:
    from timbrel.library.overview import Status
    from timbrel_indexer.sync.report import ScanReport

app = typer.Typer()

_INTERRUPTED = 130

Folders = Annotated[
    list[str] | None, typer.Argument(metavar="[FOLDER]...", help="Folders to follow from now on.")
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", metavar="N", help="Workers. Default: one for each core.")
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(metavar="GLOB", help="Leave out what matches, as in .gitignore. Remembered; '' clears it."),
]


def describe_scan(report: "ScanReport") -> str:
    counts = {"analysed": report.analyzed, "unchanged": report.unchanged} | {
        name: count for name in ("updated", "moved", "removed", "failed") if (count := getattr(report, name))
    }
    return ", ".join(f"{count:,} {name}" for name, count in counts.items()) + "."


@app.command()
def scan(
    folders: Folders = None,
    jobs: Jobs = None,
    ignore: Ignore = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Try unreadable files again.")] = False,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Analyse on this Dask scheduler.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Follow folders and bring the index up to date."""
    from timbrel.cli.signals import logging_to_stderr, stop_on_signal

    with (
        stop_on_signal(exit_code=_INTERRUPTED) as stop,
        logging_to_stderr(every_event=False),
        progress_bar("Listening") as progress,
    ):
        report = open_library().scan(
            *folders or (),
            jobs=jobs,
            ignore=ignore or None,
            retry_failed=retry_failed,
            cluster=cluster,
            progress=progress,
            stop=stop,
        )
    if as_json:
        print_json(report)
    else:
        say(describe_scan(report))
    if stop.is_set():
        note("Stopped. `timbrel scan` goes on from here.")
        raise typer.Exit(_INTERRUPTED)
    if report.failed:
        note("`timbrel status --failed` says what is wrong with the files that failed.")
    elif not any(report.to_dict().values()):
        note("No music files were found. `timbrel status` shows the followed folders.")


@app.command()
def watch(
    folders: Folders = None,
    jobs: Jobs = None,
    ignore: Ignore = None,
    poll: Annotated[
        bool | None, typer.Option("--poll/--no-poll", help="Look for changes instead of waiting for events.")
    ] = None,
    serve: Annotated[bool, typer.Option("--serve", help="Serve the web page too.")] = False,
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="For --serve, as in `timbrel serve`.")
    ] = None,
    port: Annotated[int | None, typer.Option(metavar="N", help="For --serve, as in `timbrel serve`.")] = None,
    require_token: RequireToken = False,
) -> None:
    """Run the daemon: scan, then follow changes until stopped."""
    from timbrel.cli.signals import logging_to_stderr, stop_on_signal

    with stop_on_signal(exit_code=0) as stop, logging_to_stderr(every_event=True), ExitStack() as stack:
        library = open_library()
        if serve:
            stack.enter_context(serving(library, host=host, port=port, require_token=require_token))
        progress = stack.enter_context(progress_bar("Listening"))
        library.watch(
            *folders or (), jobs=jobs, ignore=ignore or None, poll=poll, progress=progress, stop=stop
        )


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
    library = open_library("overview")
    if as_json:
        print_json(library.status())
    else:
        _show_status(library.status(), library.home, list_failures=failed)


@app.command()
def forget(
    folder: Annotated[str, typer.Argument(metavar="FOLDER")],
    purge: Annotated[
        bool, typer.Option("--purge", help="Also drop the analysis, and your corrections if no copy stays.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Stop following a folder and hide its tracks. The files are not touched."""
    count = open_library().forget(folder, purge=purge)
    if as_json:
        print_json({"tracks": count, "purged": purge})
    elif purge:
        say(f"Dropped {counted(count, 'track')}, with their analysis. What you said stays with any copies.")
    else:
        say(f"Hid {counted(count, 'track')}. Scanning the folder again brings them back.")
