"""What the analysis of some audio gives the catalog."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Description:
    """What the models say about a sound. `None` means unknown, as for silence or noise."""

    bpm: float | None = None
    bpm_confidence: float | None = None
    # 0 to 1: how far one could walk or run to it, whichever octave of the tempo is right.
    steadiness: float | None = None
    # 0-11 are C to B major, 12-23 are C to B minor.
    key: int | None = None
    key_confidence: float | None = None
    energy: float | None = None
    valence: float | None = None
    # The chance that someone sings or raps.
    vocal: float | None = None
    danceability: float | None = None
    # Words of `timbrel_indexer.models.words.STYLES`, likeliest first.
    styles: tuple[str, ...] = ()
    # Laid out as `timbrel_indexer.features.vectors` says.
    vector: NDArray[np.float32] | None = None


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
