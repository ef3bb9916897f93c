"""Writing tempo, key and mood into music files, marked so that they are never taken for the user's."""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from timbrel_indexer import atomic
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.types import keys
from timbrel_indexer.types.track import Track
from timbrel_recommender.media.tag_blocks import read_block
from timbrel_recommender.media.tag_blocks.block import TagBlock, TagWriteError

FIELDS = ("bpm", "key", "mood")
# What programs write where they know nothing.
_PLACEHOLDER = re.compile(r"0+([.,]0*)?")
_ANY_WRITE_PERMISSION = 0o222


@dataclass(frozen=True)
class TagChange:
    """One field of one file. `action` is `write`, `keep` (someone else's value stands), `skip` or `fail`.

    The last two concern the whole file and give a `reason`. `applied` tells whether the file was changed.
    """

    id: int | None
    path: Path
    action: str
    field: str | None = None
    old: str | None = None
    new: str | None = None
    reason: str | None = None
    applied: bool = False

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"path": str(self.path)}


def _value(track: Track, field: str, *, whole_bpm: bool) -> str | None:
    """The value to write: the correction, or else the analysis. A value from a tag needs no writing."""
    if field == "bpm":
        bpm = track.bpm if track.bpm_source == "correction" else track.bpm_analyzed
        return None if bpm is None else f"{round(bpm, 0 if whole_bpm else 2):g}"
    if field == "key":
        key = keys.parse((track.key if track.key_source == "correction" else track.key_analyzed) or "")
        return None if key is None else keys.short_name(key)
    return track.mood


def _ours(block: TagBlock) -> dict[str, str]:
    """The values that we wrote, and that are still there."""
    marked = dict(re.findall(r"(\w+)=([^;]*)", ";".join(block.get("marker"))))
    return {field: marked[field] for field in FIELDS if marked.get(field) in block.get(field)}


def _plan(track: Track, block: TagBlock, fields: Sequence[str], *, overwrite: bool) -> list[TagChange]:
    changes, ours = [], _ours(block)
    for field in fields:
        # A field may stand in several tags, and they need not agree.
        present, new = block.get(field), _value(track, field, whole_bpm=block.whole_bpm)
        if new is None or set(present) == {new}:
            continue
        theirs = [text for text in present if text != ours.get(field) and not _PLACEHOLDER.fullmatch(text)]
        if not present and getattr(track, f"{field}_source", None) == "tag":  # in another block, as APEv2
            theirs = [str(getattr(track, field)).removesuffix(".0")]
        action = "keep" if theirs and not overwrite else "write"
        changes.append(
            TagChange(track.id, track.path, action, field, next(iter(theirs + present), None), new)
        )
    return changes


def _write(
    path: Path, block: TagBlock, changes: list[TagChange], before: os.stat_result, audio_hash: str
) -> None:
    """Tag a copy, check its other fields and its audio, and only then let it take the file's place."""
    from timbrel_indexer.analysis.music_file import hash_audio

    written = {change.field: change.new for change in changes if change.field and change.new}
    marker = ";".join(f"{field}={text}" for field, text in sorted((_ours(block) | written).items()))
    with atomic.replacing(path, clear=False) as draft:
        block.write_copy(written | {"marker": marker}, draft)
        with suppress(OSError):
            os.chown(draft, before.st_uid, before.st_gid)
        with suppress(OSError):  # for the extended attributes; the new time tells other programs to read it
            shutil.copystat(path, draft)
            os.utime(draft)
        if hash_audio(draft) != audio_hash:
            if hash_audio(path) != audio_hash:
                raise TagWriteError("its audio has changed since the last scan; run `timbrel scan` first")
            raise TagWriteError("tagging would have altered its audio")
        state = attrgetter("st_size", "st_mtime_ns", "st_ino")
        if state(path.stat()) != state(before):
            raise TagWriteError("another program changed it meanwhile")


def write_tags(
    track: Track, audio_hash: str, fields: Sequence[str], *, overwrite: bool, apply: bool
) -> list[TagChange]:
    """What differs between the track and its file's tags. One bad file never raises.

    `audio_hash` names the audio that the track's values are of.
    """

    def refused(action: str, reason: str) -> list[TagChange]:
        return [TagChange(track.id, track.path, action, reason=reason)]

    if track.start is not None:
        return refused("skip", "a cue sheet divides it into several tracks")
    path = Path(os.path.realpath(track.path))
    try:
        status = path.stat()
        if (block := read_block(path, track.codec)) is None:
            return refused("skip", "only MP3, FLAC, Ogg, Opus and MP4 files are tagged")
        changes = _plan(track, block, fields, overwrite=overwrite)
        if writes := [change for change in changes if change.action == "write"]:
            if not status.st_mode & _ANY_WRITE_PERMISSION or not os.access(path, os.W_OK):
                raise TagWriteError("it is read-only")
            if apply:
                _write(path, block, writes, status, audio_hash)
        return [replace(change, applied=apply and change in writes) for change in changes]
    except (TagWriteError, TimbrelError) as error:
        return refused("fail", str(error))
    except Exception as error:  # damaged tags can raise nearly anything
        return refused("fail", getattr(error, "strerror", None) or f"its tags cannot be handled ({error})")
