"""A track as every answer shows it."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar, get_origin

from timbrel_indexer.types import keys, tempo_values

MOODS = ("happy", "tense", "sad", "calm")

Extended = TypeVar("Extended", bound="Track")


@dataclass(frozen=True, kw_only=True, slots=True)
class Track:
    """One file or cue entry. Times are in seconds, and `None` stands for what is not known.

    Each field is read from the column of its name in the `library` view, unless it is in `DERIVED_FIELDS`.
    """

    id: int | None
    path: Path
    start: float | None
    end: float | None
    duration: float
    title: str | None
    artist: str | None
    album: str | None
    album_artist: str | None
    track_number: int | None
    year: int | None
    genres: tuple[str, ...]
    codec: str
    bitrate: int | None
    sample_rate: int
    level_dba: float | None
    bpm: float | None
    bpm_source: str | None
    bpm_analyzed: float | None
    bpm_confidence: float | None
    key: str | None
    camelot: str | None
    key_source: str | None
    key_analyzed: str | None
    key_confidence: float | None
    mood: str | None
    energy: float | None
    valence: float | None
    # Everyone whom `artist` credits. Without that tag, whom the file's path names.
    artists: tuple[str, ...] = ()
    disc: int | None = None
    original_year: int | None = None
    # The chance that someone sings or raps.
    vocal: float | None = None
    danceability: float | None = None
    # Up to three words that the models hear in it, likeliest first. `genres` is what the tags say.
    styles: tuple[str, ...] = ()
    # These three are the recording's. The times are ISO times in UTC.
    added: str | None = None
    plays: int = 0
    last_played: str | None = None
    # The multiple of `bpm` that passed the tempo filter, where half or double tempo counts.
    matched_bpm: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The track as `--json` prints it."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if self.matched_bpm is None:
            del values["matched_bpm"]
        return values | {"path": str(self.path)} | {name: list(values[name]) for name in LIST_FIELDS}

    def __str__(self) -> str:
        """`Artist - Title`, as far as the tags tell, else from the file's path."""
        title = self.title or self.path.stem
        artist = self.artist or ", ".join(
            name for name in self.artists if name not in title.replace("_", " ")
        )
        return f"{artist} - {title}" if artist else title


FIELD_TYPES: dict[str, Any] = {field.name: field.type for field in fields(Track)}
LIST_FIELDS = tuple(name for name, kind in FIELD_TYPES.items() if get_origin(kind) is tuple)
# These are worked out when a track is read, and are not stored.
DERIVED_FIELDS = ("bpm", "bpm_source", "key", "camelot", "key_source", "mood", "matched_bpm")


def extend(track: Track, kind: type[Extended], /, **more: Any) -> Extended:
    """The track as a subclass of `Track` that has `more` fields."""
    return kind(**{name: getattr(track, name) for name in FIELD_TYPES} | more)


def mood_of(energy: float | None, valence: float | None) -> str | None:
    if energy is None or valence is None:
        return None
    if energy >= 0.5:
        return "happy" if valence >= 0.5 else "tense"
    return "calm" if valence >= 0.5 else "sad"


def _first_known(corrected: Any, tagged: Any, analyzed: Any) -> tuple[Any, str | None]:
    for value, source in ((corrected, "correction"), (tagged, "tag"), (analyzed, "analysis")):
        if value is not None:
            return value, source
    return None, None


def make_track(
    *,
    bpm_analyzed: float | None,
    bpm_tagged: float | None,
    key_analyzed: int | None,
    key_tagged: int | None,
    bpm_corrected: float | None = None,
    key_corrected: int | None = None,
    **plain: Any,
) -> Track:
    """A track from its stored values: a correction overrides a tag, and a tag the analysis."""
    bpm_analyzed = bpm_analyzed and tempo_values.snapped(bpm_analyzed)
    bpm, bpm_source = _first_known(bpm_corrected, bpm_tagged, bpm_analyzed)
    key, key_source = _first_known(key_corrected, key_tagged, key_analyzed)
    for name in LIST_FIELDS:
        plain[name] = () if plain.get(name) is None else tuple(plain[name])
    return Track(
        **plain,
        bpm=bpm,
        bpm_source=bpm_source,
        bpm_analyzed=bpm_analyzed,
        key=None if key is None else keys.name(key),
        camelot=None if key is None else keys.camelot(key),
        key_source=key_source,
        key_analyzed=None if key_analyzed is None else keys.name(key_analyzed),
        mood=mood_of(plain["energy"], plain["valence"]),
    )
