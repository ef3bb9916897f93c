"""Listens to your music, then answers playlists, similar songs, duplicates and clips.

The names below are the public API, and keep working in later releases. Everything else is internal.
Each is imported on first use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from timbrel.api import *  # noqa: F403

__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name == "__all__" or name[0].isupper() or name == "analyze":
        api = import_module("timbrel.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module 'timbrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*import_module("timbrel.api").__all__, "__version__"]
