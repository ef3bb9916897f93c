"""A first scan of a slow share, beside its two limits: the link, and the same scan of a local disk."""

import os
import shutil
from pathlib import Path

from scripts.benchmarks import slow_mount
from scripts.benchmarks.speed import first_scan
from scripts.benchmarks.timing import MEGABYTE, RUNS, show

_MOST_BYTES = 500 * MEGABYTE
_ALBUM_FILES = 6


def _albums(files: Path, library: Path) -> list[Path]:
    """Hard links to the first of the files, in folders of artist and album."""
    shutil.rmtree(library, ignore_errors=True)
    links, size = [], 0
    for number, path in enumerate(sorted(files.iterdir())):
        if size >= _MOST_BYTES:
            break
        links.append(library / f"artist {number // _ALBUM_FILES}/album" / path.name)
        links[-1].parent.mkdir(parents=True, exist_ok=True)
        os.link(path, links[-1])
        size += len(path.read_bytes())
    return links


def measure(work: Path, kind: str) -> None:
    paths = _albums(work / kind, work / "albums")
    size = sum(path.stat().st_size for path in paths)
    print(
        f"{len(paths)} files as {kind.upper()}, {size / MEGABYTE:.0f} MB, on a slow share, with two workers"
    )
    with slow_mount.mounted(work / "albums", work / "share") as traffic:
        rounds = [[first_scan(work, place, 2).seconds for place in ("albums", "share")] for _ in range(RUNS)]
    shutil.rmtree(work / "albums")
    local, remote = map(min, zip(*rounds, strict=True))
    link = size / slow_mount.BYTES_PER_SECOND
    show("the bytes at the speed of the link", link, "s")
    show("the scan of a local disk", local, "s")
    show("the scan of the share", remote, "s")
    show("the two limits one after the other / the scan", (link + local) / remote, "times", least=1)
    show("speed against the limit that binds", 100 * max(link, local) / remote, "%", least=80)
    show("bytes read / bytes of the files", traffic.bytes_read.value / RUNS / size, "times", most=1)
    show("opens of each file", traffic.opens.value / RUNS / len(paths), "", most=1)
