"""A small synthetic band, whose parts can be played alone, again, or over another song's drums."""

from functools import cache

import numpy as np

from timbrel_indexer.features.spectra import Stft
from timbrel_indexer.fingerprint.compute import HOP, RATE, WINDOW, Fingerprinter

SCALE = np.array([0, 2, 3, 5, 7, 8, 10])


def _note(pitch, seconds, *, decay, vibrato=0.0):
    time = np.arange(int(seconds * RATE)) / RATE
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    phase = 2 * np.pi * hertz * (time + vibrato * np.sin(2 * np.pi * 5.5 * time))
    partials = sum(np.sin(k * phase) / k for k in range(1, 7) if k * hertz < RATE / 2)
    return partials * np.exp(-decay * time) * np.minimum(np.minimum(time, seconds - time) / 0.01, 1)


def _played(events, seconds):
    samples = np.zeros(int(seconds * RATE), np.float32)
    for start, sound in events:
        part = samples[max(int(start * RATE), 0) :][: len(sound)]
        part += sound[: len(part)]
    return samples


@cache
def drums(seconds, bpm=120):
    """One bar of a drum machine, over and over."""
    time = np.arange(RATE // 4) / RATE
    noise = np.random.default_rng(0).standard_normal(len(time))
    kick = np.sin(2 * np.pi * (60 * time + 3 * (1 - np.exp(-30 * time)))) * np.exp(-14 * time)
    snare, hat = 0.6 * noise * np.exp(-22 * time), 0.15 * np.diff(noise, prepend=0) * np.exp(-70 * time)
    bar = [kick + hat, hat, snare + hat, hat]
    starts = np.arange(0, seconds, 30 / bpm)
    return 0.25 * _played(((start, bar[step % 4]) for step, start in enumerate(starts)), seconds)


@cache
def backing(seed, seconds, bpm=120, take=0):
    """Bass and broken chords. Each `take` has the same notes, with a player's timing and touch."""
    notes, player = np.random.default_rng(seed), np.random.default_rng([seed, take])
    tonic, events = notes.integers(40, 50), []
    for start in np.arange(0, seconds, 30 / bpm):
        for octave in (0, 12, 24):
            pitch, sounds = tonic + octave + notes.choice(SCALE), notes.random() < 0.7
            note = _note(pitch, 0.5, decay=5) * player.uniform(0.6, 1)
            events += [(start + player.normal(0, 0.012), note)] * sounds
    return 0.07 * _played(events, seconds)


@cache
def voice(seed, seconds, bpm=120):
    """Phrases of six beats, with two beats to breathe."""
    notes, beat = np.random.default_rng([seed, 1 << 16]), 60 / bpm
    starts = [start for count, start in enumerate(np.arange(0, seconds, beat)) if count % 8 < 6]
    events = [(start, _note(57 + notes.choice(SCALE), beat, decay=1, vibrato=4e-4)) for start in starts]
    return 0.07 * _played(events, seconds)


def song(seed, seconds=30, bpm=None):
    bpm = bpm or 84 + seed * 7 % 60
    return drums(seconds, bpm) + backing(seed, seconds, bpm) + voice(seed, seconds, bpm)


def silence(seconds):
    return np.zeros(int(seconds * RATE), np.float32)


def cut(samples, start, end=None):
    return samples[int(start * RATE) : None if end is None else int(end * RATE)]


def faded(samples, seconds=3):
    """With a fade-out."""
    return samples * np.minimum(np.arange(len(samples))[::-1] / (seconds * RATE), 1).astype(np.float32)


def fingerprint_of(samples):
    """As the catalog stores it."""
    fingerprinter = Fingerprinter()
    fingerprinter.feed(Stft(WINDOW, HOP).feed(np.asarray(samples, np.float32)))
    return fingerprinter.finish()


def with_noise(samples, decibels, seed=0):
    """White noise this far below the samples."""
    noise = np.random.default_rng(seed).standard_normal(len(samples)).astype(np.float32)
    return samples + noise * samples.std() * 10 ** (-decibels / 20)
