"""Rendering tracks as one continuous file."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import av

from timbrel.operations.arguments import PathName, TrackRef
from timbrel.operations.context import Context, warn
from timbrel.operations.output_files import OutputFile
from timbrel.operations.playlist_files import indexed_tracks
from timbrel_indexer import output_file
from timbrel_indexer.beats.stored import beat_grids, loudnesses
from timbrel_indexer.errors import InvalidValueError, TimbrelError, reason_of
from timbrel_indexer.progress import Progress
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.media.streaming import Audio, Chunks, chunks_of
from timbrel_recommender.mix.encode import (
    MEDIA_TYPES,
    MIX_FORMATS,
    WITH_CUE_SHEET,
    cue_sheet,
    encode_mix,
    sample_rate,
)
from timbrel_recommender.mix.mixer import level_gain, mix_blocks
from timbrel_recommender.mix.pieces import MixPiece, MixSong
from timbrel_recommender.mix.playlist_plan import plan_playlist
from timbrel_recommender.mix.record import MixRecord
from timbrel_recommender.mix.workout_plan import NO_BEAT, InOrder, missed_cadences, plan_workout
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.workout import LONGEST_SECONDS, Workout, parse_workout
from timbrel_recommender.playlist.workout import TimedTrack

# Crossfades shorten a mix, so its tracks may last this much longer than the limit.
_OVERLAP_ALLOWANCE = 1.25
_CLOSE_ENOUGH_SECONDS = 2.0


@dataclass(frozen=True)
class MixShape:
    workout: Workout = ()
    seconds: float | None = None
    beep: bool = False

    @classmethod
    def parse(cls, workout: str | None, duration: Any, beep: bool) -> "MixShape":
        if workout is None and beep:
            raise InvalidValueError("--beep announces the steps of a workout, so it needs --workout.")
        if workout is not None and duration is not None:
            raise InvalidValueError("A workout has its own length. Leave out --duration.")
        seconds = None if duration is None else values.duration("--duration", duration)
        _check_length(seconds or 0)
        return cls(() if workout is None else parse_workout(workout), seconds, beep)


def _check_length(seconds: float) -> None:
    if seconds > LONGEST_SECONDS:
        raise InvalidValueError(f"A mix lasts at most {LONGEST_SECONDS // 3600} hours. Ask for fewer tracks.")


def mix_songs(context: Context, tracks: Sequence[Track], progress: Progress) -> list[MixSong]:
    """Without the tracks that cannot be read, for which there is a warning."""
    grids = beat_grids(context.catalog, tracks, progress, jobs=context.settings.jobs)
    return [MixSong(track, grid) for track, grid in zip(tracks, grids, strict=True) if grid]


def _workout_pieces(songs: list[MixSong], workout: Workout) -> list[MixPiece]:
    with_beat = [song for song in songs if song.has_beat]
    if not with_beat:
        raise InvalidValueError(NO_BEAT)
    for song in songs:
        if not song.has_beat:
            warn(f"Left out {printable(str(song.track))}: it has no beat to set to a cadence.")
    pieces = plan_workout(workout, InOrder(with_beat))
    for note in missed_cadences(workout, pieces):
        warn(note)
    return pieces


def _plan(context: Context, tracks: list[Track], shape: MixShape, progress: Progress) -> list[MixPiece]:
    if not shape.workout and not shape.seconds:
        _check_length(sum(track.duration for track in tracks) / _OVERLAP_ALLOWANCE)
    if gone := [track for track in tracks if not track.path.is_file()]:
        warn(f"Left out what is missing ({len(gone)}), such as {printable(gone[0].path)}.")
    songs = mix_songs(context, [track for track in tracks if track not in gone], progress)
    if not songs:
        raise InvalidValueError("There is no track to render. Give some that can be read.")
    if shape.workout:
        return _workout_pieces(songs, shape.workout)
    pieces = plan_playlist(songs, shape.seconds)
    _check_length(pieces[-1].end)
    if shape.seconds and pieces[-1].end < shape.seconds - _CLOSE_ENOUGH_SECONDS:
        warn(f"The mix lasts {values.clock(pieces[-1].end)}: the tracks are too few for the time asked for.")
    return pieces


def _gains(context: Context, pieces: list[MixPiece], progress: Progress) -> list[float]:
    tracks = [piece.song.track for piece in pieces]
    measured = loudnesses(context.catalog, tracks, progress, jobs=context.settings.jobs)
    return list(map(level_gain, tracks, measured))


def _write(
    file: BinaryIO,
    pieces: list[MixPiece],
    gains: list[float],
    shape: MixShape,
    format: str,
    title: str,
    progress: Progress,
) -> None:
    blocks = mix_blocks(pieces, gains, sample_rate(format), shape.workout if shape.beep else ())
    try:
        encode_mix(blocks, pieces, file, format, title, progress)
    except av.FFmpegError as error:
        raise TimbrelError(f"Cannot write the mix: {reason_of(error)}.", code="cannot_write") from error


def mix_files(home: Path, file: PathName) -> tuple[OutputFile, Path | None]:
    """The audio file and its cue sheet, if both may be written."""
    is_ours = MixRecord(home).is_unchanged_mix
    audio = OutputFile.checked(file, list(MIX_FORMATS), replaces=is_ours)
    if audio.path is None or audio.format not in WITH_CUE_SHEET:
        return audio, None
    if '"' in audio.path.name or not audio.path.name.isprintable():
        raise InvalidValueError("A cue sheet cannot name a file with a quote or a control character in it.")
    return audio, output_file.checked(audio.path.with_suffix(".cue"), replaces=is_ours)


def render(
    context: Context,
    tracks: Iterable[TrackRef],
    file: PathName,
    shape: MixShape,
    title: str | None,
    progress: Progress,
) -> list[TimedTrack]:
    audio, sheet = mix_files(context.home, file)
    path, record = Path(audio.path or file), MixRecord(context.home)
    chosen = context.tracks(tracks)
    if any(track.path.resolve() == path.resolve() for track in chosen):
        raise InvalidValueError(f"{printable(path)} is one of the tracks of this mix. Choose another name.")
    if any(path.resolve().is_relative_to(root.path) for root in context.followed_folders()):
        warn(f"{printable(path)} lies in a followed folder, so it will be indexed too.")
    pieces = _plan(context, chosen, shape, progress)
    gains, title = _gains(context, pieces, progress), title or path.stem
    opened = partial(output_file.opened, replaces=record.is_unchanged_mix)
    with ExitStack() as files:
        if sheet:
            files.enter_context(opened(sheet)).write(cue_sheet(pieces, path.name, title))
        _write(files.enter_context(opened(path)), pieces, gains, shape, audio.format, title, progress)
    for written in filter(None, (path, sheet)):
        record.add(written)
    return [piece.track for piece in pieces]


class _NamelessFile:
    """It is gone as soon as nothing can read it any more, or the process ends."""

    def __init__(self) -> None:
        self.file: Any = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def read(self, start: int, stop: int) -> Chunks:
        yield from chunks_of(self.file, start, stop)


def mix_audio(
    context: Context,
    tracks: Iterable[TrackRef],
    format: str,
    shape: MixShape,
    title: str | None,
    progress: Progress,
) -> Audio:
    format = values.choice("format", format, MEDIA_TYPES)
    pieces = _plan(context, indexed_tracks(context, list(tracks)), shape, progress)
    gains = _gains(context, pieces, progress)
    audio = _NamelessFile()
    _write(audio.file, pieces, gains, shape, format, title or "mix", progress)
    return Audio(MEDIA_TYPES[format], audio.file.seek(0, os.SEEK_END), audio.read)
