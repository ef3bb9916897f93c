"""Where a track starts, where its intro ends and its outro begins, and its main changes between."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.beats.evidence import LEVEL_RATE
from timbrel_indexer.types.beats import CuePoint

# DJ programs have eight hot cues, and start, intro and outro take three.
_MOST_CHANGES = 5
# Bars compared on each side of a downbeat, and the least distance between two cues.
_PHRASE_BARS = 4
# A change is at least this large: the RMS over the bands of the difference in dB.
_LEAST_CHANGE_DB = 2.0
# A phrase belongs to the body of the track unless it lacks this much, in dB, of the track's full sound.
_THIN_DB = 4.0
_FLOOR_DB = 30
# A track's changes are mostly whole phrases apart, and mostly counted from its first bar.
_PHRASE_BONUS = 1.4


def _bar_levels(levels: NDArray, downbeats: NDArray) -> NDArray:
    """(bars, bands), in dB against each band's loud bars."""
    edges = np.clip(np.round(downbeats * LEVEL_RATE).astype(int), 0, len(levels) - 1)
    means = np.add.reduceat(levels, edges)[:-1] / np.maximum(np.diff(edges), 1)[:, None]
    full = np.percentile(means, 75, axis=0) + 1e-3 * means.max() + 1e-9
    return 20 * np.log10(means / full + 10 ** (-_FLOOR_DB / 20))


def _changes(bars: NDArray) -> dict[int, float]:
    """The bars at which the sound changes, the largest change first."""
    sizes = {}
    for bar in range(2, len(bars) - 1):
        before, after = bars[max(bar - _PHRASE_BARS, 0) : bar], bars[bar : bar + _PHRASE_BARS]
        difference = np.median(after, axis=0) - np.median(before, axis=0)
        size = np.sqrt(np.mean(difference**2))
        if size >= _LEAST_CHANGE_DB:
            # Medians ignore a fill, but are level around a change. The step between two bars places it.
            step = np.clip((bars[bar] - bars[bar - 1]) @ difference / (difference @ difference), 0, 1)
            sizes[bar] = float(size * (1 + step))
    votes = np.bincount([0, *(bar % _PHRASE_BARS for bar in sizes)], [0, *sizes.values()])
    usual = votes.argmax() if votes.max() > _PHRASE_BONUS * votes[0] else 0
    sizes = {bar: size * (_PHRASE_BONUS if bar % _PHRASE_BARS == usual else 1) for bar, size in sizes.items()}
    chosen: dict[int, float] = {}
    for bar in sorted(sizes, key=lambda bar: -sizes[bar]):
        if not any(near in chosen for near in range(bar - _PHRASE_BARS + 1, bar + _PHRASE_BARS)):
            chosen[bar] = sizes[bar]
    return chosen


def find_cues(levels: NDArray, downbeats: NDArray) -> tuple[CuePoint, ...]:
    """In order of time. A track that is at its full sound from start to end has no intro and no outro."""
    names = {0: "start"}
    if len(downbeats) > 2 * _PHRASE_BARS:
        bars = _bar_levels(levels, downbeats)
        changes = _changes(bars)
        edges = [0, *sorted(changes), len(bars)]
        lack = [
            np.sqrt(np.mean(np.minimum(np.median(bars[start:end], axis=0), 0) ** 2))
            for start, end in pairwise(edges)
        ]
        full = np.flatnonzero(np.array(lack) <= max(_THIN_DB, min(lack)))
        # A track that builds up for over a third of its length has an intro only up to its first change.
        intro = edges[full[0]] if edges[full[0]] <= len(bars) / 3 else edges[1]
        outro = edges[full[-1] + 1] if edges[full[-1] + 1] >= len(bars) * 2 / 3 else edges[-2]
        between = [bar for bar in changes if intro < bar < outro]
        names = (
            dict.fromkeys(between[:_MOST_CHANGES], "change") | {outro: "outro", intro: "intro_end"} | names
        )
        names.pop(len(bars), None)
    return tuple(CuePoint(names[bar], float(downbeats[bar])) for bar in sorted(names))
