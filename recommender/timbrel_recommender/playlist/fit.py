"""How well each track that passes the filters fits what they ask for."""

import numpy as np

from timbrel_indexer.models.words import STYLES
from timbrel_indexer.store.query.playlist_columns import Floats, PlaylistColumns
from timbrel_indexer.types.criteria import Filters, MoodRegion, Range

# Weights, on the scale of the random noise: a track that scores 1 more is e times as likely to be first.
_TEMPO_TRUST, _STEADINESS, _KEY_TRUST, _MOOD_DEPTH, _FULL_LENGTH = 6.0, 3.0, 4.0, 5.0, 6.0
_AT_ITS_OWN_TEMPO, _ENERGY = 1.0, 5.0
_FIRST_STYLE, _VOICE = 3.0, 10.0
# This far inside a mood's border, a track is safely of that mood.
_SAFE_DEPTH = 0.2
# Shorter tracks are mostly intros, skits and jingles.
_SONG_SECONDS = 60.0


def matching_tempos(pool: PlaylistColumns, filters: Filters) -> Floats:
    """For each track its own, double and half tempo; NaN for those that the filters do not accept."""
    multiples = (1.0, 2.0, 0.5)
    tempos = pool.bpm[:, None] * multiples
    accepted = np.zeros(tempos.shape, bool)
    for tempo in filters.tempos:
        accepted |= (
            np.isin(multiples, tempo.multiples) & (tempos >= tempo.range.low) & (tempos <= tempo.range.high)
        )
    # With no tempo filter, or for a seed that fails it, a track goes by its own tempo.
    accepted[:, 0] |= ~accepted.any(axis=1)
    return np.where(accepted, tempos, np.nan)


def _depth(values: Floats, bounds: Range) -> Floats:
    """The distance to the nearest end of the range. 0 and 1 do not count as ends."""
    low, high = bounds.low if bounds.low > 0 else -np.inf, bounds.high if bounds.high < 1 else np.inf
    return np.minimum(values - low, high - values)


def _mood_depth(pool: PlaylistColumns, mood: MoodRegion) -> Floats:
    return np.minimum(_depth(pool.energy, mood.energy), _depth(pool.valence, mood.valence))


def fit(pool: PlaylistColumns, filters: Filters, *, by_tempo: bool = False) -> Floats:
    """Each track's score: higher where the filtered values are reliable and well inside their ranges.

    `by_tempo` asks for a reliable tempo although no filter names one.
    """
    score = (
        np.zeros(len(pool))
        if filters.values("track_length")[0].high < _SONG_SECONDS
        else _FULL_LENGTH * np.minimum(pool.seconds / _SONG_SECONDS, 1)
    )
    if filters.tempos or by_tempo:
        score += _TEMPO_TRUST * pool.bpm_trust
        score += _AT_ITS_OWN_TEMPO * np.isfinite(matching_tempos(pool, filters)[:, 0])
    if any(tempo.energetic for tempo in filters.tempos):
        score += _ENERGY * np.nan_to_num(pool.energy)
    if filters.steady or by_tempo:
        score += _STEADINESS * pool.steadiness
    if filters.values("key"):
        score += _KEY_TRUST * pool.key_trust
    if wanted := {STYLES.index(style) for styles in filters.values("style") for style in styles}:
        score += _FIRST_STYLE * np.isin(pool.first_style, list(wanted))
    if filters.values("vocal") or filters.values("instrumental"):
        score += _VOICE * np.abs(np.nan_to_num(pool.vocal - 0.5))
    if moods := filters.values("mood"):
        depth = np.max([_mood_depth(pool, mood) for mood in moods], axis=0)
        score += _MOOD_DEPTH * np.nan_to_num(depth / _SAFE_DEPTH).clip(0, 1)
    return score
