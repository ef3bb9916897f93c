"""What is mounted where."""

import os
import re
import subprocess
import sys
from pathlib import Path

from timbrel_indexer.disk.walk import is_inside

# File systems that give no events for changes made on another machine.
_REMOTE = re.compile(
    r"nfs|cifs|smb|afp|afs|9p|ceph|gluster|lustre|davfs|webdav|virtiofs|vboxsf|drvfs|fakeowner|fuse(?!blk)|macfuse"
)


def _mounts() -> list[tuple[str, str]]:
    """Each mount point with its file system, later ones covering earlier ones."""
    try:
        if sys.platform != "linux":
            listing = os.fsdecode(subprocess.run(["mount"], capture_output=True, check=False).stdout)
            return re.findall(r" on (.+) \((\w+)", listing)
        lines = os.fsdecode(Path("/proc/self/mounts").read_bytes()).split("\n")
    except OSError:
        return []
    fields = (line.split(" ") for line in lines if line)
    return [
        (re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), place), kind)
        for _, place, kind, *_ in fields
    ]


def mounted_inside(root: str) -> list[str]:
    """Only on Linux, where it is cheap enough for the daemon to ask every few seconds."""
    return [place for place, _ in _mounts() if is_inside(place, root)] if sys.platform == "linux" else []


def remote_file_system(root: str) -> str | None:
    """The kind of network file system that `root`, or a folder inside it, is on."""
    mounts = dict(_mounts())
    holder = max((place for place in mounts if is_inside(root, place)), key=len, default="")
    kinds = (kind for place, kind in mounts.items() if place == holder or is_inside(place, root))
    return next((kind for kind in kinds if _REMOTE.match(kind)), None)
