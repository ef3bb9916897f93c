"""The few numbers that a playlist needs of each track that it may hold."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from timbrel_indexer.models.words import STYLES
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.query.where import where
from timbrel_indexer.text import fold
from timbrel_indexer.types import keys
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Below the number of any indexed track without an artist.
_NO_ARTIST = -(1 << 62)
# More runs make a sample more varied, and slower to read.
_RUNS = 32
_ARTISTS = ("artist", "second_artist", "third_artist")
_EXPRESSIONS = {
    "id": "id",
    "sound_id": "sound_id",
    "recording": "recording",
    **{
        name: f"if(len(artists) = 0, -id, (hash(artist_keys[least({place}, len(artists))]) >> 1)::BIGINT)"
        for place, name in enumerate(_ARTISTS, 1)
    },
    "seconds": "duration",
    "bpm": "coalesce(bpm, 'nan')",
    "bpm_trust": "if(coalesce(bpm_corrected, bpm_tagged) IS NULL, coalesce(bpm_confidence, 0), 1)",
    "steadiness": "if(bpm_corrected IS NULL, coalesce(steadiness, 0), 1)",
    "key": "coalesce(key, -1)::BIGINT",
    "key_trust": "if(coalesce(key_corrected, key_tagged) IS NULL, coalesce(key_confidence, 0), 1)",
    "energy": "coalesce(energy, 'nan')",
    "valence": "coalesce(valence, 'nan')",
    "vocal": "coalesce(vocal, 'nan')",
    "first_style": f"coalesce(list_position({list(STYLES)}, styles[1]) - 1, -1)::BIGINT",
}


@dataclass(frozen=True)
class PlaylistColumns:
    """A row for each track. An unknown value is NaN, and an unknown key -1."""

    id: Integers
    sound_id: Integers
    recording: Integers
    # A number for each of the first artists; the last is repeated where there are fewer.
    # A track without any has a negative number of its own.
    artist: Integers
    second_artist: Integers
    third_artist: Integers
    seconds: Floats
    bpm: Floats
    # The probability that the value is right. It is 1 for a correction or a tag.
    bpm_trust: Floats
    steadiness: Floats
    key: Integers
    key_trust: Floats
    energy: Floats
    valence: Floats
    vocal: Floats
    # Its place in `STYLES`, or -1.
    first_style: Integers

    @cached_property
    def artists(self) -> Integers:
        """A row of artists for each track, no wider than any track needs."""
        width = (
            1 + (self.second_artist != self.artist).any() + (self.third_artist != self.second_artist).any()
        )
        return np.stack([getattr(self, name) for name in _ARTISTS[:width]], axis=1)

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, rows: Any) -> "PlaylistColumns":
        return PlaylistColumns(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __add__(self, other: "PlaylistColumns") -> "PlaylistColumns":
        return PlaylistColumns(
            *(np.append(getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        )

    def one_per_recording(self) -> "PlaylistColumns":
        """The oldest track of each recording. The best copy is chosen later, among fewer tracks."""
        order = np.lexsort((self.id, self.recording))
        return self[order[np.diff(self.recording[order], prepend=-1) != 0]]


@dataclass(frozen=True)
class TrackRequirements:
    """What a playlist asks of a track beyond the user's filters."""

    # Silence and noise have no energy.
    music: bool = True
    whole_file: bool = False
    tempo_and_key: bool = False

    @property
    def sql(self) -> str:
        conditions = {
            "energy IS NOT NULL": self.music,
            "start IS NULL": self.whole_file,
            "bpm IS NOT NULL AND key IS NOT NULL": self.tempo_and_key,
        }
        return " AND ".join(condition for condition, needed in conditions.items() if needed) or "true"


def load(
    db: Connection, filters: Filters, needs: TrackRequirements, *, recordings: Sequence[range] = ()
) -> PlaylistColumns:
    """The tracks that pass. With `recordings`, only those in these ranges are read."""
    selected = ", ".join(f'{expression} AS "{name}"' for name, expression in _EXPRESSIONS.items())
    sampled = " OR ".join(f"recording BETWEEN {run.start} AND {run.stop - 1}" for run in recordings) or "true"
    with where(db, filters) as condition:
        query = f"SELECT {selected} FROM library WHERE {condition.text} AND {needs.sql} AND ({sampled})"
        return PlaylistColumns(**db.execute(query, condition.parameters).fetchnumpy())  # type: ignore[arg-type]


def sample_of_recordings(db: Connection, one_in: int, random: np.random.Generator) -> list[range]:
    """Runs that are spread over the library. Each recording has the same chance to be in one."""
    [(last,)] = db.execute("SELECT last_sound_id FROM meta").fetchall()
    length = last // (_RUNS * one_in) + 1
    starts = (np.arange(_RUNS) * one_in + random.integers(one_in, size=_RUNS)) * length
    return [range(start, start + length) for start in starts.tolist()]


def sound_ids(db: Connection, filters: Filters, needs: TrackRequirements) -> Integers:
    with where(db, filters) as condition:
        query = f"SELECT sound_id FROM library WHERE {condition.text} AND {needs.sql}"
        return np.asarray(db.execute(query, condition.parameters).fetchnumpy()["sound_id"], np.int64)


def of_tracks(db: Connection, tracks: Sequence[Track], recordings: Sequence[int]) -> PlaylistColumns:
    """Rows for tracks that the user named, which need not be indexed. Columns used for ranking are 0."""

    def artist(number: int, track: Track, place: int) -> int:
        if not track.artists:
            return _NO_ARTIST - number
        name = fold(track.artists[: place + 1][-1])
        return db.execute("SELECT (hash(?::VARCHAR) >> 1)::BIGINT", [name]).fetchall()[0][0]

    def column(name: str) -> Floats:
        return np.array([getattr(track, name) for track in tracks], float)

    zeros = np.zeros(len(tracks))
    return PlaylistColumns(
        id=id_array(track.id or 0 for track in tracks),
        sound_id=zeros.astype(np.int64),
        recording=id_array(recordings),
        **{
            name: id_array(artist(number, track, place) for number, track in enumerate(tracks))
            for place, name in enumerate(_ARTISTS)
        },
        seconds=column("duration"),
        bpm=column("bpm"),
        bpm_trust=zeros,
        steadiness=zeros,
        key=id_array(-1 if (key := keys.parse(track.key or "")) is None else key for track in tracks),
        key_trust=zeros,
        energy=column("energy"),
        valence=column("valence"),
        vocal=zeros,
        first_style=zeros.astype(np.int64),
    )


def totals(db: Connection, filters: Filters, needs: TrackRequirements) -> tuple[int, float]:
    """How many recordings pass, and their seconds."""
    with where(db, filters) as condition:
        return db.execute(
            "SELECT count(*), coalesce(sum(seconds), 0) FROM (SELECT min(duration) AS seconds FROM library "
            f"WHERE {condition.text} AND {needs.sql} GROUP BY recording)",
            condition.parameters,
        ).fetchall()[0]


def cue_entries(db: Connection, filters: Filters) -> int:
    """How many of the tracks that pass are entries of a cue sheet."""
    if not db.execute("SELECT 1 FROM tracks WHERE start IS NOT NULL LIMIT 1").fetchall():
        return 0
    with where(db, filters) as condition:
        query = f"SELECT count(*) FROM library WHERE {condition.text} AND start IS NOT NULL"
        return db.execute(query, condition.parameters).fetchall()[0][0]


def last_track_id(db: Connection) -> int:
    """The highest id ever given to a track, and so an upper bound on their number."""
    return db.execute("SELECT last_track_id FROM meta").fetchall()[0][0]
