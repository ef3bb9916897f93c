"""The one way to write a file that the user names: atomically, and never over music or a home's files."""

import os
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import xxhash

from timbrel_indexer import atomic
from timbrel_indexer.audio.file_names import AUDIO_EXTENSIONS
from timbrel_indexer.errors import InvalidValueError, TimbrelError, UnreadableFileError, reason_of
from timbrel_indexer.text import printable

# No output has one of these names, so they are refused in any folder.
_STATE_NAMES = re.compile(r"catalog\.duckdb(\.wal)?|config\.toml|moves\.jsonl", re.IGNORECASE)
# The rest of a home is free for outputs: in a container, nothing else may be writable.
_HOME_FOLDERS = re.compile(
    r"vectors|fingerprints|learned|covers|requests|copied|links|(replaced|spill)-.*",
    re.IGNORECASE | re.DOTALL,
)
_HOME_NAMES = re.compile(r"token|activity\.json|.*\.lock", re.IGNORECASE | re.DOTALL)
# PNG, Parquet, a backup, and text in UTF-16.
_NOT_AUDIO = (b"\x89PNG", b"PAR1", b"catalog.duckdb\0", b"\xff\xfe", b"\xfe\xff")
_BINARY = re.compile(b"[\0-\x08]")
_OPENING_BYTES = 4096
_SIGNATURE = struct.Struct("<4sI8s")
_LARGEST_SIGNED_BYTES = 1 << 24

# Whether a music file is an earlier output of the same kind, which may be replaced.
IsOwnOutput = Callable[[Path], bool]


def _signature(chunks: bytes) -> bytes:
    return _SIGNATURE.pack(b"tmbl", 8, xxhash.xxh3_64_digest(chunks))


def signed_wav(wav: bytes) -> bytes:
    """Adds a chunk that marks the file as our output, which may be overwritten until it is edited."""
    body = wav[8:] + _signature(wav[8:])
    return b"RIFF" + struct.pack("<I", len(body)) + body


def _is_signed(path: Path) -> bool:
    if path.stat().st_size > _LARGEST_SIGNED_BYTES:
        return False
    data = path.read_bytes()
    return data.endswith(_signature(data[8 : -_SIGNATURE.size]))


def _plays(path: Path) -> bool:
    from timbrel_indexer.audio.decode import open_audio

    try:
        with open_audio(path) as decoder:
            return next(decoder.channel_blocks(), None) is not None
    except UnreadableFileError:
        return False


def _is_music(names: tuple[Path, Path]) -> bool:
    """Judged by the extension of either name, which covers damaged files, or else by content."""
    real = names[-1]
    if not real.is_file() or not real.stat().st_size:
        return False
    named = any(name.suffix.lower() in AUDIO_EXTENSIONS or name.suffix.lower() == ".cue" for name in names)
    with suppress(OSError):
        with real.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
        if opening.startswith(b"RIFF") and _is_signed(real):
            return False
        return named or (
            not opening.startswith(_NOT_AUDIO) and bool(_BINARY.search(opening)) and _plays(real)
        )
    return named


def _is_home(folder: Path) -> bool:
    return os.path.exists(folder / "catalog.duckdb")


def belongs_to_a_home(path: Path) -> bool:
    """Whether timbrel keeps its own state under this name. Any folder with a catalog is a home."""
    if _STATE_NAMES.fullmatch(path.name) or (_HOME_NAMES.fullmatch(path.name) and _is_home(path.parent)):
        return True
    return any(_HOME_FOLDERS.fullmatch(part.name) and _is_home(part.parent) for part in (path, *path.parents))


def checked(name: str | os.PathLike[str], replaces: IsOwnOutput | None = None) -> Path:
    """The absolute path, if an output may go there. Call it early too, so that no work is wasted."""
    if "\0" in os.fspath(name):
        raise InvalidValueError("A file's name cannot hold a null character. Choose another name.")
    path = Path(os.path.abspath(os.path.expanduser(name)))
    names = (path, Path(os.path.realpath(path)))
    if any(map(belongs_to_a_home, names)):
        raise InvalidValueError(f"{printable(path)} is one of timbrel's own files. Choose another name.")
    with suppress(OSError):  # writing will fail too, and say why
        if _is_music(names) and not (replaces and replaces(path)):
            raise InvalidValueError(
                f"{printable(path)} is a music file. No output replaces one of your music files, "
                "so choose another name."
            )
    return path


@contextmanager
def opened(name: str | os.PathLike[str], replaces: IsOwnOutput | None = None) -> Iterator[BinaryIO]:
    """Open an output that is written atomically. A link's target is replaced; a device or pipe is not."""
    path = checked(name, replaces)
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as file:
                yield file
        else:
            with atomic.replacing(Path(os.path.realpath(path))) as draft:
                with draft.open("w+b") as file:
                    yield file
                checked(path, replaces)  # music may have arrived under this name during a long export
    except BrokenPipeError:
        raise
    except OSError as error:
        step = "Make its folder first" if isinstance(error, FileNotFoundError) else "Choose another place"
        raise TimbrelError(
            f"Cannot write {printable(path)}: {reason_of(error)}. {step}.", code="cannot_write"
        ) from error


def write(name: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    with opened(name) as file:
        file.writelines([data] if isinstance(data, bytes) else data)
