"""`scan` and `watch`."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from timbrel.cli.app import open_library
from timbrel.cli.commands.serve import RequireToken, serving
from timbrel.cli.options import AsJson
from timbrel.cli.terminal import note, print_json, progress_bar, say

if TYPE_CHECKING:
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
    mpd_history: Annotated[
        bool | None, typer.Option("--mpd-history/--no-mpd-history", help="Record what MPD plays and skips.")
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
            *folders or (),
            jobs=jobs,
            ignore=ignore or None,
            poll=poll,
            mpd_history=mpd_history,
            progress=progress,
            stop=stop,
        )
