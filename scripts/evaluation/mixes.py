"""Rendered mixes of machine-made tracks, whose true beats are known, measured on the audio that comes out."""

import csv
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import correlate

from scripts.benchmarks.timing import TIMBREL, run
from scripts.evaluation.command import part_parser, work_folder
from scripts.evaluation.tables import print_table
from timbrel import Library, Track
from timbrel_indexer.features.loudness import LoudnessMeter
from timbrel_recommender.media.streaming import stereo_blocks
from timbrel_recommender.mix.mixer import mix_blocks
from timbrel_recommender.mix.pieces import MixPiece, MixSong
from timbrel_recommender.mix.playlist_plan import plan_playlist
from timbrel_recommender.mix.workout_plan import InOrder, plan_workout
from timbrel_recommender.parsing.workout import parse_workout

WORKOUT = "10m@130, 5x(5m@175, 3m@140), 10m@125"
_RATE, _HOP = 44_100, 49
_ATTACK_RATE = _RATE / _HOP
# A stretch of the output is looked for this far from where the plan has it.
_SEARCH_SECONDS, _WINDOW_SECONDS = 0.1, 6.0
# At this gain the limiter does nothing.
_QUIET = 0.5


def _attacks(blocks: Iterable[NDArray]) -> NDArray:
    """(2, frames): how much the treble's level rises in each channel, 900 times a second."""
    levels, rest = [], np.zeros((2, 0), np.float32)
    for block in blocks:
        rest = np.hstack([rest, block.T])
        whole = rest.shape[1] // _HOP * _HOP
        levels.append(np.abs(np.diff(rest[:, :whole].reshape(2, -1, _HOP))) @ np.ones(_HOP - 1, np.float32))
        rest = rest[:, whole:]
    return np.array(
        [np.gradient(np.convolve(each, np.hanning(9), "same")) for each in np.hstack(levels)]
    ).clip(0)


@cache
def _source_attacks(path: Path) -> NDArray:
    return _attacks(stereo_blocks(path, 0, rate=_RATE))


def _source_time(piece: MixPiece, output: NDArray, channel: int, start: float, seconds: float) -> float:
    """Which moment of the song is heard in the middle of this stretch of the output's attacks."""
    sources, times = zip(*piece.anchors, strict=True)
    first, count, reach = (round(time * _ATTACK_RATE) for time in (start, seconds, _SEARCH_SECONDS))
    planned = np.interp(np.arange(first, first + count) / _ATTACK_RATE - piece.at, times, sources)
    attacks = _source_attacks(piece.song.track.path)[channel]
    expected = np.interp(planned * _ATTACK_RATE, np.arange(len(attacks)), attacks)
    heard = np.pad(output[channel], (reach, count + reach))[first : first + count + 2 * reach]
    late = (correlate(heard, expected - expected.mean(), "valid").argmax() - reach) / _ATTACK_RATE
    return float(np.interp(start + seconds / 2 - late - piece.at, times, sources))


def _beat_gaps(pieces: Sequence[MixPiece], true_bpm: dict[str, float]) -> list[tuple[float, float]]:
    """For each matched crossfade, the milliseconds between the songs' beats: by their grids, and in truth.

    The songs play on the left and the right channel by turns, so that each can be heard alone.
    """
    gains: list = [_QUIET * np.eye(2, dtype=np.float32)[number % 2] for number in range(len(pieces))]
    output = _attacks(mix_blocks(pieces, gains, _RATE))
    gaps = []
    for number, pair in enumerate(pairwise(pieces)):
        if not pair[1].matched:
            continue
        by_grid, in_truth, beats = [], [], []
        for turn, piece in enumerate(pair, number):
            time = _source_time(piece, output, turn % 2, pair[1].at, pair[1].fade_in)
            (source, start), (last_source, end) = (
                piece.anchors[-2:] if piece is pair[0] else piece.anchors[:2]
            )
            speed, song = (last_source - source) / (end - start), piece.song
            true_beat = 60 / true_bpm[song.track.path.name]
            by_grid.append((time - min(song.grid.beats, key=lambda beat: abs(beat - time))) / speed)
            in_truth.append(time % true_beat / speed)
            beats += [60 / song.bpm / speed, true_beat / speed]
        beat = min(beats)
        gaps.append(tuple(1000 * abs((a - b + beat / 2) % beat - beat / 2) for a, b in (by_grid, in_truth)))
    return gaps


def _gap_row(name: str, pieces: Sequence[MixPiece], true_bpm: dict[str, float]) -> list:
    gaps = np.array(_beat_gaps(pieces, true_bpm))
    cells = (f"{np.median(each):.1f} ms, {each.max():.0f} ms, {(each <= 20).sum()}" for each in gaps.T)
    return [name, f"{len(gaps)} of {len(pieces) - 1}", *cells]


def _hour(library: Library, pieces: Sequence[MixPiece], file: Path, true_bpm: dict[str, float]) -> None:
    command = [
        "--home",
        library.home,
        "playlist",
        "--workout",
        WORKOUT,
        "--random-seed",
        "1",
        "--render",
        file,
    ]
    # A shell starts it, since `run` reports the memory of a process's children.
    cost = run(["sh", "-c", '"$@" || exit', "sh", TIMBREL, *command], watch_children=True)
    meters, peaks, lengths = [LoudnessMeter(_RATE) for _ in pieces], [], []

    def decoded() -> Iterable[NDArray]:
        for block in stereo_blocks(file, 0):
            meters[np.searchsorted([piece.at for piece in pieces], sum(lengths) / _RATE, "right") - 1].feed(
                block.T
            )
            peaks.append(np.abs(block).max())
            lengths.append(len(block))
            yield block

    output, errors = _attacks(decoded()), []
    for piece in pieces:
        first, last = piece.at + piece.fade_in, piece.end - piece.fade_out - _WINDOW_SECONDS
        if last - first > _WINDOW_SECONDS:
            start, end = (_source_time(piece, output, 0, time, _WINDOW_SECONDS) for time in (first, last))
            ratio = true_bpm[piece.song.track.path.name] * (end - start) / (last - first) / piece.bpm
            errors.append(abs(ratio / 2 ** round(np.log2(ratio)) - 1))
    levels = np.percentile([meter.lufs() for meter in meters], [0, 50, 100])
    rows = [
        ["Length", f"{sum(lengths) / _RATE:.2f} s"],
        [
            f"Error of the tempo in {len(errors)} songs: median, largest, within 0.5%",
            f"{np.median(errors):.3%}, {max(errors):.3%}, {sum(error <= 0.005 for error in errors)}",
        ],
        [
            "Loudness of a song: lowest, median, highest",
            ", ".join(f"{level:.1f}" for level in levels) + " LUFS",
        ],
        ["Highest sample after decoding", f"{20 * np.log10(max(peaks)):.1f} dBFS"],
        ["CPU time", f"{cost.cpu_seconds:.0f} s"],
        ["Peak memory", f"{cost.child_megabytes:.0f} MB"],
    ]
    print_table("An hour's workout as MP3", ["Measure", "Result"], rows)


def main() -> None:
    options = part_parser(["hour", "crossfades"]).parse_args()
    with (options.data / "lmms/labels.csv").open() as file:
        true_bpm = {row["file"]: float(row["bpm"]) for row in csv.DictReader(file)}
    with work_folder(options.work) as work:
        library = Library(work / "mixes")
        library.scan(options.data / "lmms/audio")
        grids = {grid.path: grid for grid in library.beats(library.tracks())}

        def songs(tracks: Sequence[Track]) -> list[MixSong]:
            return [MixSong(track, grids[track.path]) for track in tracks]

        chosen = library.playlist(workout=WORKOUT, for_mix=True, random_seed=1)
        workout = plan_workout(parse_workout(WORKOUT), InOrder(songs(chosen)))
        if "hour" in (options.only or ["hour"]):
            library.loudness(library.tracks())
            _hour(library, workout, work / "hour.mp3", true_bpm)
        if "crossfades" in (options.only or ["crossfades"]):
            by_tempo = plan_playlist(songs(library.tracks(sort="bpm")))
            rows = [
                _gap_row("All tracks by tempo", by_tempo, true_bpm),
                _gap_row("The workout", workout, true_bpm),
            ]
            headings = ["Mix", "Matched", "Grids: median, largest, within 20 ms", "True beats: the same"]
            print_table("The gap between two songs' beats in a crossfade", headings, rows)
