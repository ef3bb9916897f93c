"""Generated dance music, with what misleads a beat tracker: off-beat bass, pumping chords, and no drums."""

from collections.abc import Mapping

import numpy as np

from scripts.training.instruments import Instrument, Note, add_at, drum_kit, in_a_room, mixed
from scripts.training.songs import Piece
from timbrel_indexer.features.spectra import RATE

_BARS = 16
# One bar in sixteenth notes. A `?` is played in some tracks.
_KICKS = (
    *("x...x...x...x...",) * 5,
    *("x.....?...x..?..", "x..?....x.?.....", "x..?..x...?.?...", "x.......?.?....."),
)
_SNARES = ("....x.......x...", "....x.......x...", "....x..?.?..x..?", "...x..x....x..x.", "........x.......")
_HATS = ("..x...x...x...x.", "..x...x...x...x.", "x.x.x.x.x.x.x.x.", "??x???x???x???x?", "x?x?x?x?x?x?x?x?")
_BASSES = ("..x...x...x...x.", "..x...x...x...x.", ".?xx.?xx.?xx.?xx", "x.x.x.x.x.x.x.x.", "x..?..x.?.?.?.?.")
_CHORDS = (
    *("x...............", "x..x..x..x..x.?.", "x..x..x...x..x..", "..x...x...x...x.", "x.x.x.x.x.x.x.x."),
    *("x.??.?x.?.??.??.", "....x.......x...", "xxxxxxxxxxxxxxxx"),
)
_LEADS = ("xxxxxxxxxxxxxxxx", "x.x.x.x.x.x.x.x.", "x.??.???x.??.???", "?.?.?.?.x.?.?.?.", "x..x..x.?..x..?.")
_PITCHED = (("bass", _BASSES, 30, (0,)), ("chords", _CHORDS, 50, (0, 2, 4)), ("lead", _LEADS, 62, (0,)))
PARTS = ("kick", "snare", "hat", "bass", "chords", "lead")
_SCALE = np.array([0, 2, 3, 5, 7, 8, 10])


def _steps(patterns: tuple[str, ...], random: np.random.Generator) -> np.ndarray:
    pattern = patterns[random.integers(len(patterns))]
    return np.flatnonzero([mark == "x" or (mark == "?" and random.random() < 0.5) for mark in pattern])


def _in_phrases(random: np.random.Generator, share: float) -> np.ndarray:
    phrase = random.choice([2, 4, 4, 8, 8])
    return np.repeat(random.random(_BARS // phrase) < share, phrase)


def dance_track(seed: int, arrangement: Mapping[str, np.ndarray] | None = None) -> Piece:
    """`arrangement` says whether each of `PARTS` plays in each bar. By default they come and go at random."""
    random, bars = np.random.default_rng([7, seed]), len(arrangement["kick"]) if arrangement else _BARS

    def playing(part: str, share: float) -> np.ndarray:
        return np.flatnonzero(arrangement[part] if arrangement else _in_phrases(random, share))

    bpm = random.uniform(*[(118, 150), (118, 150), (80, 118), (150, 200)][random.integers(4)])
    step, seconds = 15 / bpm, bars * 240 / bpm
    time, kit = np.arange(int(seconds * RATE)) / RATE, drum_kit(random)
    drums = np.zeros(len(time))
    for drum, patterns in (("kick", _KICKS), ("snare", _SNARES), ("hat", _HATS)):
        steps, sound = _steps(patterns, random), kit[drum] * random.lognormal(0.4 * (drum == "hat"), 0.5)
        for bar in playing(drum, 0.7):
            for at in steps:
                add_at(drums, (16 * bar + at) * step, sound)
    crash = random.standard_normal(2 * RATE) * np.exp(-3 * np.arange(2 * RATE) / RATE)
    for bar in range(0, bars, 4):
        add_at(drums, 16 * bar * step, crash * random.choice([0, 0, 0.1, 0.2]))
    tonic = random.integers(12)
    roots = np.resize(np.repeat(random.integers(7, size=4), random.choice([1, 1, 1, 2, 4, 16])), bars + 1)
    # Side-chain compression: the other parts duck on each beat, so they are loudest between beats.
    pumping = 1 - random.choice([0, 0.6, 0.95]) * np.exp(-((time * bpm / 60 % 1 / 0.35) ** 2))
    tracks = [drums]
    for part, patterns, lowest, voices in _PITCHED:
        steps = _steps(patterns, random)
        lengths = np.diff(steps, append=steps[0] + 16) * step * random.uniform(0.4, 1)
        tune = random.integers(7, size=(2, 16)) * (patterns is _LEADS)
        notes = [
            Note(
                (16 * bar + at) * step,
                length,
                lowest + tonic + _SCALE[(roots[bar] + tune[bar % 2, at] + voice) % 7],
            )
            for bar in playing(part, 0.5 if patterns is _LEADS else 0.8)
            for at, length in zip(steps, lengths, strict=True)
            for voice in voices
        ]
        played = Instrument(random, 0).play(notes, seconds)
        if patterns is not _BASSES and random.random() < 0.4:
            add_at(played, 3 * step, played * random.uniform(0.2, 0.5))
        tracks.append(played * pumping)
    samples = mixed(tracks, [random.uniform(0.5, 2), *random.uniform(0.4, 1.5, 3)])
    return Piece(in_a_room(samples, random) if random.random() < 0.3 else samples, bpm, None)
