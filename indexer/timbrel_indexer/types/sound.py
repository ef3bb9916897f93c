"""What one pass over some audio gives the catalog."""

from dataclasses import dataclass

from timbrel_indexer.types.description import Description


@dataclass(frozen=True)
class Sound:
    """Audio, whatever file it is in and whatever its tags are."""

    hash: str
    opening: int
    duration: float
    codec: str
    sample_rate: int
    channels: int
    bitrate: int | None
    lossless: bool
    level_dba: float | None
    bandwidth_hz: float | None
    measurements: bytes
    fingerprint: bytes
    description: Description
    # The file is cut off or damaged, so some of its audio was not decoded.
    incomplete: bool = False


def sound_hash(content_hash: str, start: float | None, end: float | None) -> str:
    """A cue entry is a sound of its own."""
    return content_hash if start is None else f"{content_hash}:{start}-{'' if end is None else end}"


def content_hash_of(sound_hash: str) -> str:
    """The hash of all the audio in the sound's file."""
    return sound_hash.partition(":")[0]
