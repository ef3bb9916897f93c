"""File system events. They only say which paths the scanner should check."""

import errno
import logging
import os
import threading
import time
from pathlib import Path

from watchdog import events
from watchdog.observers import Observer

from timbrel_indexer.audio.file_names import is_audio, is_cue_sheet
from timbrel_indexer.disk.mounts import remote_file_system
from timbrel_indexer.errors import reason_of

# Without this filter every read, by a player or by our own workers, would be an event.
_WANTED: list[type[events.FileSystemEvent]] = [
    *(events.FileCreatedEvent, events.FileModifiedEvent, events.FileClosedEvent),
    *(events.FileDeletedEvent, events.FileMovedEvent, events.FileAttribEvent, events.DirAttribEvent),
    *(events.DirCreatedEvent, events.DirDeletedEvent, events.DirMovedEvent),
]
_QUIET_SECONDS = 0.4
_AT_THE_LIMIT = "the inotify limit is reached (see fs.inotify in sysctl)"

# watchdog would log a line for each folder past the inotify limit. The daemon logs one in all.
logging.getLogger("watchdog").addHandler(logging.NullHandler())


class EventCollector(events.FileSystemEventHandler):
    """Collects the paths of events, and holds each back until its events have paused."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._files: dict[str, float] = {}
        self._folders: dict[str, float] = {}
        self.count = 0

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        now = time.monotonic()
        with self._lock:
            self.count += 1
            if event.is_synthetic:  # the event of the folder covers what is in it
                return
            for path in map(os.fsdecode, filter(None, (event.src_path, event.dest_path))):
                folder, name = os.path.split(path)
                if event.is_directory:
                    self._folders[path] = now
                elif is_audio(name):
                    self._files[path] = now
                elif is_cue_sheet(name):
                    self._folders[folder] = now
                elif event.event_type in ("created", "moved", "deleted") and (
                    os.path.isdir(path) or "." not in name
                ):
                    self._folders[path] = now  # a link to a folder comes as a file

    def take(self) -> tuple[list[str], list[str]]:
        """The files and the outermost folders whose events have paused."""
        quiet_since = time.monotonic() - _QUIET_SECONDS

        def due(paths: dict[str, float]) -> set[str]:
            ready = {path for path, last in paths.items() if last <= quiet_since}
            for path in ready:
                del paths[path]
            return ready

        with self._lock:
            files, folders = due(self._files), due(self._folders)
        outermost = (path for path in folders if folders.isdisjoint(map(str, Path(path).parents)))
        return sorted(files), sorted(outermost)


class FolderWatch:
    """The events of one followed folder. `problem` says why there are none."""

    def __init__(self, root: str, collector: EventCollector, *, recursive: bool = True) -> None:
        self._root = root
        self.problem: str | None = None
        self._observer = Observer()
        if kind := remote_file_system(root):
            self.problem = f"it is on a network file system ({kind})"
            return
        try:
            self._observer.schedule(collector, root, recursive=recursive, event_filter=_WANTED)
            self._observer.start()
        except OSError as error:
            limited = error.errno in (errno.ENOSPC, errno.EMFILE)
            self.problem = _AT_THE_LIMIT if limited else reason_of(error)
            self.close()

    @property
    def alive(self) -> bool:
        """Deleting or unmounting the folder ends a watch without an error."""
        return self.problem is None and all(emitter.is_alive() for emitter in self._observer.emitters)

    def close_if_at_limit(self) -> bool:
        """Call after folders have arrived: watchdog raises no error when it could not watch them."""
        one_more = FolderWatch(self._root, EventCollector(), recursive=False)
        one_more.close()
        if one_more.problem == _AT_THE_LIMIT:
            self.problem = _AT_THE_LIMIT
            self.close()
        return self.problem is not None

    def close(self) -> None:
        self._observer.stop()
