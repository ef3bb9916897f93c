"""Jobs that go wrong for certain files. They have a module of their own so that workers can import them."""

import errno
import os
import resource
import signal
from dataclasses import replace

from timbrel_indexer.analysis.music_file import analyze_parts, read_header


def read_header_or_crash(path, *arguments):
    if path.stem == "1":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.kill(os.getpid(), signal.SIGSEGV)
    return read_header(path, *arguments)


def analyze_badly(path, *arguments):
    if path.stem == "0":
        raise OSError(errno.EIO, os.strerror(errno.EIO))
    return [
        replace(sound, codec=None) if path.stem == "1" else sound for sound in analyze_parts(path, *arguments)
    ]
