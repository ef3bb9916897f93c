"""Following folders."""

import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from timbrel.library.saved import Saved
from timbrel.settings import MOST_JOBS
from timbrel_indexer.errors import EmptyLibraryError, InvalidValueError, TimbrelError, reason_of
from timbrel_indexer.progress import Progress, no_progress
from timbrel_indexer.store.tables import folders, subfolders
from timbrel_indexer.store.upkeep import purge
from timbrel_indexer.sync import control
from timbrel_indexer.sync.report import ScanReport
from timbrel_indexer.text import printable
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.paths import real_path
from timbrel_recommender.parsing.values import listed

if TYPE_CHECKING:
    from timbrel_indexer.sync.run import ScanOptions

Place = str | os.PathLike[str]


class Indexing(Saved):
    def scan(
        self,
        *folders: Place | Sequence[Place],
        jobs: int | None = None,
        ignore: str | Sequence[str] | None = None,
        retry_failed: bool = False,
        cluster: str | None = None,
        progress: Progress = no_progress,
        stop: threading.Event | None = None,
    ) -> ScanReport:
        """Remember the folders, and bring the whole index up to date. A running daemon does it for us.

        `ignore` is remembered with the folders. `progress` gets the files done and in all. Setting `stop`
        ends the scan early; the next one resumes.
        """
        from timbrel_indexer.sync.run import ask_daemon, scan_here

        options, stop = self._scan_options(jobs, cluster), stop or threading.Event()
        follow = self._following(folders, ignore)
        report = None
        if (daemon := control.activity(self._home)) and daemon.watching and not cluster:
            follow()
            report = ask_daemon(self._catalog, control.Request(retry_failed), progress, stop)
        if report is None:
            report = scan_here(
                self._catalog,
                options,
                on_start=follow,
                retry_failed=retry_failed,
                progress=progress,
                stop=stop,
            )
        if not stop.is_set():
            self.refresh_saved()
        return report

    def watch(
        self,
        *folders: Place | Sequence[Place],
        jobs: int | None = None,
        ignore: str | Sequence[str] | None = None,
        poll: bool | None = None,
        progress: Progress = no_progress,
        stop: threading.Event | None = None,
    ) -> None:
        """Scan, then follow changes until `stop` is set. It logs to the logger `timbrel`."""
        from timbrel_indexer.sync.daemon.jobs import BackgroundJob
        from timbrel_indexer.sync.daemon.loop import watch

        watch(
            self._catalog,
            self._scan_options(jobs, None),
            poll=self._settings.poll if poll is None else poll,
            poll_interval=self._settings.poll_interval,
            on_start=self._following(folders, ignore),
            jobs=[BackgroundJob(lambda _: self.refresh_saved(), on_change=True)],
            progress=progress,
            stop=stop or threading.Event(),
        )

    def _scan_options(self, jobs: int | None, cluster: str | None) -> "ScanOptions":
        from timbrel_indexer.sync.run import ScanOptions

        if jobs is not None and (jobs := values.count("--jobs", jobs)) > MOST_JOBS:
            raise values.invalid("--jobs", jobs, f"is past the limit of {MOST_JOBS}.")
        jobs = jobs or (None if cluster else self._settings.jobs)
        return ScanOptions(self._settings.ignore, jobs, cluster, self._settings.code_page)

    def _following(self, places: Sequence[Any], ignore: str | Sequence[str] | None) -> Callable[[], None]:
        """Checks the arguments now, and returns the step that stores them."""
        from timbrel_indexer.disk.walk import compile_patterns

        followed = [folder.path for folder in self._followed()]
        paths = [self._music_folder(place, followed) for given in places for place in listed(given)]
        if not paths and not followed:
            raise EmptyLibraryError("No folder is followed yet. Name one, as in `timbrel scan ~/Music`.")
        patterns = None if ignore is None else [pattern for pattern in listed(ignore) if pattern]
        compile_patterns([*(patterns or ()), *self._settings.ignore])

        def follow() -> None:
            if patterns is not None or not set(paths) <= set(followed):
                with self._catalog.write() as db:
                    folders.follow(db, paths or followed, patterns)

        return follow

    @staticmethod
    def _music_folder(place: Place, followed: list[Path]) -> Path:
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
                    f"Cannot read the folder {printable(path)}: {reason_of(error)}. {advice}",
                    code="bad_folder",
                ) from None
        return Path(os.path.realpath(path))

    def forget(self, folder: Place, *, purge: bool = False) -> int:
        """Stop following a folder and hide its tracks; returns how many. Scanning it again brings them back.

        For an offline subfolder, its files count as deleted from now on.
        `purge` also drops their analysis, and what the user said about those that have no copy elsewhere.
        """
        given = real_path(folder)
        path = Path(os.path.realpath(given))
        known = self._cached("all folders", folders.all_folders) if self._catalog.exists else []
        target = next((each for each in known if each.path == path), None)
        outer = next((each for each in known if each.followed and each.path in path.parents), None)
        # An offline subfolder may be a link, and is known by the link's name.
        place = Path(os.path.realpath(given.parent), given.name)
        if target:
            if outer:
                self._warn(f"Its tracks stay in the library, because {outer.path} is still followed.")
            count = self._unfollow(target.id, drop=purge)
        elif any(each.path == place for each in self._offline_folders()) and not purge:
            with self._catalog.write() as db:
                count = subfolders.forget(db, str(place))
        else:
            advice = "`timbrel status` lists those that are."
            if outer:
                advice = f"To leave it out of {outer.path}, use `timbrel scan --ignore`."
            raise TimbrelError(printable(f"{path} is not a followed folder. {advice}"), code="unknown_folder")
        if (daemon := control.activity(self._home)) and daemon.watching:
            control.send(self._home, control.Request(wants_answer=False))
        else:
            self.refresh_saved()
        return count

    def _unfollow(self, folder_id: int, *, drop: bool) -> int:
        with self._catalog.write() as db:
            folders.unfollow(db, folder_id)
            return purge.purge_folder(db, folder_id) if drop else folders.track_counts(db).get(folder_id, 0)
