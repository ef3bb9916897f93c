"""Which processes hold a lock file. Only Linux tells, through /proc."""

import os
from contextlib import suppress
from pathlib import Path

from timbrel_indexer.text import printable

_MOST_NAMED = 3


def _holders(path: Path) -> list[int]:
    """A line of /proc/locks reads `1: FLOCK ADVISORY READ PID MAJOR:MINOR:INODE 0 EOF`."""
    inode = f":{path.stat().st_ino}"
    lines = [line.split() for line in Path("/proc/locks").read_text().splitlines()]
    return sorted({int(line[4]) for line in lines if line[1] == "FLOCK" and line[5].endswith(inode)})


def describe_holders(path: Path) -> str:
    """The end of a sentence, such as `process 12 (timbrel list).`, and advice if one is suspended."""
    names, advice = [], ""
    with suppress(OSError):
        for pid in _holders(path)[:_MOST_NAMED]:
            words = os.fsdecode(Path(f"/proc/{pid}/cmdline").read_bytes()).strip("\0").split("\0")
            first = next((n for n, word in enumerate(words) if Path(word).name == "timbrel"), 0)
            command = " ".join([Path(words[first]).name, *words[first + 1 :]])
            names.append(f"process {pid} ({printable(command[:80])})")
            if Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[0] in (b"T", b"t"):
                advice = f" Process {pid} is suspended: resume it with `fg` or `kill -CONT {pid}`."
    if not names:
        return "another timbrel process. If you suspended one with Ctrl-Z, resume it with `fg`."
    return f"{' and '.join(names)}.{advice}"
