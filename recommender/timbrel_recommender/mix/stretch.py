"""A piece's audio at its planned speeds, with the pitch kept, by FFmpeg's `atempo`.

`atempo` joins fragments where their waves agree, which puts a sound some milliseconds from its exact place,
and each change of speed adds to that. So two extra channels carry each sample's position through the
filter. They are far too quiet to affect it, and tell where in the track each sample of the output came from.
"""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import pairwise

import numpy as np

from timbrel_indexer.audio.decode import path_in_errors
from timbrel_indexer.store.query.playlist_columns import Floats
from timbrel_recommender.media.streaming import Samples, stereo_blocks
from timbrel_recommender.mix.filters import AudioFilter
from timbrel_recommender.mix.pieces import MOST_STRETCH, MixPiece

# The level of the constant channel. The position is the other channel divided by it, whatever the window.
_MARK = 1e-14
# The filter sizes its fragments by the sample rate. At their usual 46 ms, a drum hit may move by 20 ms.
_SHORTER_FRAGMENTS = 2
_BLOCK_SAMPLES = 1 << 15
# Read past the planned end, since the filter may run early.
_SPARE_SECONDS = 0.5


def _source(piece: MixPiece, rate: int) -> Generator[Samples, None, None]:
    track, entry = piece.song.track, piece.anchors[0][0]
    if entry < 0:
        yield np.zeros((round(-entry * rate), 2), np.float32)
    start = (track.start or 0) + max(entry, 0)
    end = min((track.start or 0) + piece.anchors[-1][0] + _SPARE_SECONDS, track.end or np.inf)
    with path_in_errors(track.path):
        yield from stereo_blocks(track.path, start, end, rate=rate, exact=True)


def _spans(blocks: Iterator[Samples], edges: Floats) -> Iterator[tuple[int, int, Samples]]:
    """Blocks that cross no edge, each with the number of edges before it and its position."""
    position = 0
    for block in blocks:
        while len(block):
            span = int(np.searchsorted(edges, position, side="right"))
            length = int(min(len(block), _BLOCK_SAMPLES, *(edges[span : span + 1] - position)))
            yield span, position, block[:length]
            block, position = block[length:], position + length


def stretched(piece: MixPiece, rate: int, late: int) -> Generator[tuple[Samples, Floats], None, None]:
    """Blocks, each with the place that the plan has for each of its samples, counted from the piece's start.

    The piece starts `late` by so many samples. A change of speed makes up for that, and for its own errors.
    """
    sources, times = (np.array(column) * rate for column in zip(*piece.anchors, strict=True))
    sources -= sources[0]
    speeds = [(end[0] - start[0]) / (end[1] - start[1]) for start, end in pairwise(piece.anchors)]
    atempo, current, written, lag = None, 0, 0, float(late)

    def planned(positions: Floats) -> Floats:
        return np.interp(positions, sources, times) + np.maximum(positions - sources[-1], 0) / speeds[-1]

    def unmarked(block: Samples) -> tuple[Samples, Floats]:
        return block[:, :2], planned(block[:, 2] / np.maximum(block[:, 3], _MARK / 100).astype(float))

    with closing(_source(piece, rate)) as blocks:
        for span, position, block in _spans(blocks, np.round(sources[1:-1])):
            positions = np.arange(position, position + len(block), dtype=float)
            if atempo is None and abs(speeds[span] - 1) < 1e-7:
                written += len(block)
                yield block, planned(positions)
                continue
            if atempo is None or span != current:
                speed, current = speeds[span], span
                if span < len(speeds) - 1:
                    speed *= 1 + lag / (times[span + 1] - times[span])
                tempo = f"{min(max(speed, 1 - MOST_STRETCH), 1 + MOST_STRETCH):.9f}"
                if atempo is None:
                    atempo = AudioFilter("atempo", tempo, rate // _SHORTER_FRAGMENTS, "quad")
                else:
                    atempo.set("tempo", tempo)
            marked = np.empty((len(block), 4), np.float32)
            marked[:, :2], marked[:, 2], marked[:, 3] = block, positions * _MARK, _MARK
            if len(result := atempo.run(marked)):
                samples, places = unmarked(result)
                written += len(samples)
                lag = late + written - float(places[-1])
                yield samples, places
    if atempo and len(result := atempo.run(None)):
        yield unmarked(result)
