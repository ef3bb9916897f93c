"""The words that `--mood` and `--activity` know."""

from dataclasses import dataclass

from timbrel_indexer.models.words import SLEEPY_UP_TO
from timbrel_indexer.types.criteria import MoodRegion, Range

# Energy and valence are stored to three decimals, and 0.5 itself counts as high.
_LOW, _HIGH, _ANY = Range(0.0, 0.4999), Range(0.5, 1.0), Range(0.0, 1.0)

_REGIONS = {
    ("happy", "cheerful", "joyful"): MoodRegion(_HIGH, _HIGH),
    ("tense",): MoodRegion(_HIGH, _LOW),
    ("sad",): MoodRegion(_LOW, _LOW),
    ("calm",): MoodRegion(_LOW, _HIGH),
    ("energetic", "lively"): MoodRegion(Range(0.65, 1.0), _ANY),
    ("upbeat",): MoodRegion(Range(0.55, 1.0), Range(0.55, 1.0)),
    ("party",): MoodRegion(Range(0.55, 1.0), Range(0.45, 1.0), danceable=True),
    ("chill", "mellow"): MoodRegion(Range(SLEEPY_UP_TO, 0.5), Range(0.4, 1.0)),
    ("relaxed", "relaxing", "peaceful"): MoodRegion(Range(0.0, 0.4), _HIGH),
    ("tender",): MoodRegion(Range(0.0, 0.3), _HIGH),
    ("powerful",): MoodRegion(Range(0.75, 1.0), _ANY),
    ("quiet",): MoodRegion(Range(0.0, 0.25), _ANY),
    ("sleepy",): MoodRegion(Range(0.0, SLEEPY_UP_TO), _ANY),
    ("melancholic", "melancholy", "gloomy"): MoodRegion(_LOW, Range(0.0, 0.45)),
    ("dark",): MoodRegion(_ANY, Range(0.0, 0.35)),
    ("angry", "aggressive"): MoodRegion(Range(0.7, 1.0), Range(0.0, 0.4)),
}
MOOD_WORDS = {word: region for words, region in _REGIONS.items() for word in words}


@dataclass(frozen=True)
class ActivityPreset:
    bpm: Range
    # A runner can take two steps to a beat.
    accepts_half_tempo: bool


ACTIVITIES = {
    "walk-slow": ActivityPreset(Range(100, 110), False),
    "walk-moderate": ActivityPreset(Range(110, 125), False),
    "walk-fast": ActivityPreset(Range(125, 135), False),
    "walk": ActivityPreset(Range(100, 135), False),
    "run-slow": ActivityPreset(Range(140, 150), True),
    "run-moderate": ActivityPreset(Range(150, 160), True),
    "run-fast": ActivityPreset(Range(160, 175), True),
    "run": ActivityPreset(Range(140, 190), True),
}
