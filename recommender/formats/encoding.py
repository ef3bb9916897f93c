"""A track as a new audio file: cut out of its album image, transcoded, and tagged."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexer.track import Track


@dataclass(frozen=True)
class Target:
    codec: str
    encoder: str
    container: str
    extension: str
    # Transparent for most listeners, in stereo.
    bit_rate: int | None
    # The first is used for audio at any other rate; none stands for all.
    sample_rates: tuple[int, ...]


TARGETS = {
    "mp3": Target("mp3", "libmp3lame", "mp3", ".mp3", 192_000, (44_100, 48_000)),
    "aac": Target("aac", "aac", "ipod", ".m4a", 192_000, (44_100, 48_000)),
    "opus": Target("opus", "libopus", "opus", ".opus", 128_000, (48_000,)),
}
LOSSLESS = Target("flac", "flac", "flac", ".flac", None, ())
_FASTEST_FLAC_RATE = 192_000


def _stereo(channels: NDArray[np.float32]) -> NDArray[np.float32]:
    """Interleaved. Mono and surround sound both go to two equal channels."""
    from indexer.audio.downmix import downmix

    pair = channels if len(channels) == 2 else np.tile(downmix(channels), (2, 1))
    return np.ascontiguousarray(np.nan_to_num(pair.T).clip(-1, 1), np.float32).reshape(1, -1)


def _frames(decoder: Any, track: Track) -> Iterator[Any]:
    import av

    from indexer.audio.decode import between

    rate, position = decoder.stream.sample_rate, 0
    for block in between(decoder.channel_blocks(), rate, track.start, track.end):
        frame = av.AudioFrame.from_ndarray(_stereo(block), format="flt", layout="stereo")
        frame.sample_rate, frame.pts = rate, position
        position += frame.samples
        yield frame


def _cover(source: Path) -> Any:
    import mediafile

    with suppress(Exception):  # damaged tags cost only the picture
        return mediafile.MediaFile(source).images
    return None


def _tag(path: Path, track: Track) -> None:
    import mediafile

    # Version 2.3 is the one that every watch and car radio reads.
    tags = mediafile.MediaFile(path, id3v23=True)
    known = {
        "title": track.title or track.path.stem.encode(errors="replace").decode(),
        "artist": track.artist,
        "album": track.album,
        "albumartist": track.album_artist,
        "track": track.track_number,
        "year": track.year,
        "genres": list(track.genres),
        "images": _cover(track.path),
    }
    for name, value in known.items():
        if value:
            with suppress(ValueError):  # MP4 takes only JPEG and PNG pictures
                setattr(tags, name, value)
    tags.save()


def encode(track: Track, target: Target, path: Path) -> None:
    """The same track always gives the same bytes, so a second copy can tell that it is there already."""
    import av

    from indexer.audio.decode import open_audio

    options = {"fflags": "+bitexact"}
    with (
        open_audio(track.path) as decoder,
        path.open("w+b") as file,
        av.open(file, "w", target.container, container_options=options) as container,
    ):
        rate = min(decoder.stream.sample_rate, _FASTEST_FLAC_RATE)
        if target.sample_rates and rate not in target.sample_rates:
            rate = target.sample_rates[0]
        stream: Any = container.add_stream(target.encoder, rate=rate, layout="stereo")
        if target.bit_rate:
            stream.codec_context.bit_rate = target.bit_rate
        for frame in _frames(decoder, track):
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    _tag(path, track)
