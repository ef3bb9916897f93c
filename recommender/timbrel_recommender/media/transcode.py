"""A track as a new audio file: cut out of its album image, transcoded, and tagged."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timbrel_indexer import atomic
from timbrel_indexer.types.track import Track
from timbrel_recommender.media.streaming import stereo_blocks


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
_FRONT_COVER = 3


def _frames(track: Track, rate: int) -> Iterator[Any]:
    import av

    position = 0
    for block in stereo_blocks(track.path, track.start or 0, track.end, exact=True):
        frame = av.AudioFrame.from_ndarray(block.reshape(1, -1), format="flt", layout="stereo")
        frame.sample_rate, frame.pts = rate, position
        position += frame.samples
        yield frame


def _exceeds_16_bits(path: Path) -> bool:
    """Of a lossless file. One that does not say is given the larger depth, which loses nothing."""
    import mutagen

    with suppress(Exception):  # damaged tags make mutagen raise nearly anything
        return not 0 < mutagen.File(path).info.bits_per_sample <= 16
    return True


def _cover(source: Path) -> Any:
    import mediafile

    with suppress(Exception):  # damaged tags cost only the picture
        return mediafile.MediaFile(source).images
    return None


def _add_ogg_cover(path: Path, images: Any) -> None:
    """mediafile would take quadratic time on a large picture."""
    from base64 import b64encode

    from mutagen.flac import Picture

    from timbrel_recommender.media.tag_blocks.vorbis import OggBlock

    front = min(images, key=lambda image: image.type_index != _FRONT_COVER)
    picture = Picture()
    picture.data, picture.type, picture.mime = front.data, _FRONT_COVER, front.mime_type or ""
    with atomic.replacing(path, clear=False) as draft:
        OggBlock(path).write_copy({"picture": b64encode(picture.write()).decode()}, draft)


def _tag(path: Path, track: Track, target: Target) -> None:
    import mediafile

    images, is_ogg = _cover(track.path), target.codec == "opus"
    # Version 2.3 is the one that every watch and car radio reads.
    tags = mediafile.MediaFile(path, id3v23=True)
    known = {
        "title": track.title,
        "artist": track.artist,
        "album": track.album,
        "albumartist": track.album_artist,
        "track": track.track_number,
        "year": track.year,
        "genres": list(track.genres),
        "images": None if is_ogg else images,
    }
    for name, value in known.items():
        if value:
            with suppress(ValueError):  # MP4 takes only JPEG and PNG pictures
                setattr(tags, name, value)
    tags.save()
    if images and is_ogg:
        _add_ogg_cover(path, images)


def encode(track: Track, target: Target, path: Path) -> None:
    """The same track always gives the same bytes, so a second copy can tell that it is there already."""
    import av

    from timbrel_indexer.audio.decode import open_audio

    with open_audio(track.path) as decoder:
        source = decoder.stream
    options = {"fflags": "+bitexact"}
    with (
        path.open("w+b") as file,
        av.open(file, "w", target.container, container_options=options) as container,
    ):
        rate = min(source.sample_rate, _FASTEST_FLAC_RATE)
        if target.sample_rates and rate not in target.sample_rates:
            rate = target.sample_rates[0]
        stream: Any = container.add_stream(target.encoder, rate=rate, layout="stereo")
        if target.bit_rate:
            stream.codec_context.bit_rate = target.bit_rate
        elif source.lossless and _exceeds_16_bits(track.path):
            stream.codec_context.format = "s32"  # which FLAC's encoder stores as 24 bits
        for frame in _frames(track, source.sample_rate):
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    _tag(path, track, target)
