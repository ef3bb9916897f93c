"""Which copy of a recording is the best, and why."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from indexer.features.fingerprint_compare import Comparison
from indexer.store.queries import Entry
from recommender.duplicates.groups import Evidence

# A copy that lacks less than this of another is complete: a lead-in, or the last of a fade.
_COMPLETE_SECONDS = 3.0
# A copy is dull if it ends well below the widest one, and below what good encoders keep.
_DULL_SHARE, _FULL_BANDWIDTH_HZ = 0.88, 18_500.0
# How many bits of MP3 one bit of a newer codec is worth, roughly.
_EFFICIENCY = {"opus": 1.5, "aac": 1.25, "vorbis": 1.25}
# Bit rates this close, as a ratio, are alike.
_BITRATE_SHARE = 0.95
# A lossless file was decoded from a poor one if it has the very same fingerprint and low-pass filter.
_POOR_BITRATE, _POOR_BANDWIDTH_HZ, _SAME_BANDWIDTH_HZ, _SAME_DECODE_ERROR = (
    160_000,
    (8e3, 17.5e3),
    300.0,
    1e-4,
)
# Among more sounds than this, only the longest and the oldest are weighed against each other.
_MOST_WEIGHED = 24


class Quality(NamedTuple):
    """Greater is better, in order of importance."""

    complete: bool
    bright: bool
    lossless: bool
    stereo: bool
    richest: bool


def _worth(entry: Entry) -> float:
    """Bits a second in MP3's terms. That of a lossless file says nothing about its sound."""
    return 0 if entry.lossless else (entry.track.bitrate or 0) * _EFFICIENCY.get(entry.track.codec, 1)


def _tag_count(entry: Entry) -> int:
    track = entry.track
    return sum(
        map(bool, (track.title, track.artist, track.album, track.track_number, track.year, track.genres))
    )


def _is_decoded_from(entry: Entry, source: Entry, found: Comparison) -> bool:
    ours, theirs = entry.bandwidth_hz or 0, source.bandwidth_hz or 0
    return (
        entry.lossless
        and 0 < _worth(source) <= _POOR_BITRATE
        and found.error_rate < _SAME_DECODE_ERROR
        and _POOR_BANDWIDTH_HZ[0] < ours < _POOR_BANDWIDTH_HZ[1]
        and abs(ours - theirs) <= _SAME_BANDWIDTH_HZ
    )


def _kilohertz(entry: Entry) -> str:
    return f"{(entry.bandwidth_hz or 0) / 1000:.1f} kHz"


def _format(entry: Entry) -> str:
    return f"{entry.track.codec} at {(entry.track.bitrate or 0) / 1000:.0f} kbit/s"


class Ranking:
    """Of the tracks of one recording."""

    def __init__(self, entries: Sequence[Entry], evidence: Evidence) -> None:
        sounds = list({entry.sound_id: entry for entry in entries}.values())
        self._lacks = dict.fromkeys((entry.sound_id for entry in sounds), 0.0)
        self._decoded: set[int] = set()
        longest = max(sounds, key=lambda entry: entry.track.duration)
        rest = ((longest, other) for other in sounds[_MOST_WEIGHED:])
        for one, other in (*combinations(sounds[:_MOST_WEIGHED], 2), *rest):
            if found := evidence.stored(one.sound_id, other.sound_id):
                self._weigh(one, other, found, found.second_extra - found.first_extra)
                self._weigh(other, one, found, found.first_extra - found.second_extra)
        # Opus fills empty bands with noise, so its bandwidth proves nothing about the recording.
        widest = max((entry.bandwidth_hz or 0) * (entry.track.codec != "opus") for entry in sounds)
        self._dull_hz = min(_DULL_SHARE * widest, _FULL_BANDWIDTH_HZ)
        self._rich = _BITRATE_SHARE * max(map(_worth, sounds))
        self._qualities = {entry.sound_id: self._assess(entry) for entry in sounds}

    def _weigh(self, entry: Entry, other: Entry, found: Comparison, lacks: float) -> None:
        self._lacks[entry.sound_id] = max(self._lacks[entry.sound_id], lacks)
        if _is_decoded_from(entry, other, found):
            self._decoded.add(entry.sound_id)

    def quality(self, entry: Entry) -> Quality:
        return self._qualities[entry.sound_id]

    def _assess(self, entry: Entry) -> Quality:
        lossless = entry.lossless and entry.sound_id not in self._decoded
        return Quality(
            complete=self._lacks[entry.sound_id] <= _COMPLETE_SECONDS,
            bright=(entry.bandwidth_hz or 0) >= self._dull_hz,
            lossless=lossless,
            stereo=entry.channels > 1,
            richest=lossless or _worth(entry) >= self._rich,
        )

    def best(self, entries: Sequence[Entry], is_settled: Callable[[Entry], object]) -> Entry:
        """Between equals, one that is settled wins, since it would stay anyway."""

        def merit(entry: Entry) -> tuple:
            track, quality = entry.track, self.quality(entry)
            # In one codec, more bits for the same sound mean a greater depth or rate.
            depth = (not track.codec.startswith("pcm"), track.sample_rate) if quality.lossless else (False, 0)
            worth = 0 if quality.richest else _worth(entry)
            ties = (
                bool(is_settled(entry)),
                _tag_count(entry),
                depth,
                track.bitrate or 0,
                -len(track.path.stem),
            )
            return (track.start is None, quality, worth, track.id is not None, *ties, -entry.mtime_ns)

        return max(entries, key=merit)

    def shortfall(self, entry: Entry, keeper: Entry) -> str:
        """Why `entry` is not the one to keep."""
        ours, theirs = self.quality(entry), self.quality(keeper)
        if entry.sound_id == keeper.sound_id:
            return "the same audio data" + (
                ", with fewer tags" if _tag_count(entry) < _tag_count(keeper) else ""
            )
        if ours.complete < theirs.complete:
            return f"{self._lacks[entry.sound_id]:.0f} s shorter"
        if ours.bright < theirs.bright:
            origin = f"{entry.track.codec}, but" if entry.lossless else f"{_format(entry)},"
            return f"{origin} cut off at {_kilohertz(entry)} against {_kilohertz(keeper)}"
        if entry.sound_id in self._decoded:
            return "lossless, but made from a lossy copy"
        if ours.lossless < theirs.lossless:
            return f"lossy ({_format(entry)})"
        if ours.stereo < theirs.stereo:
            return "mono"
        if _worth(entry) < _BITRATE_SHARE * _worth(keeper):
            return f"a lower bit rate ({_format(entry)})"
        return "fewer tags" if _tag_count(entry) < _tag_count(keeper) else "no better than the keeper"

    def praise(self, keeper: Entry, others: Sequence[Entry]) -> str:
        """Why `keeper` is the one to keep."""
        quality, reasons = self.quality(keeper), []
        if quality.complete:
            reasons.append("complete")
        reasons.append("lossless" if quality.lossless else _format(keeper))
        if quality.bright and not all(self.quality(other).bright for other in others):
            reasons.append(f"reaches {_kilohertz(keeper)}")
        if all(_tag_count(other) < _tag_count(keeper) for other in others):
            reasons.append("the fullest tags")
        return ", ".join(reasons)
