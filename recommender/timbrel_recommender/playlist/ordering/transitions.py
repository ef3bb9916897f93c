"""How big the step from one track to the next is."""

import numpy as np

from timbrel_indexer.store.query.playlist_columns import Floats, Integers
from timbrel_indexer.types import keys
from timbrel_recommender.playlist.shortlist import Shortlist

# How far a DJ's pitch fader usually goes.
HARMONIC_TEMPO_RATIO = 1.06
# Between two tracks drawn at random: the logarithm of the tempo ratio, and moves on the Camelot wheel.
_TYPICAL_TEMPO_STEP, _TYPICAL_KEY_STEP = 0.3, 3.5
# Sound counts most, because it is the hardest of the three to keep small.
_SOUND, _TEMPO, _KEY = 0.68, 0.14, 0.18
_BOTH_UNKNOWN = 0.3

Rows = Integers | slice


def _wheel_moves(first: int, second: int) -> int:
    around = abs(keys.wheel_number(first) - keys.wheel_number(second))
    return min(around, 12 - around) + (first // 12 != second // 12)


# The last row and column are for the unknown key, -1.
WHEEL_MOVES = np.full((25, 25), _TYPICAL_KEY_STEP)
WHEEL_MOVES[:24, :24] = [[_wheel_moves(first, second) for second in range(24)] for first in range(24)]


def _tempo_steps(tracks: Shortlist, first: Rows, second: Rows) -> Floats:
    return np.abs(tracks.log_tempo[first, None] - tracks.log_tempo[second])


def _key_steps(tracks: Shortlist, first: Rows, second: Rows) -> Floats:
    return WHEEL_MOVES[tracks.pool.key[first, None], tracks.pool.key[second]]


def sizes(tracks: Shortlist, first: Rows, second: Rows) -> Floats:
    """From each of `first` to each of `second`, in sound, tempo and key; about 1 if unrelated."""
    sound = 1 - tracks.directions[first] @ tracks.directions[second].T
    tempo = _tempo_steps(tracks, first, second) / _TYPICAL_TEMPO_STEP
    # Two pieces without a beat go well together.
    beatless = np.isnan(tracks.log_tempo[first, None]) & np.isnan(tracks.log_tempo[second])
    tempo = np.where(np.isnan(tempo), np.where(beatless, _BOTH_UNKNOWN, 1), tempo)
    return _SOUND * sound + _TEMPO * tempo + _KEY * _key_steps(tracks, first, second) / _TYPICAL_KEY_STEP


def key_clashes(tracks: Shortlist, first: Rows, second: Rows) -> Floats:
    """0 for at most one move on the wheel. Otherwise 1."""
    return (_key_steps(tracks, first, second) > 1).astype(float)


def harmonic_breaks(tracks: Shortlist, first: Rows, second: Rows) -> Floats:
    """0 for a harmonic mix: no key clash, and within 6% of tempo. Otherwise 1."""
    tempo = np.nan_to_num(_tempo_steps(tracks, first, second), nan=1) / np.log(HARMONIC_TEMPO_RATIO)
    return np.maximum(tempo > 1, key_clashes(tracks, first, second))
