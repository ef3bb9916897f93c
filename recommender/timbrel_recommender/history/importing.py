"""From a history export to stored plays."""

from array import array
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history
from timbrel_indexer.text import printable
from timbrel_recommender.history.exports import Export, ExportedRow, ExportedSong, read_exports
from timbrel_recommender.history.matching import SongMatcher, decoded
from timbrel_recommender.history.timestamps import AmbiguousDate, TimeReader

MOST_NAMED = 100


@dataclass(frozen=True)
class HistoryImport:
    """Each row of the file is counted once: as new, as known already, as no song of the library, or as bad.

    `bad_rows` names the first 100 bad ones. `unmatched_songs` has the rows of each song, most first.
    """

    imported: int
    repeated: int
    unmatched: int
    bad: int
    bad_rows: tuple[str, ...]
    unmatched_songs: dict[str, int]

    def abridged(self) -> "HistoryImport":
        """With only the 100 commonest of the unmatched songs."""
        return replace(self, unmatched_songs=dict(islice(self.unmatched_songs.items(), MOST_NAMED)))

    def to_dict(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("imported", "repeated", "unmatched", "bad")}
        songs = [{"song": song, "rows": rows} for song, rows in self.unmatched_songs.items()]
        return counts | {"bad_rows": list(self.bad_rows), "unmatched_songs": songs}


class _Rows:
    """The readable rows. Each song is held once, and a row as three numbers."""

    def __init__(self) -> None:
        self.songs: dict[ExportedSong, int] = {}
        self.by_source: dict[str, array[int]] = defaultdict(lambda: array("q"))
        self.bad = 0
        self.bad_rows: list[str] = []

    def read(self, export: Export) -> None:
        times = TimeReader(utc=export.utc)
        # A later date may tell whether the day or the month comes first.
        undecided = [row for row in export.rows if not self._add(export, row, times, last_try=False)]
        for row in undecided:
            self._add(export, row, times, last_try=True)

    def _add(self, export: Export, row: ExportedRow, times: TimeReader, *, last_try: bool) -> bool:
        try:
            song = row.song
            if row.problem or not (song.path.strip() or song.title.strip()):
                raise ValueError(row.problem or "it names no song")
            seconds = times.seconds(row.time)
        except ValueError as error:
            if isinstance(error, AmbiguousDate) and not last_try:
                return False
            self.bad += 1
            if self.bad <= MOST_NAMED:
                self.bad_rows.append(printable(f"{export.places} {row.place}: {error}"))
        else:
            number = self.songs.setdefault(song, len(self.songs))
            self.by_source[export.source].extend((number, seconds, row.skipped))
        return True


def _name(song: ExportedSong) -> str:
    return (song.path.strip() or " - ".join(filter(None, (song.artist.strip(), song.title.strip()))))[:1000]


def import_file(catalog: Catalog, file: Path) -> HistoryImport:
    rows = _Rows()
    for export in read_exports(file):
        rows.read(export)
    if rows.bad and not rows.songs:
        raise UnreadableFileError(f"No row of {printable(file)} can be read. See {rows.bad_rows[0]}.")
    as_read = list(rows.songs)
    songs = decoded(catalog, as_read)
    sound_ids = np.array(SongMatcher(catalog, file.parent).sounds(as_read, songs), np.int64)
    imported, rows_of_song = 0, np.zeros(len(songs), np.int64)
    with catalog.write() as db:
        for source, numbers in rows.by_source.items():
            song, seconds, skipped = np.frombuffer(numbers, np.int64).reshape(-1, 3).T
            rows_of_song += np.bincount(song, minlength=len(songs))
            known = sound_ids[song] > 0
            imported += history.add_plays(db, sound_ids[song[known]], seconds[known], skipped[known], source)
    unmatched: Counter[str] = Counter()
    for number in np.flatnonzero(sound_ids == 0).tolist():
        unmatched[_name(songs[number])] += int(rows_of_song[number])
    repeated = int(rows_of_song.sum()) - unmatched.total() - imported
    return HistoryImport(
        imported, repeated, unmatched.total(), rows.bad, tuple(rows.bad_rows), dict(unmatched.most_common())
    )
