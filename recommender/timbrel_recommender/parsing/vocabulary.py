"""The words that `--mood` and `--activity` know."""

from dataclasses import dataclass

from timbrel_indexer.types.criteria import Range, Region

# Energy and valence are stored to three decimals, and 0.5 itself counts as high.
_LOW, _HIGH, _ANY = Range(0.0, 0.4999), Range(0.5, 1.0), Range(0.0, 1.0)

_REGIONS = {
    ("happy", "cheerful", "joyful"): Region(_HIGH, _HIGH),
    ("tense",): Region(_HIGH, _LOW),
    ("sad",): Region(_LOW, _LOW),
    ("calm",): Region(_LOW, _HIGH),
    ("energetic", "lively"): Region(Range(0.65, 1.0), _ANY),
    ("upbeat", "party"): Region(Range(0.6, 1.0), Range(0.55, 1.0)),
    ("chill", "mellow"): Region(Range(0.0, 0.45), Range(0.4, 1.0)),
    ("relaxed", "relaxing", "peaceful"): Region(Range(0.0, 0.4), _HIGH),
    ("tender",): Region(Range(0.0, 0.25), _HIGH),
    ("powerful",): Region(Range(0.7, 1.0), _ANY),
    ("quiet", "sleepy"): Region(Range(0.0, 0.25), _ANY),
    ("melancholic", "melancholy", "gloomy"): Region(_LOW, Range(0.0, 0.45)),
    ("dark",): Region(_ANY, Range(0.0, 0.35)),
    ("angry", "aggressive"): Region(Range(0.65, 1.0), Range(0.0, 0.4)),
}
MOOD_WORDS = {word: region for words, region in _REGIONS.items() for word in words}


@dataclass(frozen=True)
class Activity:
    bpm: Range
    # A runner can take two steps to a beat.
    accepts_half_tempo: bool


ACTIVITIES = {
    "walk-slow": Activity(Range(100, 110), False),
    "walk-moderate": Activity(Range(110, 125), False),
    "walk-fast": Activity(Range(125, 135), False),
    "walk": Activity(Range(100, 135), False),
    "run-slow": Activity(Range(140, 150), True),
    "run-moderate": Activity(Range(150, 160), True),
    "run-fast": Activity(Range(160, 175), True),
    "run": Activity(Range(140, 190), True),
}
