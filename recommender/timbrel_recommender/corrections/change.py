"""A correction as it was asked for, and storing it for some tracks."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.errors import InvalidValueError, TimbrelWarning
from timbrel_indexer.store.query import select
from timbrel_indexer.store.tables import corrections, library_changes
from timbrel_indexer.types import tempo_values
from timbrel_indexer.types.criteria import Range
from timbrel_indexer.types.track import MOODS, Track
from timbrel_recommender.parsing import values
from timbrel_recommender.parsing.tempo_range import closed_bpm_range

_TEMPO_WORDS = {"half": 0.5, "double": 2.0}


@dataclass(frozen=True)
class Correction:
    """`None` leaves a field as it is. At most one of the first three is set."""

    bpm: float | None = None
    factor: float | None = None
    fold: Range | None = None
    key: int | None = None
    mood: str | None = None
    # The fields whose earlier corrections are forgotten first.
    cleared: tuple[str, ...] = ()

    def tempo_for(self, track: Track) -> float | None:
        if track.bpm is not None and self.factor:
            return values.bpm("--bpm", round(track.bpm * self.factor, 2))
        if track.bpm is not None and self.fold:
            folded = tempo_values.folded(track.bpm, self.fold)
            return None if folded == track.bpm else values.bpm("--fold", folded)
        return self.bpm


def parse_correction(
    bpm: Any = None, key: Any = None, mood: Any = None, fold: Any = None, clear: bool | Iterable[str] = False
) -> Correction:
    if bpm is not None and fold is not None:
        raise InvalidValueError("Give --bpm or --fold, not both.")
    is_word = isinstance(bpm, str) and bpm.strip()[:1].isalpha()
    names = values.listed(clear) if isinstance(clear, Iterable) else corrections.FIELDS if clear else ()
    return Correction(
        bpm=None if bpm is None or is_word else values.bpm("--bpm", bpm),
        factor=_TEMPO_WORDS[values.choice("--bpm", bpm, _TEMPO_WORDS)] if is_word else None,
        fold=None if fold is None else closed_bpm_range("--fold", fold),
        key=None if key is None else values.key("--key", key),
        mood=None if mood is None else values.choice("--mood", mood, MOODS),
        cleared=tuple(values.choice("clear", name, corrections.FIELDS) for name in names),
    )


def store(
    db: Connection, wanted: Sequence[tuple[int, Correction]], *, only_changed: bool = False
) -> list[Track]:
    """Takes track ids with their corrections, and returns those tracks as they are afterwards.

    Copies share a correction, so a recording is halved or doubled once however many of them are named.
    """
    ids = list(dict.fromkeys(track_id for track_id, _ in wanted))
    entries = before = {entry.track.id: entry for entry in select.entries_by_id(db, ids)}
    wanted = [(track_id, correction) for track_id, correction in wanted if track_id in entries]
    for fields in {correction.cleared for _, correction in wanted} - {()}:
        sound_ids = [entries[track_id].sound_id for track_id, each in wanted if each.cleared == fields]
        corrections.clear_corrections(db, sound_ids, fields)
        entries = {entry.track.id: entry for entry in select.entries_by_id(db, ids)}
    rows, without_tempo = [], 0
    for track_id, correction in wanted:
        entry = entries[track_id]
        without_tempo += bool(correction.factor and entry.track.bpm is None)
        row = corrections.CorrectionRow(
            entry.sound_id, correction.tempo_for(entry.track), correction.key, correction.mood
        )
        if any(value is not None for value in row[1:]):
            rows.append(row)
    if without_tempo and len(wanted) == 1:
        raise InvalidValueError("This track has no tempo to halve or double. Give --bpm a number.")
    if without_tempo:
        message = f"{without_tempo:,} of the {len(wanted):,} tracks have no tempo to halve or double."
        warnings.warn(message, TimbrelWarning, stacklevel=2)
    corrections.add(db, rows)
    library_changes.note(db, sound_ids=(entry.sound_id for entry in entries.values()))
    after = select.entries_by_id(db, ids)
    return [entry.track for entry in after if not only_changed or entry != before[entry.track.id]]
