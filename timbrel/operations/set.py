"""Correcting a track's tempo, key and mood."""

from collections.abc import Iterable

from timbrel.operations.arguments import TrackRef
from timbrel.operations.context import Context
from timbrel_indexer.errors import InvalidValueError
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import corrections
from timbrel_indexer.types.track import MOODS, Track
from timbrel_recommender.parsing import values

_TEMPO_WORDS = {"half": 0.5, "double": 2.0}


def correct(
    context: Context,
    track: TrackRef,
    bpm: float | str | None,
    key: str | None,
    mood: str | None,
    clear: bool | Iterable[str],
) -> Track:
    corrects = bpm is not None or key is not None or mood is not None
    cleared = _cleared_fields(clear)
    if not corrects and not cleared:
        raise InvalidValueError("Nothing to set. Give --bpm, --key, --mood or --clear.")
    factor = _tempo_factor(bpm)
    tempo = None if bpm is None or factor else values.bpm("--bpm", bpm)
    key_number = None if key is None else values.key("--key", key)
    quadrant = None if mood is None else values.choice("--mood", mood, MOODS)
    context.require_music()
    entry = context.entry(track)
    with context.catalog.write() as db:

        def current() -> Track:
            found = select.entries_by_id(db, [entry.track.id or 0])
            return found[0].track if found else entry.track

        if cleared:
            corrections.clear_corrections(db, entry.sound_id, cleared)
        if corrects:
            tempo = _scaled(current(), factor) if factor else tempo
            corrections.correct(db, entry.sound_id, bpm=tempo, key=key_number, mood=quadrant)
        return current()


def _cleared_fields(clear: bool | Iterable[str]) -> list[str]:
    if not isinstance(clear, Iterable):
        return list(corrections.FIELDS) if clear else []
    return [values.choice("clear", name, corrections.FIELDS) for name in values.listed(clear)]


def _tempo_factor(typed: float | str | None) -> float | None:
    """For `half` and `double`; `None` for anything that starts like a number."""
    if isinstance(typed, str) and typed.strip()[:1].isalpha():
        return _TEMPO_WORDS[values.choice("--bpm", typed, _TEMPO_WORDS)]
    return None


def _scaled(track: Track, factor: float) -> float:
    if track.bpm is None:
        raise InvalidValueError("This track has no tempo to halve or double. Give --bpm a number.")
    return values.bpm("--bpm", round(track.bpm * factor, 2))
