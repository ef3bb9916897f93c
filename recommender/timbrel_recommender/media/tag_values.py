"""What `write-tags` would put in each field, and what a file has there now."""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import xxhash

from timbrel_indexer.types import keys
from timbrel_indexer.types.beats import BeatGrid, Loudness
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj import serato
from timbrel_recommender.dj.markers import hot_cues, tempo_markers
from timbrel_recommender.dj.mp3_offset import mp3_offset
from timbrel_recommender.media.tag_blocks.block import TagBlock

FIELDS = ("bpm", "key", "mood")
# ReplayGain 2.0 aims at the first, and Opus (RFC 7845) at the second.
_REPLAY_GAIN_LUFS, _OPUS_LUFS = -18.0, -23.0
_OPUS_STEPS_PER_DB = 256
# What programs write where they know nothing.
_PLACEHOLDER = re.compile(r"0+([.,]0*)?")
_UNREADABLE = "unreadable"


@dataclass(frozen=True)
class TagValue:
    """`text` is shown, compared and remembered. `tags` is what the file gets."""

    field: str
    text: str
    tags: Mapping[str, str | bytes]


def _plain(field: str, text: str) -> TagValue:
    return TagValue(field, text, {field: text})


def _analysed(track: Track, field: str, *, whole_bpm: bool) -> str | None:
    """The correction, or else the analysis. A value from a tag needs no writing."""
    if field == "bpm":
        bpm = track.bpm if track.bpm_source == "correction" else track.bpm_analyzed
        return None if bpm is None else f"{round(bpm, 0 if whole_bpm else 2):g}"
    if field == "key":
        key = keys.parse((track.key if track.key_source == "correction" else track.key_analyzed) or "")
        return None if key is None else keys.short_name(key)
    return track.mood


def track_values(track: Track, block: TagBlock, fields: Sequence[str]) -> Iterator[TagValue]:
    for field in fields:
        if text := _analysed(track, field, whole_bpm=block.whole_bpm):
            yield _plain(field, text)


def gain_values(track: Track, scope: str, loudness: Loudness | None) -> Iterator[TagValue]:
    """`scope` is `track` or `album`. Silence has no gain."""
    if loudness is None or loudness.lufs is None:
        return
    if track.codec == "opus":
        yield _plain(f"r128_{scope}_gain", str(round((_OPUS_LUFS - loudness.lufs) * _OPUS_STEPS_PER_DB)))
        return
    yield _plain(f"{scope}_gain", f"{_REPLAY_GAIN_LUFS - loudness.lufs:.2f} dB")
    if loudness.true_peak_dbtp is not None:
        yield _plain(f"{scope}_peak", f"{10 ** (loudness.true_peak_dbtp / 20):.6f}")


def _summary(count: int, noun: str, data: bytes, more: str = "") -> str:
    """The hash tells a grid or cues that were moved from those that we wrote."""
    return f"{count} {noun}{'s' * (count != 1)}{more} ({xxhash.xxh32_hexdigest(data)})"


def _grid_summaries(tags: Sequence[bytes]) -> list[str]:
    return [
        _summary(len(markers) // 8, "marker", markers, f", {struct.unpack('>f', markers[-4:])[0]:.2f} BPM")
        for markers in map(serato.grid_markers, tags)
        if markers
    ]


def _cue_summaries(tags: Sequence[bytes], old_tags: Sequence[bytes]) -> list[str]:
    cues = [data for tag in tags for name, data in serato.entries_of(tag) if name == b"CUE"]
    times = {int.from_bytes(data[2:6]) for data in cues}
    others = [time for tag in old_tags for time in serato.old_cue_times(tag) if time not in times]
    data = b"".join([*cues, *(time.to_bytes(5) for time in others)])
    return [_summary(len(cues) + len(others), "cue", data)] if data else []


def grid_values(track: Track, block: TagBlock, grid: BeatGrid, offset: float) -> Iterator[TagValue]:
    """Loops and colours share a tag with the cues, and are kept. Raises `ValueError` if they cannot be."""
    offset += mp3_offset(track, "serato")
    if "grid" in block.serato_fields and (markers := tempo_markers(grid, offset)):
        tag = serato.grid_tag(markers)
        yield TagValue("grid", _grid_summaries([tag])[0], {"grid": tag})
    if "cues" in block.serato_fields and (cues := hot_cues(grid, offset)):
        earlier = [entry for tag in block.objects("cues")[:1] for entry in serato.entries_of(tag)]
        tags = {"cues": serato.cues_tag(cues, earlier)}
        if old := block.objects("old_cues"):
            tags["old_cues"] = serato.old_cues_tag(cues, old[0])
        yield TagValue("cues", _cue_summaries([tags["cues"]], [])[0], tags)


def present_values(block: TagBlock, field: str) -> list[str]:
    """As the `text` of a `TagValue`. A field may stand in several tags, and they need not agree."""
    try:
        if field == "grid":
            return _grid_summaries(block.objects("grid"))
        if field == "cues":
            return _cue_summaries(block.objects("cues"), block.objects("old_cues"))
    except ValueError:
        return [_UNREADABLE]
    return block.get(field)


def is_placeholder(field: str, text: str) -> bool:
    return field in FIELDS and bool(_PLACEHOLDER.fullmatch(text))
