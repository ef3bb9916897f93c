"""What a copy's file holds that the keeper's does not. The catalog knows only their sound, in mono."""

from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import open_audio, read_mono
from timbrel_indexer.audio.ffmpeg import open_container
from timbrel_indexer.audio.untagged import open_regular
from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_recommender.media.pictures import decode_picture, embedded_pictures, picture_streams
from timbrel_recommender.tracks.best_copy import has_narrower_band

# Pictures are compared at this many pixels a side. Scaling and JPEG change them by far less, out of 255.
_THUMBNAIL, _SAME_PICTURE = 16, 8.0
_MOST_PIXELS = 10_000 * 10_000
# Two channels are one sound if the power of their difference is below this share of that of their sum.
_MONO_SHARE = 1e-4
# Treble and samples are compared over this much of the start of each file.
_SECONDS, _RATE, _FRAME, _BINS_A_BAND = 40.0, 48_000, 2048, 32
# A band is missing if it is this much weaker in the other file. It counts from 3 kHz to 18 kHz (bands are
# 750 Hz wide), and down to this far below the strongest band.
_MISSING_DB, _TREBLE_BANDS, _AUDIBLE_DB = 15.0, slice(4, 24), 75.0
# Rounding to 16 bits and dither change a sample by less than one step. Near silence proves nothing.
_SAME_SAMPLE, _LOUD_SAMPLE = 2.0**-15, 0.01


@dataclass(frozen=True)
class _Streams:
    audio: int
    video: bool
    pictures: frozenset[bytes]


def _streams(path: Path) -> _Streams:
    # The whole file, since its tag blocks hold the pictures.
    with open_regular(path) as file, open_container(file, path.suffix) as container:  # type: ignore[arg-type]
        return _Streams(
            audio=len(container.streams.audio),
            video=len(picture_streams(container)) < len(container.streams.video),
            pictures=frozenset(embedded_pictures(container, path)),
        )


def _thumbnail(data: bytes) -> NDArray[np.floating] | None:
    if (frame := decode_picture(data, most_pixels=_MOST_PIXELS)) is None:
        return None
    return frame.reformat(_THUMBNAIL, _THUMBNAIL, "rgb24", interpolation="AREA").to_ndarray() * 1.0


def _has_other_picture(ours: _Streams, theirs: _Streams) -> bool:
    """The same picture at another size or in another format is not another."""
    if not (unmatched := ours.pictures - theirs.pictures):
        return False
    kept = [small for picture in theirs.pictures if (small := _thumbnail(picture)) is not None]
    return any(
        (small := _thumbnail(picture)) is None
        or all(np.abs(small - other).mean() > _SAME_PICTURE for other in kept)
        for picture in unmatched
    )


def _is_really_stereo(path: Path) -> bool:
    with open_audio(path) as decoder:
        for block in decoder.channel_blocks():
            power = np.square(block[0] + block[-1]).sum()
            if np.square(block[0] - block[-1]).sum() > _MONO_SHARE * max(power, 1e-3 * block.shape[1]):
                return True
    return False


def _band_levels(path: Path) -> NDArray[np.floating]:
    """In dB below the strongest band."""
    samples = read_mono(path, rate=_RATE, end=_SECONDS)[0]
    frames = np.resize(samples, (len(samples) // _FRAME + 1, _FRAME)) * np.hanning(_FRAME)
    power = np.square(np.abs(np.fft.rfft(frames)[:, :-1])).reshape(len(frames), -1, _BINS_A_BAND).sum(axis=2)
    # A high percentile, because a mean would follow the splatter of a few clipped frames.
    levels = 10 * np.log10(np.percentile(power, 80, axis=0) + 1e-20)
    return levels - levels.max()


def _has_more_treble(entry: CatalogEntry, other: CatalogEntry) -> bool:
    """The stored bandwidth can be off by several kilohertz, so it only says when to measure."""
    if not has_narrower_band(other, entry):
        return False
    ours, theirs = (_band_levels(one.track.path)[_TREBLE_BANDS] for one in (entry, other))
    return bool(np.any((ours > -_AUDIBLE_DB) & (ours - theirs > _MISSING_DB)))


def _has_same_samples(entry: CatalogEntry, other: CatalogEntry) -> bool:
    """Apart from a gain."""
    ours, rate = read_mono(entry.track.path, end=_SECONDS)
    theirs = read_mono(other.track.path, rate=rate, end=_SECONDS)[0]
    ours, theirs = ours[: len(theirs)], theirs[: len(ours)]
    if not (loud := np.abs(theirs) > _LOUD_SAMPLE).any():
        return False
    # Medians, since writing 16 bits clips the peaks.
    gain = np.median(ours[loud] / theirs[loud])
    return bool(np.median(np.abs(ours[loud] - gain * theirs[loud])) < _SAME_SAMPLE)


def _added_streams(entry: CatalogEntry, keeper: CatalogEntry) -> str | None:
    ours, theirs = _streams(entry.track.path), _streams(keeper.track.path)
    if ours.video:
        return "a video"
    if theirs.video:
        return "its copy is a video"
    if ours.audio > 1:
        return f"holds {ours.audio} audio streams"
    return "has cover art that the keeper lacks" if _has_other_picture(ours, theirs) else None


def _added_sound(entry: CatalogEntry, keeper: CatalogEntry, *, chosen: bool, shorter: bool) -> str | None:
    if entry.channels > max(keeper.channels, 2):
        return f"has {entry.channels} channels, and the keeper {keeper.channels}"
    if entry.channels > keeper.channels and _is_really_stereo(entry.track.path):
        return "stereo, and the keeper is mono"
    if chosen:
        return None
    if _has_more_treble(entry, keeper):
        return "has treble that the keeper lacks"
    if entry.lossless and not keeper.lossless:
        is_poorer = shorter or _has_more_treble(keeper, entry) or _has_same_samples(entry, keeper)
        return None if is_poorer else "lossless, and the keeper is not"
    return None


def extra_content(entry: CatalogEntry, keeper: CatalogEntry, *, chosen: bool, shorter: bool) -> str | None:
    """What would be lost with `entry`, or `None`. `shorter` says that it lacks some of the keeper's music.

    A keeper that the user has `chosen` may be the poorer encoding.
    """
    try:
        return _added_streams(entry, keeper) or _added_sound(entry, keeper, chosen=chosen, shorter=shorter)
    except (OSError, UnreadableFileError, av.FFmpegError, UnicodeError):
        return "it or the keeper cannot be read"
