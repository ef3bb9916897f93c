"""The last test before a file moves: does the keeper hold all that can be heard in it?

The index compares fingerprints, which are mono and coarse. This decodes both files from start to end.
"""

from dataclasses import astuple
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.audio.decode import open_audio
from timbrel_indexer.errors import UnreadableFileError, reason_of
from timbrel_recommender.duplicates.verify.alignment import aligned_blocks
from timbrel_recommender.duplicates.verify.differences import FRAME_SECONDS, Differences, Values, measure

# How far below the loud parts sound still counts, and how far encoders keep more than its level.
_AUDIBLE_DB, _COMPARABLE_DB, _LOUD_PERCENTILE = 50.0, 42.0, 98
_SILENCE_DB = -80.0
# An encoder smears a loud frame into its neighbours, at least this far below it.
_SMEAR_DB = 15.0
# Encoders add or drop a moment at each end.
_EDGE_FRAMES = 2
_MOST_GAIN_DB = 5.0
# The mean of the differing bands in half a second: between the worst copies and the faintest voices.
_STRETCH_FRAMES, _MOST_BANDS = 5, 0.7


def _measured(spare: Path, keeper: Path, offset: float) -> Differences | str:
    with open_audio(spare) as ours, open_audio(keeper) as theirs:
        counts = ours.stream.channels, theirs.stream.channels
        if counts[0] != counts[1] and max(counts) > 2:
            return f"another mix: {counts[0]} channels against the keeper's {counts[1]}"
        # 20 bytes for each frame, in one buffer: many small arrays would fragment the heap.
        frames = bytearray()
        for block in aligned_blocks(ours, theirs, offset):
            frames += np.column_stack(astuple(measure(*block))).tobytes()
        # The catalog does not know this of a file that was indexed in format 1.
        if ours.incomplete or theirs.incomplete:
            return f"{'it' if ours.incomplete else 'the keeper'} cannot be decoded to its end"
    return Differences(*np.frombuffer(frames, np.float32).reshape(-1, 5).T)


def _stands_out(level: Values) -> NDArray[np.bool_]:
    around = np.pad(level, 1, mode="edge")
    return level > np.maximum(around[:-2], around[2:]) - _SMEAR_DB


def _where(frames: NDArray[np.bool_]) -> str:
    minutes, seconds = divmod(round(frames.argmax() * FRAME_SECONDS), 60)
    return f"{frames.sum() * FRAME_SECONDS:.1f} s, first at {minutes}:{seconds:02}"


def _between(marks: NDArray[np.bool_], margin: int = 0) -> NDArray[np.bool_]:
    """The frames from the first mark to the last, less a margin at each end."""
    inside = np.zeros(len(marks), bool)
    if len(places := np.flatnonzero(marks)):
        inside[places[0] + margin : max(places[-1] + 1 - margin, 0)] = True
    return inside


def _reason(found: Differences) -> str | None:
    sounding = found.spare_level > _SILENCE_DB
    if not (shared := sounding & (found.keeper_level > _SILENCE_DB)).any():
        return "no sound in common with the keeper"
    loud = np.percentile(found.spare_level[sounding], _LOUD_PERCENTILE)
    audible = sounding & (found.spare_level > loud - _AUDIBLE_DB)
    usual_gain = np.median(found.gain[shared & audible] if (shared & audible).any() else found.gain[shared])
    gain, keeper_level = found.gain - usual_gain, found.keeper_level + usual_gain
    inside = _between(audible, _EDGE_FRAMES)
    comparable = inside & (found.spare_level > loud - _COMPARABLE_DB)

    if (comparable & (found.image > 0)).any():
        return "another mix: the channels differ from the keeper's"
    # Near the floor, only sound that is all but gone counts as missing.
    louder = np.where(comparable, gain > _MOST_GAIN_DB, found.spare_level - keeper_level > _SMEAR_DB)
    if (extra := inside & audible & louder & _stands_out(found.spare_level)).any():
        return f"has sound that the keeper lacks: {_where(extra)}"
    # The spare may start later or fade earlier, but not pause in between.
    quieter = (gain < -_MOST_GAIN_DB) & (keeper_level > loud - _COMPARABLE_DB) & _stands_out(keeper_level)
    if (muted := quieter & _between(comparable & (gain > -1), _EDGE_FRAMES)).any():
        return f"an edit: muted or quieter than the keeper for {_where(muted)}"
    bands = np.convolve(found.bands * comparable, np.ones(_STRETCH_FRAMES) / _STRETCH_FRAMES, "same")
    if (differing := bands > _MOST_BANDS).any():
        return f"another version: sounds different from the keeper for {_where(differing)}"
    return None


def difference(spare: Path, keeper: Path, offset: float = 0.0) -> str | None:
    """Why `keeper` cannot stand in for `spare`, which starts in it within 0.1 s of `offset` seconds."""
    try:
        found = _measured(spare, keeper, offset)
    except (UnreadableFileError, OSError) as error:
        return f"could not be compared with the keeper: {reason_of(error)}"
    return found if isinstance(found, str) else _reason(found)
