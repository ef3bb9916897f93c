"""How a track's path is spelled in a file that another program reads."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

# A comment, an option, a formula, a home folder, a space that gets trimmed, or a URL's scheme.
_MISLEADING_START = re.compile(r"[#\-=+@~\s\ufeff]|[A-Za-z][A-Za-z0-9+.-]*:")
_DRIVE = re.compile(r"[A-Za-z]:")
_URL_START = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://[^/]*")
_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]|\\\\")


@dataclass(frozen=True)
class PathStyle:
    """By default, paths in a playlist file are relative to that file.

    Each of `prefixes` is a folder here and its name on the player's machine. The longest that fits is
    used, and a path that none fits is absolute, or relative to `relative_to`.
    `uris` writes the entries of M3U8 as URIs, which are absolute unless `relative_to` is given.
    """

    absolute: bool = False
    relative_to: Path | None = None
    prefixes: tuple[tuple[str, str], ...] = ()
    uris: bool = False


class PathFormatter:
    """Formats paths for a file in `folder`. Without one they are absolute, unless `relative_to` is set."""

    def __init__(self, style: PathStyle, folder: Path | None = None) -> None:
        base = (
            None
            if style.absolute
            else style.relative_to or (None if style.prefixes or style.uris else folder)
        )
        self._bases = [] if base is None else _names_of(base)
        prefixes = [(name, new) for old, new in style.prefixes for name in _names_of(old)]
        self._prefixes = sorted(prefixes, key=lambda prefix: -len(prefix[0]))

    def __call__(self, path: Path) -> str:
        text = str(path)
        for old, new in self._prefixes:
            if text.startswith(old):
                return _joined(new, text[len(old) :])
        if not self._bases:
            return text
        for base in self._bases:
            if text.startswith(base):
                return _unmistakable(text[len(base) :])
        # The system follows `..` from where a linked folder really is.
        return _unmistakable(os.path.relpath(text, self._bases[-1]))


def _names_of(folder: str | Path) -> list[str]:
    """The folder as typed and with its links resolved, each ending in a slash."""
    typed = os.path.abspath(os.path.expanduser(folder))
    return [os.path.join(name, "") for name in (typed, os.path.realpath(typed))]


def _joined(prefix: str, rest: str) -> str:
    if not prefix:
        return _unmistakable(rest)
    if "/" not in prefix and ("\\" in prefix or _DRIVE.fullmatch(prefix)):
        return prefix.removesuffix("\\") + "\\" + rest.replace("/", "\\")
    return prefix.removesuffix("/") + "/" + rest


def _unmistakable(relative: str) -> str:
    return f"./{relative}" if _MISLEADING_START.match(relative) else relative


def _quoted(path: str) -> str:
    return quote(os.fsencode(path))


def as_uri(path: str, *, host: str = "") -> str:
    """A URI, which is relative if the path is. A path prefix may have made it a Windows path or a URL."""
    if url := _URL_START.match(path):
        return url[0] + _quoted(path[url.end() :])
    if _WINDOWS_PATH.match(path):
        path = path.replace("\\", "/")
        return f"file:{_quoted(path)}" if path[0] == "/" else f"file://{host}/{path[:2]}{_quoted(path[2:])}"
    return f"file://{host}{_quoted(path)}" if path.startswith("/") else _quoted(path)


def is_misread_as_a_uri(path: str) -> bool:
    """Whether a player that takes each entry for a URI, as VLC does, would look for another file."""
    return bool(re.search(r"[#?]|%[0-9A-Fa-f]{2}", path))
