"""What the disk says about a file without opening it."""

import os
from typing import NamedTuple

_INT64 = (1 << 63) - 1


def inode_of(status: os.stat_result) -> int:
    return status.st_ino & _INT64


class FileState(NamedTuple):
    """It is a tuple to save memory: a scan holds one for every file."""

    size: int
    mtime_ns: int
    # Catches a change of permissions, and a tagger that puts the mtime back.
    ctime_ns: int
    inode: int
    # A hash of the cue sheets in the file's folder; 0 when there are none.
    cue_stamp: int = 0

    @classmethod
    def of(cls, status: os.stat_result, cue_stamp: int = 0) -> "FileState":
        mtime = max(min(status.st_mtime_ns, _INT64), -_INT64)
        return cls(status.st_size, mtime, status.st_ctime_ns & _INT64, inode_of(status), cue_stamp)

    def same_content(self, other: "FileState") -> bool:
        return (self.size, self.mtime_ns) == (other.size, other.mtime_ns)

    def same_file(self, other: "FileState") -> bool:
        """Whether both are names of one file. Always False on a file system without inode numbers."""
        return self.same_content(other) and self.inode == other.inode != 0
