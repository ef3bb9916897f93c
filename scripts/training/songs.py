"""Generated music whose tempo and key are known: drum patterns, chord progressions, bass and melody."""

from dataclasses import dataclass

import numpy as np

from scripts.training.instruments import Instrument, Note, add_at, drum_kit, in_a_room, mixed
from timbrel_indexer.features.spectra import RATE


@dataclass(frozen=True)
class Piece:
    samples: np.ndarray
    bpm: float | None
    key: int | None
    meter: int = 4
    # In seconds. Negative when the opening was cut off.
    first_downbeat: float = 0.0


@dataclass(frozen=True)
class Groove:
    """One bar for each drum, in equal steps: `x` is a stroke, `o` a soft one, `?` an optional one."""

    slowest: int
    fastest: int
    beats: int
    drums: dict[str, str]


_GROOVES = (
    Groove(60, 200, 4, {"click": "xxxx"}),
    Groove(60, 190, 4, {"click": "xooo"}),
    Groove(60, 190, 4, {"kick": "xxxx"}),
    Groove(70, 175, 4, {"kick": "xxxx", "hat": ".x" * 4}),
    Groove(70, 175, 4, {"kick": "xxxx", "hat": "x" * 8}),
    Groove(70, 180, 4, {"kick": "xxxx", "snare": ".x.x", "hat": "x" * 8}),
    Groove(80, 175, 4, {"kick": "xxxx", "snare": ".x.x", "hat": ".x" * 4}),
    Groove(85, 150, 4, {"kick": "xxxx", "snare": ".x.x", "hat": "ooxo" * 4}),
    Groove(65, 180, 4, {"kick": "x.x.", "snare": ".x.x", "hat": "x" * 8}),
    Groove(65, 175, 4, {"kick": "x..?x?..", "snare": ".x.x", "hat": "xo" * 4}),
    Groove(75, 190, 4, {"kick": "x.x.", "snare": ".x.x", "hat": "????"}),
    Groove(70, 125, 4, {"kick": "x..?..?.?.x..?..", "snare": ".x.x", "hat": "x?o?" * 4}),
    Groove(160, 180, 4, {"kick": "x....x..", "snare": "....x..?.?..x...", "hat": "x" * 8}),
    Groove(75, 160, 4, {"kick": "x.x.", "snare": ".x.x", "hat": "x.o" * 4}),
    Groove(80, 180, 3, {"kick": "x..", "snare": ".oo", "hat": "xxx"}),
)
_CHORDS = {
    "I": (0, 4, 7), "ii": (2, 5, 9), "iii": (4, 7, 11), "IV": (5, 9, 12), "V": (7, 11, 14), "vi": (9, 12, 16),
    "V7": (7, 11, 14, 17), "II": (2, 6, 9), "Imaj7": (0, 4, 7, 11), "ii7": (2, 5, 9, 12),
    "i": (0, 3, 7), "iio": (2, 5, 8), "III": (3, 7, 10), "iv": (5, 8, 12), "v": (7, 10, 14),
    "VI": (8, 12, 15), "VII": (10, 14, 17), "i7": (0, 3, 7, 10),
}  # fmt: skip
_PROGRESSIONS = (
    (
        "I IV V I", "I IV V I", "I IV V", "I IV V V", "I IV I V", "I V vi IV", "I vi IV V", "I ii V7 I",
        "I vi ii V", "I V vi iii IV I IV V", "I I IV IV V V I I", "I IV V IV", "I V7 V7 I", "I", "I iii IV V",
        "ii7 V7 Imaj7 Imaj7", "I I I I IV IV I I V IV I V", "I II V I", "I VII IV I", "I V IV I",
    ),
    (
        "i iv V i", "i iv V i", "i iv V", "i iv v i", "i iv V V", "i iv i V", "i VI III VII", "i VII VI V",
        "i VI VII i", "i iio V7 i", "i VI iv V", "i iv VII III VI iio V i", "i V7 V7 i", "i", "i VII VI VII",
        "i7 iv i7 v", "i i i i iv iv i i V iv i V", "i III VII i", "i VI iv v", "i iv v",
    ),
)  # fmt: skip
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10))
_SECONDS = 24


def _drums(groove: Groove, bar: float, random: np.random.Generator) -> np.ndarray:
    track, kit = np.zeros(_SECONDS * RATE), drum_kit(random)
    for drum, steps in groove.drums.items():
        soft = random.uniform(0.4, 0.8)
        forces = [{"x": 1, "o": soft, "?": soft * (random.random() < 0.5), ".": 0}[step] for step in steps]
        for step, start in enumerate(np.arange(0, _SECONDS, bar / len(steps))):
            add_at(track, start, kit[drum] * forces[step % len(steps)])
    return track


def _accompaniment(chords: list, span: float, beat: float, random: np.random.Generator) -> list[Note]:
    """Held, struck on each beat, or broken; in root position or within one octave."""
    style, lowest = random.choice(["held", "held", "struck", "broken"]), random.integers(46, 62)
    close = random.random() < 0.4
    step = {"held": span, "struck": beat, "broken": beat / random.choice([1, 2])}[style]
    notes = []
    for index, chord in enumerate(chords):
        root = lowest + (chord[0] - lowest) % 12
        voicing = [lowest + (tone - lowest) % 12 if close else root + tone - chord[0] for tone in chord]
        for stroke in range(round(span / step)):
            pitches = [voicing[stroke % len(voicing)]] if style == "broken" else voicing
            notes += [Note(index * span + stroke * step, step, pitch) for pitch in pitches]
    return notes


def _bass(chords: list, span: float, beat: float, random: np.random.Generator) -> list[Note]:
    step, lowest = random.choice([span, beat, beat, beat / 2]), random.integers(28, 44)
    fifths = random.random() < 0.25
    return [
        Note(
            index * span + stroke * step, 0.9 * step, lowest + (chord[stroke % 2 * 2 * fifths] - lowest) % 12
        )
        for index, chord in enumerate(chords)
        for stroke in range(round(span / step))
    ]


def _melody(chords: list, scale: list, span: float, beat: float, random: np.random.Generator) -> list[Note]:
    """Chord tones on the beat, and steps of the scale between them."""
    notes, pitch = [], 72
    for index, chord in enumerate(chords):
        for half in range(round(2 * span / beat)):
            if random.random() < (0.55 if half % 2 else 0.15):
                continue
            allowed = np.array(scale if half % 2 else chord) % 12
            choices = np.array([note for note in range(60, 85) if note % 12 in allowed])
            odds = np.exp(-np.abs(choices - pitch) / 2.5)
            pitch = random.choice(choices, p=odds / odds.sum())
            notes.append(Note(index * span + half * beat / 2, beat * random.choice([0.5, 1]), pitch))
    return notes


def song(seed: int) -> Piece:
    """Drums alone have no key, and chords alone no tempo that everyone would agree on."""
    random = np.random.default_rng([1, seed])
    groove = _GROOVES[random.integers(len(_GROOVES))]
    bpm = float(np.exp(random.uniform(np.log(groove.slowest), np.log(groove.fastest))))
    beat, band = 60 / bpm, random.choice(["drums", "chords", "both"], p=[0.25, 0.15, 0.6])
    tracks, gains = [], []
    if band != "chords":
        tracks, gains = [_drums(groove, groove.beats * beat, random)], [random.uniform(0.4, 2)]
    tonic, minor = int(random.integers(12)), int(random.integers(2))
    if band != "drums":
        span = beat * (2 if groove.beats == 4 and random.random() < 0.2 else groove.beats)
        names = random.choice(_PROGRESSIONS[minor]).split()
        chords = [np.add(_CHORDS[names[at % len(names)]], tonic) for at in range(int(_SECONDS / span) + 1)]
        parts = [_accompaniment(chords, span, beat, random)]
        if random.random() < 0.65:
            parts.append(_bass(chords, span, beat, random))
        if random.random() < 0.5:
            parts.append(_melody(chords, list(np.add(_SCALES[minor], tonic)), span, beat, random))
        cents = random.uniform(-40, 40) * (random.random() < 0.3)
        tracks += [Instrument(random, cents).play(notes, _SECONDS) for notes in parts]
        gains += list(random.uniform(0.5, 1.2, len(parts)))
    samples = mixed(tracks, gains)
    if random.random() < 0.3:
        samples = in_a_room(samples, random)
    if random.random() < 0.3:
        samples = samples[random.integers(8 * RATE) :]
    key = None if band == "drums" else tonic + 12 * minor
    return Piece(
        samples, None if band == "chords" else bpm, key, groove.beats, len(samples) / RATE - _SECONDS
    )


def drone(seed: int) -> np.ndarray:
    """Music with no pulse: one held note or chord, or chords that change at random moments."""
    random = np.random.default_rng([6, seed])
    tonic, minor, style = int(random.integers(12)), int(random.integers(2)), random.integers(4)
    chords = [np.add(_CHORDS[name], 48 + tonic) for name in random.choice(_PROGRESSIONS[minor]).split()]
    if style < 2:
        held = chords[0] if style else chords[0][:1] + 12 * random.integers(3)
        time = np.arange(int(random.choice([5, 10, _SECONDS])) * RATE) / RATE
        partials = [(pitch, rank) for pitch in held for rank in range(1, random.choice([2, 2, 5]))]
        tracks = [
            np.sin(2 * np.pi * rank * 440 * 2 ** ((pitch - 69) / 12) * time) for pitch, rank in partials
        ]
        return mixed(tracks, [1 / rank for _, rank in partials])
    starts = np.cumsum(np.append(0, random.uniform(0.5, 3.5, 2 * _SECONDS)))
    notes = [
        Note(start + random.uniform(0, 0.8) * (style == 3), 4, pitch)
        for index, start in enumerate(starts[starts < _SECONDS])
        for pitch in chords[index % len(chords)]
    ]
    samples = mixed([Instrument(random, 0).play(notes, _SECONDS)], [1])
    return in_a_room(samples, random)
