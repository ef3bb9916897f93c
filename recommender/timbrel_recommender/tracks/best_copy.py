"""Which copy of a recording is the best. Every command that has to choose one asks here."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import permutations
from typing import TYPE_CHECKING, NamedTuple

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.query import copies, select
from timbrel_indexer.store.query.select import CatalogEntry
from timbrel_indexer.store.tables import keepers
from timbrel_indexer.store.tables.keepers import KeeperChoice
from timbrel_recommender.tracks.albums import Location, beside_their_album, location_of

if TYPE_CHECKING:
    from timbrel_indexer.fingerprint.compare import Comparison

# A copy that lacks at most this many seconds more than another is as complete: a lead-in, or a fade.
_COMPLETE_SECONDS = 3.0
# A copy is dull if it ends well below another, and below what good encoders keep.
_DULL_SHARE, _FULL_BANDWIDTH_HZ = 0.88, 18_500.0
# Encoding again can raise the measured bandwidth by 4 kHz, but changes few bits of the fingerprint. So a copy
# has the bandwidth of any other within this error rate, unless it is cut off below this frequency.
_REENCODE_ERROR, _PLAINLY_DULL_HZ = 0.004, 12_000.0
# Opus fills empty bands with noise. So its bandwidth counts only up to here, and only against lossy copies.
_BELIEVED_OPUS_HZ = 11_000.0
# How many bits of MP3 one bit of a newer codec is worth, roughly.
_EFFICIENCY = {"opus": 1.5, "aac": 1.25, "vorbis": 1.25}
# Bit rates this close, as a ratio, are alike.
_BITRATE_SHARE = 0.95
# Up to 200 kbit/s for CD audio, encoding changes a fingerprint. A lossless file with the very same one was
# therefore decoded from the lossy file. So was one that also shares the low-pass filter of a poor file.
_SAME_DECODE_ERROR, _LOSSY_BITS_A_SAMPLE = 1e-4, 2.3
_POOR_BITRATE, _POOR_BANDWIDTH_HZ, _SAME_BANDWIDTH_HZ = 160_000, (8e3, 17.5e3), 300.0
_VIDEO_SUFFIXES = (".mp4", ".m4v", ".mkv", ".mov", ".webm")
# Sounds beyond this number are compared with the longest one only.
_MOST_COMPARED = 24

# How the first of two sounds compares with the second, if that is known.
Compare = Callable[[int, int], "Comparison | None"]


class Quality(NamedTuple):
    """The known qualities of a copy, in order of importance. Greater is better."""

    undamaged: bool
    complete: bool
    bright: bool
    lossless: bool
    stereo: bool


def effective_bitrate(entry: CatalogEntry) -> float:
    """Bits a second in MP3's terms. 0 for a lossless file, whose bit rate says nothing about its sound."""
    return 0 if entry.lossless else (entry.track.bitrate or 0) * _EFFICIENCY.get(entry.track.codec, 1)


def has_fewer_bits(entry: CatalogEntry, other: CatalogEntry) -> bool:
    return 0 < effective_bitrate(entry) < _BITRATE_SHARE * effective_bitrate(other)


def tag_count(entry: CatalogEntry) -> int:
    track = entry.track
    return sum(
        map(bool, (track.title, track.artist, track.album, track.track_number, track.year, track.genres))
    )


def has_narrower_band(entry: CatalogEntry, other: CatalogEntry, *, at_least_hz: float = 0) -> bool:
    """Compares the stored bandwidths. That of `entry` counts as at least `at_least_hz`."""
    theirs = other.bandwidth_hz or 0
    # Above dull music an encoder adds noise, which is no treble that a lossless copy lacks.
    if entry.lossless and not other.lossless and theirs < _PLAINLY_DULL_HZ:
        return False
    if other.track.codec == "opus":
        theirs = 0 if entry.lossless else min(theirs, _BELIEVED_OPUS_HZ)
    return max(entry.bandwidth_hz or 0, at_least_hz) < min(_DULL_SHARE * theirs, _FULL_BANDWIDTH_HZ)


def _may_be_source_of(entry: CatalogEntry, other: CatalogEntry, found: "Comparison") -> bool:
    return (
        found.error_rate < _REENCODE_ERROR
        and (entry.bandwidth_hz or 0) >= _PLAINLY_DULL_HZ
        and not (entry.lossless and other.lossless)
    )


def _is_decoded_from(entry: CatalogEntry, source: CatalogEntry, found: "Comparison") -> bool:
    if not entry.lossless or not effective_bitrate(source) or found.error_rate >= _SAME_DECODE_ERROR:
        return False
    ours, theirs = entry.bandwidth_hz or 0, source.bandwidth_hz or 0
    samples_a_second = source.track.sample_rate * source.channels
    return (source.track.bitrate or 0) <= _LOSSY_BITS_A_SAMPLE * samples_a_second or (
        effective_bitrate(source) <= _POOR_BITRATE
        and _POOR_BANDWIDTH_HZ[0] < ours < _POOR_BANDWIDTH_HZ[1]
        and abs(ours - theirs) <= _SAME_BANDWIDTH_HZ
    )


class Ranking:
    """The ranking of one recording's tracks. Make it with `rankings`."""

    def __init__(
        self,
        entries: Sequence[CatalogEntry],
        compare: Compare,
        choices: Mapping[int, KeeperChoice],
    ) -> None:
        # Holds the tracks that lie beside the rest of their album.
        self.in_albums: Collection[Location] = ()
        self._entries, self._choices = entries, choices
        sounds = list({entry.sound_id: entry for entry in entries}.values())
        longest = max(sounds, key=lambda entry: entry.track.duration)
        later = [two for other in sounds[_MOST_COMPARED:] for two in ((longest, other), (other, longest))]
        pairs = [
            (entry, other, compare(entry.sound_id, other.sound_id))
            for entry, other in (*permutations(sounds[:_MOST_COMPARED], 2), *later)
        ]
        # For each sound, the most seconds of music that another has and it has not.
        self.lacks = dict.fromkeys((entry.sound_id for entry in sounds), 0.0)
        # The lossless sounds that were decoded from a lossy one.
        self.decoded: set[int] = set()
        reaches = dict.fromkeys(self.lacks, 0.0)
        for entry, other, found in pairs:
            if found:
                self.lacks[entry.sound_id] = max(self.lacks[entry.sound_id], found.second_extra)
                if _is_decoded_from(entry, other, found):
                    self.decoded.add(entry.sound_id)
                elif _may_be_source_of(entry, other, found):
                    reaches[entry.sound_id] = max(reaches[entry.sound_id], other.bandwidth_hz or 0)
        self._dull = {
            entry.sound_id
            for entry, other, _ in pairs
            if other.sound_id not in self.decoded
            and has_narrower_band(entry, other, at_least_hz=reaches[entry.sound_id])
        }
        self._qualities = {entry.sound_id: self._assess(entry) for entry in sounds}
        self._most_bits = max(sounds, key=effective_bitrate)

    def _assess(self, entry: CatalogEntry) -> Quality:
        return Quality(
            undamaged=not entry.incomplete,
            complete=self.lacks[entry.sound_id] <= min(self.lacks.values()) + _COMPLETE_SECONDS,
            bright=entry.sound_id not in self._dull,
            lossless=entry.lossless and entry.sound_id not in self.decoded,
            stereo=entry.channels > 1,
        )

    @cached_property
    def chosen(self) -> CatalogEntry | None:
        """The track that the user chose last, or if it is gone the best one with the same audio."""
        choices = self._choices

        def recency(entry: CatalogEntry) -> tuple:
            choice = choices[entry.sound_id]
            return choice.serial, choice.track_id == entry.track.id, self._sort_key(entry, False)

        candidates = (one for one in self._entries if one.sound_id in choices and one.track.id is not None)
        return max(candidates, key=recency, default=None)

    def quality(self, entry: CatalogEntry) -> Quality:
        return self._qualities[entry.sound_id]

    def _sort_key(self, entry: CatalogEntry, stays: bool) -> tuple:
        track, quality = entry.track, self.quality(entry)
        usable = (
            quality[:2],
            track.start is None,
            quality[2:],
            track.path.suffix.lower() not in _VIDEO_SUFFIXES,
        )
        # More bits are no evidence of more music: a copy may have been encoded again from a smaller one.
        placed = location_of(entry) in self.in_albums, bool(track.album), bool(track.title or track.artist)
        has_enough_bits = quality.lossless or not has_fewer_bits(entry, self._most_bits)
        bits = (
            entry.sound_id not in self.decoded,
            has_enough_bits,
            0 if has_enough_bits else effective_bitrate(entry),
        )
        # In one codec, more bits for the same sound mean a greater depth or rate.
        depth = (not track.codec.startswith("pcm"), track.sample_rate) if quality.lossless else (False, 0)
        ties = track.id is not None, stays, tag_count(entry), depth, track.bitrate or 0, -len(track.path.stem)
        return usable, placed, bits, ties, -entry.mtime_ns, -(track.id or 0)

    def best_first(
        self, entries: Iterable[CatalogEntry], stays: Callable[[CatalogEntry], object] = lambda entry: False
    ) -> list[CatalogEntry]:
        """Between equals, one that `stays` where it is anyway comes first."""
        return sorted(
            entries, key=lambda one: (one is self.chosen, self._sort_key(one, bool(stays(one)))), reverse=True
        )


def rankings(db: Connection, groups: Sequence[Sequence[CatalogEntry]], compare: Compare) -> list[Ranking]:
    """One for each group of copies."""
    choices = keepers.choices(db, (entry.sound_id for group in groups for entry in group))
    found = [Ranking(group, compare, choices) for group in groups]
    # Albums cost a pass over the whole library, and only decide between copies of one quality.
    tied = [
        entry
        for group, ranking in zip(groups, found, strict=True)
        if len(set(map(ranking.quality, group))) < len(group)
        for entry in group
    ]
    in_albums = beside_their_album(db, tied)
    for ranking in found:
        ranking.in_albums = in_albums
    return found


def ranked(db: Connection, recordings: Iterable[int]) -> dict[int, list[CatalogEntry]]:
    """The tracks of each of these recordings that has several, best first."""
    if not len(track_ids := copies.tracks_with_copies(db, recordings)):
        return {}
    by_recording = defaultdict(list)
    for entry in sorted(select.entries_by_id(db, track_ids), key=lambda entry: entry.track.id or 0):
        by_recording[entry.recording].append(entry)
    if not (groups := [group for group in by_recording.values() if len(group) > 1]):
        return {}
    from timbrel_indexer.store.tables.pairs import comparisons

    known = comparisons(db, (entry.sound_id for group in groups for entry in group))
    found = rankings(db, groups, lambda one, other: known.get((one, other)))
    return {
        group[0].recording: ranking.best_first(group) for group, ranking in zip(groups, found, strict=True)
    }


def best_among(db: Connection, entries: Sequence[CatalogEntry]) -> list[CatalogEntry]:
    """One of `entries` for each recording, in the order in which the recordings first appear."""
    by_recording = defaultdict(list)
    for entry in entries:
        by_recording[entry.recording].append(entry)
    several = [recording for recording, group in by_recording.items() if len(group) > 1]
    places = {
        entry.track.id: place
        for group in (ranked(db, several).values() if several else ())
        for place, entry in enumerate(group)
    }
    return [min(group, key=lambda entry: places.get(entry.track.id, 0)) for group in by_recording.values()]
