"""Jobs that go wrong for certain files. They have a module of their own so that workers can import them."""

import errno
import os
import resource
import signal
from dataclasses import replace

from timbrel_indexer.analysis.music_file import glance, listen


def glance_or_crash(path, *arguments):
    if path.stem == "1":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.kill(os.getpid(), signal.SIGSEGV)
    return glance(path, *arguments)


def listen_badly(path, *arguments):
    if path.stem == "0":
        raise OSError(errno.EIO, os.strerror(errno.EIO))
    return [replace(sound, codec=None) if path.stem == "1" else sound for sound in listen(path, *arguments)]
