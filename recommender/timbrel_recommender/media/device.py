"""The music itself in a folder, for a phone, a watch or a car: numbered, and with a playlist beside it."""

import errno
import filecmp
import os
import re
import shutil
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from timbrel_indexer import atomic, output_file
from timbrel_indexer.errors import InvalidValueError, TimbrelError, TimbrelWarning, UnreadableFileError
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats import writing
from timbrel_recommender.formats.m3u import one_line
from timbrel_recommender.media.copy_record import CopyRecord
from timbrel_recommender.media.transcode import LOSSLESS, Target, encode

# What FAT forbids, what has a meaning in a URL, and characters beyond the first plane, which devices garble.
_UNSAFE = re.compile('[#%<>:"/\\\\|?*\u202a-\u202e\u2066-\u2069\U00010000-\U0010ffff]')
_RESERVED = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 120


def safe_name(text: str) -> str:
    """Without an extension."""
    name = " ".join(_UNSAFE.sub("_", one_line(unicodedata.normalize("NFC", text))).split())
    name = name.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").strip(" .") or "_"
    return f"_{name}" if _RESERVED.match(name) else name


class _DeviceFolder:
    """Adds files, and never replaces one. Names are compared without case, as FAT does."""

    def __init__(self, path: Path, record: CopyRecord) -> None:
        self._path, self._record = path, record
        self._names = {name.casefold(): name for name in os.listdir(path)}

    def add(self, draft: Path, stem: str, extension: str, source: Track | None = None) -> Path:
        """Give `draft` the first free name, unless an identical file has an earlier one."""
        for number in count(1):
            name = f"{stem}{'' if number == 1 else f' ({number})'}{extension}"
            path = self._path / self._names.get(name.casefold(), name)
            if not os.path.lexists(path):
                atomic.sync(draft)
                self._record.add(path.name, draft, source)
                draft.rename(path)
                break
            if path.is_file() and filecmp.cmp(draft, path, shallow=False):
                break
        return path


def _copy(track: Track, target: Target | None, draft: Path) -> str:
    """Returns the extension. A file that has the wanted codec already is not encoded a second time."""
    extension = track.path.suffix.lower()
    if track.start is None and (
        target is None or (target.codec, target.extension) == (track.codec, extension)
    ):
        shutil.copyfile(track.path, draft)
        return f".{safe_name(extension)}" if extension else ""
    encode(track, target or LOSSLESS, draft)
    return (target or LOSSLESS).extension


def _is_unreadable(error: OSError | UnreadableFileError, track: Track) -> bool:
    """Whether the fault lies with the source, so that the other tracks can still be copied."""
    if isinstance(error, UnreadableFileError):
        return True
    return error.errno != errno.ENOSPC and not os.access(track.path, os.R_OK)


def copy_to(
    tracks: Sequence[Track],
    path: Path,
    target: Target | None,
    title: str,
    progress: Callable[[int, int], None] | None,
    record: CopyRecord,
    *,
    replace_earlier: bool,
) -> Path:
    """Returns the playlist that it wrote. Earlier copies go first, since a device is often full."""
    if output_file.belongs_to_a_home(path):
        raise InvalidValueError(f"{printable(path)} is one of timbrel's own folders. Choose another.")
    copies, digits = [], max(len(str(len(tracks))), 2)
    try:
        path.mkdir(parents=True, exist_ok=True)
        atomic.clear_drafts(path)
        if replace_earlier and any(os.access(track.path, os.R_OK) for track in tracks):
            record.remove_copies(sparing=[track.path for track in tracks])
        folder, earlier = _DeviceFolder(path, record), record.present()
        for number, track in enumerate(tracks, 1):
            with atomic.draft_in(path) as draft:
                try:
                    extension = _copy(track, target, draft)
                except (OSError, UnreadableFileError) as error:
                    if not _is_unreadable(error, track):
                        raise
                    reason = getattr(error, "strerror", None) or error
                    warnings.warn(
                        f"Could not copy {printable(track.path)}: {reason}.", TimbrelWarning, stacklevel=2
                    )
                    continue
                copy = folder.add(draft, safe_name(f"{number:0{digits}} {track}"), extension, track)
            copies.append(
                replace(track, path=copy, start=None, end=None, title=track.title or track.path.stem)
            )
            if progress:
                progress(number, len(tracks))
        if tracks and not copies:
            raise UnreadableFileError("None of the tracks could be read. Run `timbrel scan`, and try again.")
        with atomic.draft_in(path) as draft:
            draft.write_bytes(writing.render(copies, "m3u8", folder=path, title=title))
            playlist = folder.add(draft, safe_name(title), ".m3u8")
        if not replace_earlier and (others := earlier - {playlist, *(copy.path for copy in copies)}):
            message = f"{printable(path)} also holds files from an earlier run, such as {min(others).name}."
            warnings.warn(f"{message} --replace removes them.", TimbrelWarning, stacklevel=2)
        return playlist
    except OSError as error:
        step = (
            "Free some space, or try --transcode opus"
            if error.errno == errno.ENOSPC
            else "Choose another folder"
        )
        raise TimbrelError(
            f"Cannot copy to {printable(path)}: {error.strerror}. "
            f"{len(copies)} of {len(tracks)} tracks are there. {step}.",
            code="cannot_write",
        ) from error
