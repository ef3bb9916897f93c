"""Computes all features of a sound in one streaming pass. Memory does not grow with its length."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr

from timbrel_indexer.features import rhythm
from timbrel_indexer.features.bands import Bands, PassageStore
from timbrel_indexer.features.level import LevelMeter
from timbrel_indexer.features.measure import measure
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.features.pitch import pitch_power
from timbrel_indexer.features.spectra import (
    LONG_HOP,
    LONG_WINDOW,
    RATE,
    SHORT_HOP,
    SHORT_WINDOW,
    Floats,
    SparseBank,
    Stft,
    mel_bank,
)
from timbrel_indexer.features.voice import voice_bank
from timbrel_indexer.fingerprint.compute import Fingerprinter
from timbrel_indexer.models.weights import load_weights

# A sound is measured in passages of 24 s. Past 14 minutes only some are, spread evenly.
_PASSAGE, _MOST_PASSAGES = 1 << 18, 36
# Bounds the work on one block, whatever size the caller chose.
_MOST_BLOCK_SECONDS = 10
# Up to 4.6 kHz: all that pitch, the fingerprint and the level need.
_LONG_BINS = 1700


@dataclass(frozen=True)
class Features:
    measurements: Measurements
    fingerprint: bytes
    # Both are `None` for silence.
    level_dba: float | None
    bandwidth_hz: float | None


@cache
def _short_banks() -> tuple[SparseBank, SparseBank]:
    return SparseBank(mel_bank()), SparseBank(voice_bank())


class FeatureExtractor:
    """Takes mono float32 blocks of any size at `rate`, and gives all that is stored of the sound."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._resampler = None if rate == RATE else soxr.ResampleStream(rate, RATE, 1, quality="MQ")
        self._meter = LevelMeter(rate, LONG_WINDOW)
        self._fingerprinter = Fingerprinter()
        self._long = Stft(LONG_WINDOW, LONG_HOP, bins=_LONG_BINS)
        self._short = Stft(SHORT_WINDOW, SHORT_HOP)
        self._rhythm_stft = Stft(*rhythm.frame_sizes(RATE))
        self._samples = np.empty(_PASSAGE, np.float32)
        self._filled = self._passages_seen = self._long_frames = 0
        self._passages = PassageStore((_MOST_PASSAGES + 1) * _PASSAGE // (2 * LONG_HOP))
        self._stride = 1

    def feed(self, samples: Floats) -> None:
        most = _MOST_BLOCK_SECONDS * self._rate
        for first in range(0, len(samples), most):
            block = np.ascontiguousarray(samples[first : first + most], np.float32)
            self._meter.feed_native(block)
            self._buffer(self._resampler.resample_chunk(block) if self._resampler else block)

    def finish(self) -> Features:
        if self._resampler:
            self._buffer(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        self._measure_passage(self._samples[: self._filled])
        return Features(
            measure(self._passages.joined(), load_weights().voice),
            self._fingerprinter.finish(),
            self._meter.level_dba(),
            self._meter.bandwidth_hz(),
        )

    def _buffer(self, samples: Floats) -> None:
        while len(samples):
            taken = min(len(samples), _PASSAGE - self._filled)
            self._samples[self._filled : self._filled + taken] = samples[:taken]
            self._filled += taken
            samples = samples[taken:]
            if self._filled == _PASSAGE:
                self._measure_passage(self._samples)
                self._filled = 0

    def _measure_passage(self, samples: Floats) -> None:
        long = self._long.feed(samples)
        if len(long):
            self._fingerprinter.feed(long)
            self._meter.feed_resampled(long)
        if self._passages_seen % self._stride == 0:
            short, (mel, voice) = self._short.feed(samples), _short_banks()
            bands = Bands(
                mel=mel.apply(short),
                bark=self._rhythm_stft.feed(samples) @ rhythm.bark_bank(RATE),
                pitch=pitch_power(long[self._long_frames % 2 :: 2]),
                voice=voice.apply(short),
            )
            self._passages.add(bands)
        if len(self._passages) > _MOST_PASSAGES:
            self._stride *= 2
            self._passages.drop_every_second()
        self._passages_seen += 1
        self._long_frames += len(long)
