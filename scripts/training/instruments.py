"""A small synthesiser whose instruments are drawn at random, so that no one timbre can be learnt."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
import scipy.signal

from timbrel_indexer.features.spectra import RATE

_LONGEST_NOTE_SECONDS = 4
_RELEASE = 300
_TABLE = 2048


@dataclass(frozen=True)
class Note:
    start: float
    seconds: float
    # A MIDI note number.
    pitch: int
    loudness: float = 1.0


def add_at(track: np.ndarray, seconds: float, sound: np.ndarray) -> None:
    room = track[max(round(seconds * RATE), 0) :][: len(sound)]
    room += sound[: len(room)]


class Instrument:
    """Anything from a sine to a sawtooth; struck or bowed; with or without vibrato."""

    def __init__(self, random: np.random.Generator, cents: float) -> None:
        harmonics = np.arange(1, random.choice([1, 3, 5, 8, 16, 24]) + 1)
        self._partials = harmonics ** -random.uniform(0.6, 2) * random.lognormal(0, 0.4, len(harmonics))
        if random.random() < 0.2:
            self._partials[1::2] *= 0.1
        time = np.arange(_LONGEST_NOTE_SECONDS * RATE, dtype=np.float32) / RATE
        attack, decay = random.choice([0.003, 0.01, 0.03, 0.1]), random.choice([0, 0.5, 1.5, 3, 6])
        self._envelope = (np.minimum(time / attack, 1) * np.exp(-decay * time)).astype(np.float32)
        vibrato = random.choice([0, 0, 0.005, 0.012]) * np.sin(2 * np.pi * random.uniform(4.5, 6.5) * time)
        self._clock = np.cumsum(1 + vibrato) / RATE * 2 ** (cents / 1200)
        self._tones: dict[int, np.ndarray] = {}

    def _tone(self, pitch: int, length: int) -> np.ndarray:
        if len(self._tones.get(pitch, ())) < length:
            hz = 440 * 2 ** ((pitch - 69) / 12)
            audible = self._partials[: max(int(0.47 * RATE / hz), 1)]
            table = scipy.fft.irfft(np.append(0, 1j * audible), _TABLE).astype(np.float32)
            phases = (self._clock[:length] * hz * _TABLE).astype(int) % _TABLE
            self._tones[pitch] = table[phases] / table.std() * self._envelope[:length]
        return self._tones[pitch][:length]

    def play(self, notes: list[Note], seconds: float) -> np.ndarray:
        track = np.zeros(int(seconds * RATE), np.float32)
        release = np.linspace(1, 0, _RELEASE, dtype=np.float32)
        for note in notes:
            length = int(np.clip(note.seconds * RATE, 2 * _RELEASE, len(self._envelope)))
            sound = self._tone(note.pitch, length) * np.float32(note.loudness)
            sound[-_RELEASE:] *= release
            add_at(track, note.start, sound)
        return track


def drum_kit(random: np.random.Generator) -> dict[str, np.ndarray]:
    time = np.arange(RATE // 3) / RATE
    noise = random.standard_normal(len(time))
    hiss = scipy.signal.lfilter([1, -random.choice([0, 0.7, 1])], 1, noise)
    sweep = random.uniform(45, 80) * time + random.uniform(0, 3) * (1 - np.exp(-35 * time))
    body = random.uniform(0, 1.5) * np.sin(2 * np.pi * random.uniform(160, 240) * time)
    click = noise if random.random() < 0.3 else np.sin(2 * np.pi * random.uniform(400, 2500) * time)
    return {
        "kick": np.sin(2 * np.pi * sweep) * np.exp(-random.uniform(10, 40) * time),
        "snare": (noise + body) * np.exp(-random.uniform(15, 45) * time) * random.uniform(0.1, 0.5),
        "hat": hiss * np.exp(-random.uniform(40, 200) * time) * random.uniform(0.02, 0.22),
        "click": click * np.exp(-random.uniform(30, 400) * time),
    }


def in_a_room(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    tail = random.standard_normal(RATE) * np.exp(-np.arange(RATE) / RATE * random.uniform(4, 20))
    tail *= random.uniform(0.1, 0.8) / np.linalg.norm(tail)
    tail[0] = 1
    return scipy.signal.oaconvolve(samples, tail.astype(np.float32))[: len(samples)]


def mixed(tracks: list[np.ndarray], gains: list[float]) -> np.ndarray:
    """Each track at its gain in RMS, and the whole at -20 dB."""
    mix = sum(track * (gain / (track.std() + 1e-9)) for track, gain in zip(tracks, gains, strict=True))
    return (mix * (0.1 / (np.std(mix) + 1e-9))).astype(np.float32)
