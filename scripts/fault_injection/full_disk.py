"""The home's disk fills up under the daemon, and later has room again."""

import random
import resource
import subprocess
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scripts.fault_injection.changing_folder import ChangingFolder
from scripts.fault_injection.kills import Loss, check_against_clean_scan, querying
from tests.support.daemons import daemon, eventually
from tests.support.songs.pop import write_tunes
from timbrel import Library, TimbrelWarning

_NEW_FILES = 4
# With no room the log fails; with a little, only the checkpoint after it can fail.
_ROOM_BYTES = (8_000, 100_000)


@contextmanager
def small_disk(place: Path) -> Iterator[bool]:
    """Whether a file system of its own could be mounted there, which takes root."""
    place.mkdir()
    mounted = False
    with suppress(OSError):
        mount = subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", place], capture_output=True
        )
        mounted = mount.returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", place], check=True)


@contextmanager
def filled(disk: Path, spare_bytes: int) -> Iterator[None]:
    ballast = disk / "ballast"
    with ballast.open("wb", buffering=0) as file:
        with suppress(OSError):
            while file.write(bytes(1 << 16)):
                pass
        file.truncate(max(file.tell() - spare_bytes, 0))
    try:
        yield
    finally:
        ballast.unlink()


@contextmanager
def _limited(pid: int, most_bytes: int) -> Iterator[None]:
    """Without root, the kernel can still refuse one process's writes past a size."""
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (most_bytes, before[1]))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, before)


def run_full_disk(folder: Path, *, rounds: int, seed: int, say: Callable[[str], None]) -> Counter[str]:
    """At most two rounds: more would repeat them."""
    warnings.simplefilter("ignore", TimbrelWarning)
    changing, disk = ChangingFolder(folder / "music", random.Random(seed)), folder / "disk"
    with small_disk(disk) as mounted:
        kind = "a full disk" if mounted else "a file size limit"
        library = Library(disk / "home")
        library.scan(changing.music, jobs=1)
        corrected = library.correct(library.tracks()[0], bpm=77)
        with daemon(library.home, log_folder=folder) as running, querying(library.home, Counter()):
            for number, room in enumerate(_ROOM_BYTES[:rounds]):
                complaints, expected = running.log.count("is full"), library.status().tracks + _NEW_FILES

                def caught_up(expected: int = expected) -> bool:
                    return library.status().tracks == expected

                with filled(disk, room) if mounted else _limited(running.process.pid, room):
                    write_tunes(
                        changing.music / "new", [100 * (number + 1) + tune for tune in range(_NEW_FILES)]
                    )
                    eventually(lambda before=complaints: running.log.count("is full") > before or caught_up())
                eventually(caught_up)
                library.scan()
                say(f"{kind} with {room} bytes free: the daemon caught up")
            if "is full" not in running.log:
                raise Loss("the daemon never said that the disk is full")
        check_against_clean_scan(library, changing.music, folder / "clean")
        if library.track(corrected.id) != corrected:
            raise Loss("a correction was lost")
    return Counter({kind: len(_ROOM_BYTES[:rounds])})
