"""Writing our values into music files, marked so that they are never taken for the user's."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from timbrel_indexer import atomic
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.types.beats import BeatGrid, Loudness
from timbrel_indexer.types.track import Track
from timbrel_recommender.media.tag_blocks import read_block
from timbrel_recommender.media.tag_blocks.block import NAMES, TagBlock, TagWriteError
from timbrel_recommender.media.tag_values import (
    TagValue,
    gain_values,
    grid_values,
    is_placeholder,
    present_values,
    track_values,
)

_ANY_WRITE_PERMISSION = 0o222


@dataclass(frozen=True)
class TagChange:
    """One field of one file. `action` is `write`, `keep` (someone else's value stands), `skip` or `fail`.

    The last two give a `reason`, and concern the whole file unless they name a field.
    `applied` tells whether the file was changed.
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


@dataclass(frozen=True)
class TagRequest:
    """What to write into one file. Gain and grid are written where they are given."""

    fields: Sequence[str]
    loudness: Loudness | None = None
    album_loudness: Loudness | None = None
    grid: BeatGrid | None = None
    grid_offset_seconds: float = 0.0


def _ours(block: TagBlock) -> dict[str, str]:
    """The values that we wrote, and that are still there."""
    marked = re.findall(r"(\w+)=([^;]*)", ";".join(block.get("marker")))
    return {field: text for field, text in marked if field in NAMES and text in present_values(block, field)}


def _values(track: Track, block: TagBlock, request: TagRequest) -> Iterator[TagValue | TagChange]:
    """A `TagChange` tells why a value is left out."""
    yield from track_values(track, block, request.fields)
    yield from gain_values(track, "track", request.loudness)
    yield from gain_values(track, "album", request.album_loudness)
    if request.grid is None:
        return
    skipped = partial(TagChange, track.id, track.path, "skip")
    if request.grid.bpm is None:
        yield skipped("grid", reason="it has no beat")
        return
    if "grid" not in block.serato_fields:
        yield skipped("grid", reason="Serato's grids are only written into MP3, FLAC and MP4 files")
    try:
        yield from grid_values(track, block, request.grid, request.grid_offset_seconds)
    except ValueError:
        yield skipped("cues", reason="its Serato markers cannot be read, so loops could be lost")


def _change(track: Track, block: TagBlock, value: TagValue, *, overwrite: bool) -> TagChange | None:
    field, present = value.field, present_values(block, value.field)
    if set(present) == {value.text}:
        return None
    ours = _ours(block).get(field)
    theirs = [text for text in present if text != ours and not is_placeholder(field, text)]
    if not present and getattr(track, f"{field}_source", None) == "tag":  # in another block, as APEv2
        theirs = [str(getattr(track, field)).removesuffix(".0")]
    action = "keep" if theirs and not overwrite else "write"
    return TagChange(track.id, track.path, action, field, next(iter(theirs + present), None), value.text)


def _write(
    path: Path, block: TagBlock, values: list[TagValue], before: os.stat_result, audio_hash: str
) -> None:
    """Tag a copy, check its other fields and its audio, and only then let it take the file's place."""
    from timbrel_indexer.analysis.music_file import hash_audio

    written = {value.field: value.text for value in values}
    tags = {name: tag for value in values for name, tag in value.tags.items()}
    marker = ";".join(f"{field}={text}" for field, text in sorted((_ours(block) | written).items()))
    with atomic.replacing(path, clear=False) as draft:
        block.write_copy(tags | {"marker": marker}, draft)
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
    track: Track, audio_hash: str, request: TagRequest, *, overwrite: bool, apply: bool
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
        changes, writes = [], []
        for value in _values(track, block, request):
            if isinstance(value, TagChange):
                changes.append(value)
            elif change := _change(track, block, value, overwrite=overwrite):
                changes.append(change)
                writes += [value] * (change.action == "write")
        if writes:
            if not status.st_mode & _ANY_WRITE_PERMISSION or not os.access(path, os.W_OK):
                raise TagWriteError("it is read-only")
            if apply:
                _write(path, block, writes, status, audio_hash)
        return [replace(change, applied=apply and change.action == "write") for change in changes]
    except (TagWriteError, TimbrelError) as error:
        return refused("fail", str(error))
    except Exception as error:  # damaged tags can raise nearly anything
        return refused("fail", getattr(error, "strerror", None) or f"its tags cannot be handled ({error})")
