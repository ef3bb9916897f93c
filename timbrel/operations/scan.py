"""Following folders: once with `scan`, or as a daemon with `watch`."""

import os
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from timbrel.operations.arguments import PathName
from timbrel.operations.context import Context
from timbrel.operations.saved_refresh import refresh_saved, renew_due
from timbrel.settings import MOST_JOBS
from timbrel_indexer.errors import EmptyLibraryError, InvalidValueError, TimbrelError, reason_of
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.tables import folders
from timbrel_indexer.sync import control
from timbrel_indexer.sync.report import ScanReport
from timbrel_indexer.text import printable
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.parsing.values import listed

if TYPE_CHECKING:
    from timbrel_indexer.sync.run import ScanOptions

_RENEWAL_SECONDS, _RECONNECT_SECONDS = 30.0, 2.0


def scan(
    context: Context,
    folders: Sequence[PathName | Sequence[PathName]],
    jobs: int | None,
    ignore: str | Sequence[str] | None,
    retry_failed: bool,
    cluster: str | None,
    progress: Progress,
    stop: threading.Event | None,
) -> ScanReport:
    from timbrel_indexer.sync.run import ask_daemon, scan_here

    options, stop = _scan_options(context, jobs, cluster), stop or threading.Event()
    follow = _prepare_follow(context, folders, ignore)
    report = None
    if (daemon := control.activity(context.home)) and daemon.watching and not cluster:
        follow()
        report = ask_daemon(context.catalog, control.Request(retry_failed), progress, stop)
    if report is None:
        report = scan_here(
            context.catalog, options, on_start=follow, retry_failed=retry_failed, progress=progress, stop=stop
        )
    if not stop.is_set():
        refresh_saved(context)
    return report


def watch(
    context: Context,
    folders: Sequence[PathName | Sequence[PathName]],
    jobs: int | None,
    ignore: str | Sequence[str] | None,
    poll: bool | None,
    mpd_history: bool | None,
    progress: Progress,
    stop: threading.Event | None,
) -> None:
    from timbrel.operations.link_schedule import CHECK_SECONDS, LinkSchedule
    from timbrel_indexer.sync.daemon.jobs import BackgroundJob
    from timbrel_indexer.sync.daemon.loop import watch

    options = _scan_options(context, jobs, None)
    background = [
        BackgroundJob(lambda _: refresh_saved(context), on_change=True),
        BackgroundJob(lambda _: renew_due(context), every=_RENEWAL_SECONDS),
        BackgroundJob(LinkSchedule(context).run, every=CHECK_SECONDS),
    ]
    if context.settings.mpd_history if mpd_history is None else mpd_history:
        from timbrel.operations.history import listen_to_mpd

        background.append(
            BackgroundJob(partial(listen_to_mpd, context), every=_RECONNECT_SECONDS, stays=True)
        )
    if context.settings.beats_when_idle:
        from timbrel.operations.beats import IdleMeasuring

        background.append(BackgroundJob(IdleMeasuring(context, options.jobs), on_change=True, when_idle=True))
    watch(
        context.catalog,
        options,
        poll=context.settings.poll if poll is None else poll,
        poll_interval=context.settings.poll_interval,
        on_start=_prepare_follow(context, folders, ignore),
        jobs=background,
        progress=progress,
        stop=stop or threading.Event(),
    )


def _scan_options(context: Context, jobs: int | None, cluster: str | None) -> "ScanOptions":
    from timbrel_indexer.sync.run import ScanOptions

    if jobs is not None and (jobs := values.count("--jobs", jobs)) > MOST_JOBS:
        raise values.invalid("--jobs", jobs, f"is past the limit of {MOST_JOBS}.")
    jobs = jobs or (None if cluster else context.settings.jobs)
    return ScanOptions(context.settings.ignore, jobs, cluster, context.settings.code_page)


def _prepare_follow(
    context: Context, places: Sequence[Any], ignore: str | Sequence[str] | None
) -> Callable[[], None]:
    """Checks the arguments now, and returns the step that stores them."""
    from timbrel_indexer.disk.walk import compile_patterns

    followed = [folder.path for folder in context.followed_folders()]
    paths = [_music_folder(place, followed) for given in places for place in listed(given)]
    if not paths and not followed:
        raise EmptyLibraryError("No folder is followed yet. Name one, as in `timbrel scan ~/Music`.")
    patterns = None if ignore is None else [pattern for pattern in listed(ignore) if pattern]
    compile_patterns([*(patterns or ()), *context.settings.ignore])

    def follow() -> None:
        if patterns is not None or not set(paths) <= set(followed):
            with context.catalog.write() as db:
                folders.follow(db, paths or followed, patterns)

    return follow


def _music_folder(place: PathName, followed: list[Path]) -> Path:
    if not os.fspath(place):
        raise InvalidValueError("The folder's name is empty. Name one, as in `timbrel scan ~/Music`.")
    path = real_path(place)
    # A followed folder may be offline.
    if path not in followed and Path(os.path.realpath(path)) not in followed:
        try:
            os.scandir(path).close()
        except NotADirectoryError:
            advice = "Name the folder that holds it, or use `timbrel analyze`."
            raise TimbrelError(f"{printable(path)} is a file. {advice}", code="bad_folder") from None
        except OSError as error:
            advice = "Check the path, and that its disk is mounted."
            raise TimbrelError(
                f"Cannot read the folder {printable(path)}: {reason_of(error)}. {advice}", code="bad_folder"
            ) from None
    return Path(os.path.realpath(path))
