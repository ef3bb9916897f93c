"""A read-only FUSE mount of a folder that behaves like a slow share. It needs FUSE, and the right to mount.

Each request takes a round trip, and all of them share one link. As with sshfs, the kernel keeps names and
attributes for a second, and drops a file's cached bytes when it is opened again.
"""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.sharedctypes import Synchronized
from pathlib import Path
from typing import Any

ROUND_TRIP_SECONDS = 0.02
BYTES_PER_SECOND = 30 * 10**6
_ATTRIBUTES = ("st_mode", "st_nlink", "st_size", "st_ino", "st_uid", "st_gid")


@dataclass(frozen=True)
class Traffic:
    opens: Synchronized
    bytes_read: Synchronized


def _serve(source: Path, place: Path, traffic: Traffic) -> None:
    import mfusepy

    class SlowShare(mfusepy.Operations):
        use_ns = True
        link, link_free_at = threading.Lock(), 0.0

        def getattr(self, path: str, fh: int | None = None) -> dict[str, Any]:
            time.sleep(ROUND_TRIP_SECONDS)
            status = os.lstat(f"{source}{path}")
            times = {name: getattr(status, f"{name}_ns") for name in ("st_mtime", "st_ctime")}
            return times | {name: getattr(status, name) for name in _ATTRIBUTES}

        def readdir(self, path: str, fh: int) -> list[tuple[str, dict[str, int], int]]:
            time.sleep(ROUND_TRIP_SECONDS)
            with os.scandir(f"{source}{path}") as entries:
                return [
                    (one.name, {"st_mode": one.stat().st_mode, "st_ino": one.inode()}, 0) for one in entries
                ]

        def open(self, path: str, flags: int) -> int:
            time.sleep(ROUND_TRIP_SECONDS)
            with self.link:
                traffic.opens.value += 1
            return os.open(f"{source}{path}", os.O_RDONLY)

        def read(self, path: str, size: int, offset: int, fh: int) -> bytes:
            data = os.pread(fh, size, offset)
            with self.link:
                traffic.bytes_read.value += len(data)
                start = max(self.link_free_at, time.monotonic() + ROUND_TRIP_SECONDS)
                self.link_free_at = end = start + len(data) / BYTES_PER_SECOND
            time.sleep(max(end - time.monotonic(), 0))
            return data

        def release(self, path: str, fh: int) -> int:
            os.close(fh)
            return 0

    with suppress(RuntimeError):  # which also reports the signal that ends it
        mfusepy.FUSE(SlowShare(), str(place), foreground=True, ro=True)


@contextmanager
def mounted(source: Path, place: Path) -> Iterator[Traffic]:
    place.mkdir(exist_ok=True)
    traffic = Traffic(multiprocessing.Value("q", 0), multiprocessing.Value("q", 0))
    server = multiprocessing.Process(target=_serve, args=(source, place, traffic))
    server.start()
    try:
        while not place.is_mount():
            if not server.is_alive():
                sys.exit(f"Cannot mount {place}. Install FUSE (the package fuse3), and mfusepy.")
            time.sleep(0.05)
        yield traffic
    finally:
        server.terminate()  # FUSE unmounts on this signal
        server.join()
