"""A mix as an audio file, with a chapter for each song, or with a cue sheet where a format has none."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, BinaryIO

import av

from timbrel_indexer.progress import Progress
from timbrel_recommender.formats.m3u import one_line
from timbrel_recommender.media.streaming import Samples
from timbrel_recommender.media.transcode import LOSSLESS, TARGETS, Target
from timbrel_recommender.mix.filters import audio_frame
from timbrel_recommender.mix.pieces import MixPiece

# By the file's extension.
MIX_FORMATS = {
    "mp3": TARGETS["mp3"],
    "m4a": TARGETS["aac"],
    "m4b": TARGETS["aac"],
    "opus": TARGETS["opus"],
    "ogg": replace(TARGETS["opus"], container="ogg"),
    "flac": LOSSLESS,
    "wav": Target("pcm_s16le", "pcm_s16le", "wav", ".wav", None, ()),
}
WITH_CUE_SHEET = ("flac", "wav")
MEDIA_TYPES = {"mp3": "audio/mpeg", "m4a": "audio/mp4", "opus": "audio/ogg"}
# The encoder takes most of a mix's time, and at these bit rates its faster settings cost little.
_ENCODER_OPTIONS = {
    "mp3": {"compression_level": "7"},
    "aac": {"aac_coder": "fast"},
    "opus": {"compression_level": "5"},
}
# Version 2.3 is the ID3 that every watch reads, and RF64 is WAV beyond 4 GB.
_CONTAINER_OPTIONS = {"mp3": {"id3v2_version": "3"}, "wav": {"rf64": "auto"}}
_CUE_FRAMES_A_SECOND = 75


def sample_rate(format: str) -> int:
    return (*MIX_FORMATS[format].sample_rates, 44_100)[0]


def _text(text: object) -> str:
    """On one line, and without the bytes of a file's name that are not UTF-8."""
    return one_line(os.fsencode(str(text)).decode(errors="replace"))


def _chapters(pieces: Sequence[MixPiece]) -> list[Any]:
    ends = [*(piece.at for piece in pieces[1:]), pieces[-1].end]
    return [
        {
            "id": number,
            "start": round(piece.at * 1000),
            "end": round(end * 1000),
            "time_base": Fraction(1, 1000),
            "metadata": {"title": _text(f"{piece.label}{piece.song.track}")},
        }
        for number, (piece, end) in enumerate(zip(pieces, ends, strict=True))
    ]


def cue_sheet(pieces: Sequence[MixPiece], file_name: str, title: str) -> bytes:
    def quoted(text: str) -> str:
        return '"' + _text(text).replace('"', "'") + '"'

    lines = [f"TITLE {quoted(title)}", f'FILE "{file_name}" WAVE']
    for number, piece in enumerate(pieces, 1):
        track = piece.song.track
        seconds, frames = divmod(round(piece.at * _CUE_FRAMES_A_SECOND), _CUE_FRAMES_A_SECOND)
        lines += [
            f"  TRACK {number:02} AUDIO",
            f"    TITLE {quoted(piece.label + (track.title or track.path.stem))}",
            *([f"    PERFORMER {quoted(track.artist)}"] if track.artist else []),
            f"    INDEX 01 {seconds // 60:02}:{seconds % 60:02}:{frames:02}",
        ]
    return "\n".join([*lines, ""]).encode(errors="surrogateescape")


def encode_mix(
    blocks: Iterable[Samples],
    pieces: Sequence[MixPiece],
    file: BinaryIO,
    format: str,
    title: str,
    progress: Progress,
) -> None:
    """`progress` counts the seconds of the mix."""
    target, rate, position = MIX_FORMATS[format], sample_rate(format), 0
    options = _CONTAINER_OPTIONS.get(format, {})
    with av.open(file, "w", target.container, container_options=options) as container:
        container.metadata["title"] = _text(title)
        if format not in WITH_CUE_SHEET:
            container.set_chapters(_chapters(pieces))
        stream: Any = container.add_stream(
            target.encoder, rate, dict(_ENCODER_OPTIONS.get(target.codec, {})), layout="stereo"
        )
        if target.bit_rate:
            stream.codec_context.bit_rate = target.bit_rate
        for block in blocks:
            container.mux(stream.encode(audio_frame(block, rate, position)))
            position += len(block)
            progress(position // rate, int(pieces[-1].end))
        container.mux(stream.encode(None))
