"""A synthesiser that plays a song of a given tempo, key and style."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

RATE = 22_050

Samples = NDArray[np.float32]

_MAJOR, _MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11)
# Chords by the degree of their root. Each progression starts on the tonic and has the dominant.
_PROGRESSIONS = ((0, 3, 4, 0), (0, 5, 3, 4), (0, 0, 3, 4), (0, 3, 0, 4))
_STEPS_A_BAR = 8
_ATTACK_SECONDS = 0.008


@dataclass(frozen=True)
class Voice:
    partials: int
    # Each partial is weaker than the first by its number to this power.
    rolloff: float
    # Per second.
    decay: float
    # 0 is clean; more is an overdriven amplifier.
    drive: float = 0.0


@dataclass(frozen=True)
class Style:
    """A pattern has a character for each eighth note of a bar: x plays, anything else rests."""

    voice: Voice
    chords: str
    bass: str
    melody_share: float
    kick: str = ""
    snare: str = ""
    hat: str = ""
    octave: int = 0


STYLES = {
    "Pop": Style(Voice(9, 1.1, 5.0), ".x.x.x.x", "x.x.x.x.", 0.8, "x.x.x.x.", "..x...x.", "xxxxxxxx", 12),
    "Metal": Style(
        Voice(12, 0.8, 2.0, 9.0), "xxxxxxxx", "xxxxxxxx", 0.3, "xx.xxx..", "..x...x.", "xxxxxxxx", -12
    ),
    "Piano": Style(Voice(5, 2.2, 2.2), "x...x...", "x.......", 0.55),
    "Ballad": Style(Voice(7, 1.6, 0.9), "x...x...", "x...x...", 0.35, "x...x...", "", "..x...x.", -12),
}


@lru_cache(maxsize=256)
def _note(voice: Voice, pitch: int, seconds: float) -> Samples:
    time = np.arange(int(seconds * RATE), dtype=np.float32) / RATE
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    wave: Samples = np.zeros(len(time), np.float32)
    for number in range(1, min(voice.partials, int(RATE / 2 / hertz)) + 1):
        fading = np.exp(-voice.decay * number**0.5 * time)
        wave += np.sin(2 * np.pi * hertz * number * time) * fading / number**voice.rolloff
    wave *= np.minimum(np.minimum(time, seconds - time) / _ATTACK_SECONDS, 1)
    return wave


def _drum_kit(rng: np.random.Generator) -> tuple[Samples, Samples, Samples]:
    time = np.arange(RATE // 4, dtype=np.float32) / RATE
    noise = rng.standard_normal(len(time), np.float32)
    kick = np.sin(2 * np.pi * (50 * time + 3 * (1 - np.exp(-30 * time)))) * np.exp(-14 * time)
    return (
        kick,
        0.45 * noise * np.exp(-22 * time),
        0.08 * np.diff(noise, prepend=noise[0]) * np.exp(-60 * time),
    )


def play(style: Style, *, bpm: float, key: int, seconds: float, seed: int) -> Samples:
    """`key` is 0-11 for C to B major and 12-23 for minor. `seed` composes the tune."""
    rng = np.random.default_rng(seed)
    scale, tonic, step_seconds = _MINOR if key >= 12 else _MAJOR, 54 + (key + 6) % 12, 30 / bpm
    pitched, drums = np.zeros((2, int(seconds * RATE)), np.float32)
    kit = _drum_kit(rng)

    def add(track: Samples, step: int, sound: Samples, gain: float) -> None:
        part = track[round(step * step_seconds * RATE) :][: len(sound)]
        part += gain * rng.uniform(0.75, 1) * sound[: len(part)]

    def sound(degree: int, shift: int, steps: int) -> Samples:
        return _note(
            style.voice, tonic + shift + 12 * (degree // 7) + scale[degree % 7], steps * step_seconds
        )

    roots = [
        root
        for _ in range(int(seconds / step_seconds / 32) + 1)
        for root in _PROGRESSIONS[rng.integers(len(_PROGRESSIONS))]
    ]
    for step in range(int(seconds / step_seconds)):
        root, place = roots[step // _STEPS_A_BAR], step % _STEPS_A_BAR
        if style.chords[place] == "x":
            for third in (0, 2, 4):
                add(pitched, step, sound((root + third) % 7, 0, _STEPS_A_BAR // style.chords.count("x")), 0.2)
        if style.bass[place] == "x":
            add(
                pitched,
                step,
                sound(root, -24 if root > 2 else -12, _STEPS_A_BAR // style.bass.count("x")),
                0.4,
            )
        if rng.random() < (style.melody_share if place % 2 else style.melody_share**0.3):
            degree = root + int(rng.choice([0, 2, 4, 7] if place % 2 == 0 else [0, 1, 2, 3, 4, 5]))
            add(
                pitched,
                step,
                sound(degree, 12 + min(style.octave, 0) if degree > 4 else 12 + style.octave, 2),
                0.35,
            )
        for pattern, drum in zip((style.kick, style.snare, style.hat), kit, strict=True):
            if pattern[place : place + 1] == "x":
                add(drums, step, drum, 0.8)
    if style.voice.drive:
        pitched = 0.45 * np.tanh(style.voice.drive * pitched)
    mix = pitched + drums
    return mix * np.float32(0.8 / np.abs(mix).max())
