"""The fixed phrases of a description, and what each one stands for."""

from dataclasses import dataclass
from typing import Any

from timbrel_indexer.models.words import DANCEABLE_FROM
from timbrel_recommender.parsing.styles import STYLE_WORDS
from timbrel_recommender.parsing.vocabulary import MOOD_WORDS


@dataclass(frozen=True)
class Term:
    """`kind` is an option of a playlist, or one of the kinds below."""

    kind: str
    value: Any = None
    # As it was typed, for messages.
    text: str = ""


# A word that asks for nothing.
FILLER = "filler"
# Negates what follows.
NOT = "not"
# Joins terms. Its value is "and", "or", "but" or ",".
JOIN = "join"
# True for sung music, False for instrumental.
VOICE = "voice"
# Its value holds options that apply unless other words decide the same.
OCCASION = "occasion"
# Its value is the range of tempos that the word means, and the range that its negation means.
PACE = "pace"
# Its value is the option for which a name follows.
NAME = "name"

_DANCEABLE = f"{DANCEABLE_FROM}-1"

_MOODS = {
    "happy": "feel good, good mood, good vibes, sunny, bright, positive, optimistic, uplifting, fun, cheery, "
    "joyous, merry, cheer me up, cheer up",
    "tense": "anxious, nervous, suspenseful, dramatic, edgy",
    "sad": "unhappy, depressing, depressed, heartbroken, heartbreak, breakup, mournful, crying, cry",
    "calm": "calming, soothing, serene, tranquil, calm down",
    "energetic": "energizing, energising, energized, energised, high energy, lots of energy, pumped, "
    "pumped up, pump up, pumping, hype, exciting, motivating, motivational, banger",
    "upbeat": "bouncy, peppy, euphoric",
    "party": "partying, house party, celebration, club, clubbing",
    "chill": "chilled, chilling, chill out, chilled out, laid back, easy, easygoing, easy listening, smooth, "
    "cozy, cosy, lazy, light, warm",
    "relaxed": "relax, relaxation, unwind, unwinding, restful",
    "tender": "gentle, romantic, sweet, delicate",
    "powerful": "intense, loud, heavy, hard, epic, wild, noisy",
    "quiet": "soft, low energy, low key, hushed, dreamy",
    "sleepy": "drowsy, lullaby, lullabies",
    "melancholic": "wistful, bittersweet, somber, sombre, moody",
    "dark": "sinister, ominous, brooding, eerie, creepy, spooky, scary",
    "angry": "furious, rage, fierce, harsh, brutal",
}

_OTHERS = (
    (Term(VOICE, True), "vocal, voice, singing, singer, sung, sings, lyrics, words, vocalist, sing, "
     "sing along, sing along to"),
    (Term(VOICE, False), "instrumental, wordless, vocal free, voice free, lyric free, lyricless, voiceless"),
    (Term("danceability", _DANCEABLE), "danceable, dancey, dancy, dancing, to dance, dance to, to dance to, "
     "can dance to, dance floor, groovy"),
    (Term(PACE, ("-90", "90-")), "slow, slowly, slow tempo, slow paced, low tempo, ballad"),
    (Term(PACE, ("130-", "-130")), "fast, quick, uptempo, fast tempo, fast paced, high tempo, speedy"),
    (Term("bpm", "90-120"), "mid tempo, medium tempo, moderate tempo, medium paced"),
    (Term("energy", "0.35-0.65"), "medium energy, moderate energy, mid energy"),
    (Term("key", "minor"), "minor, minor key"),
    (Term("key", "major"), "major, major key"),
    (Term("activity", "run"), "run, running, runner"),
    (Term("activity", "run-slow"), "jog, jogging, slow run, slow running, easy run, slow jog"),
    (Term("activity", "run-moderate"), "moderate run, steady run"),
    (Term("activity", "run-fast"), "fast run, fast running, running fast, sprint, sprinting"),
    (Term("activity", "walk"), "walk, walking, hike, hiking"),
    (Term("activity", "walk-slow"), "stroll, strolling, slow walk, slow walking"),
    (Term("activity", "walk-fast"), "brisk walk, brisk walking, fast walk, fast walking, power walk, "
     "power walking"),
    (Term("order", "shuffle"), "shuffle, shuffled, random, random order, randomly"),
    (Term("order", "harmonic"), "harmonic, harmonically, harmonic mix, mixed in key, dj set, dj mix"),
    (Term("order", "rising"), "rising, rising energy, building, building up, builds, builds up, build up, "
     "warm up, warming up"),
    (Term("order", "falling"), "falling, falling energy, winding down, winds down, cool down, cooling down"),
    (Term("unplayed", True), "unplayed, unheard, never played, never heard, not played, not heard, "
     "haven't heard, haven't played, have not heard, have not played"),
    (Term("not_played_for", "90d"), "forgotten, not played lately, not played recently, "
     "haven't heard lately, "
     "haven't played lately, haven't heard in a while, haven't played in a while, haven't heard in ages"),
    (Term("added", "30d"), "new, newly added, recently added, added recently, just added, new arrivals"),
    (Term(OCCASION, {"mood": ["chill"]}), "dinner, dinner party, lunch, brunch, breakfast, coffee, cafe, "
     "cooking, background, cocktail, cocktail party, restaurant, date night, wind down"),
    (Term(OCCASION, {"mood": ["chill"], "instrumental": True}), "study, studying, focus, focusing, "
     "concentration, concentrate, concentrating, work, working, reading, read, coding, writing, homework"),
    (Term(OCCASION, {"mood": ["quiet"], "instrumental": True}), "yoga, meditation, meditate, meditating, "
     "meditative, massage, spa"),
    (Term(OCCASION, {"mood": ["sleepy"]}), "sleep, sleeping, asleep, fall asleep, falling asleep, bed, "
     "bedtime, nap"),
    (Term(OCCASION, {"mood": ["energetic"]}), "workout, working out, gym, exercise, exercising, training, "
     "cardio, cycling, spinning, lifting"),
    (Term(OCCASION, {"mood": ["upbeat"]}), "road trip, drive, driving, cleaning, housework, wake up, "
     "waking up, cleaning the house, summer, beach, barbecue, bbq"),
    (Term(OCCASION, {"mood": ["melancholic"]}), "rain, rainy"),
    (Term(NOT, "no"), "no, without, w/o, except, excluding, exclude, minus, avoid, skip, anything but, "
     "everything but, nothing, none of, other than, apart from, leave out, free of, zero, nobody, no one"),
    (Term(NOT, "not"), "not, non, less, never, neither, don't, isn't, aren't, doesn't"),
    (Term(JOIN, "and"), "and, plus, also, as well as"),
    (Term(JOIN, "or"), "or, nor"),
    (Term(JOIN, "but"), "but, though"),
    (Term(NAME, "artist"), "by, artist"),
    (Term(NAME, "like"), "like, similar to, sounds like, sounding like"),
    (Term(NAME, "genre"), "genre, tagged, tagged as"),
    (Term(FILLER), "a, an, the, some, something, anything, any, all, of, for, from, to, in, on, at, with, "
     "while, when, during, that, that's, which, is, are, it, it's, be, has, have, i, i'm, me, my, we, us, "
     "our, you, can, could, do, please, thanks, want, need, i'd like, would like, feel like, give, play, "
     "make, "
     "create, find, get, go, going, put, put on, help, let's, listen, listening, hear, music, song, track, "
     "tune, piece, playlist, list, mix, set, stuff, sound, sounding, vibe, mood, feel, feeling, style, "
     "kind of, sort of, bit, little, very, really, quite, pretty, rather, fairly, super, too, so, more, "
     "mostly, only, just, nothing but, purely, pure, either, good, nice, great, best, about, around, "
     "roughly, approximately, lasting, lasts, long, worth, total, order, tempo, beat, era, year, time, "
     "morning, afternoon, evening, night, late night, tonight, today, weekend, sunday, saturday, friday, "
     "day, session, friends, yet, i've, featuring, hits"),
)  # fmt: skip

PHRASES = {
    **{word: Term("mood", word) for word in MOOD_WORDS},
    **{phrase: Term("mood", mood) for mood, phrases in _MOODS.items() for phrase in phrases.split(", ")},
    **{phrase: term for term, phrases in _OTHERS for phrase in phrases.split(", ")},
    **{phrase: Term("style", style) for phrase, style in STYLE_WORDS.items()},
    # "Classic soul" is not classical.
    "classic": Term(FILLER),
    "classic music": Term("style", "classical"),
}
