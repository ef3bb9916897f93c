"""Decodes two files side by side, and gives their audio in blocks that match to the sample."""

from collections.abc import Iterator

import numpy as np
import scipy.fft
import soxr

from timbrel_indexer.audio.decoder import Decoder, Samples

RATE = 22050
WINDOW, HOP = 1024, 512
# About 12 s. With the search on both sides, a block fits an FFT of `_FFT_SIZE`.
_BLOCK = 496 * HOP
# How far the offset that the fingerprints give may be from the true one.
_SEARCH = 3072
_FFT_SIZE = 1 << 18
# Float files may exceed full scale, but beyond this a sample is damage.
_LOUDEST = 64.0


class _Reader:
    """A file at `RATE`, of which only the part that is still needed is in memory."""

    def __init__(self, decoder: Decoder, channels: int) -> None:
        self._blocks = self._resampled(decoder, channels)
        self._held: Samples = np.zeros((channels, 0), np.float32)
        self._first = 0
        self._is_drained = False

    @staticmethod
    def _resampled(decoder: Decoder, channels: int) -> Iterator[Samples]:
        resampler = soxr.ResampleStream(decoder.stream.sample_rate, RATE, channels, quality="MQ")
        for block in decoder.channel_blocks():
            block = np.where(np.abs(block) <= _LOUDEST, block, np.float32(0))
            if len(block) != channels:
                block = np.tile(block.mean(axis=0), (channels, 1))
            yield resampler.resample_chunk(np.ascontiguousarray(block.T)).T
        yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True).T

    def ends_before(self, position: int) -> bool:
        return self._is_drained and self._first + self._held.shape[1] <= position

    def drain(self) -> None:
        for _ in self._blocks:
            pass

    def read(self, start: int, length: int) -> Samples:
        """`start` may never go back."""
        while True:
            dropped = min(max(start - self._first, 0), self._held.shape[1])
            self._held, self._first = self._held[:, dropped:], self._first + dropped
            if self._is_drained or self._first + self._held.shape[1] >= start + length:
                break
            if (block := next(self._blocks, None)) is None:
                self._is_drained = True
            else:
                self._held = np.hstack([self._held, block])
        samples = np.zeros((len(self._held), length), np.float32)
        target = samples[:, max(self._first - start, 0) :][:, : self._held.shape[1]]
        target[:] = self._held[:, : target.shape[1]]
        return samples


def _correlation(spare: Samples, keeper: Samples) -> Samples:
    """For each lag of the search. Whitening sharpens the peak, which a bass note would make ambiguous."""
    loudest = np.einsum("ij,ij->i", spare, spare).argmax()
    cross = scipy.fft.rfft(keeper[loudest], _FFT_SIZE) * scipy.fft.rfft(spare[loudest], _FFT_SIZE).conj()
    cross /= np.abs(cross) ** 0.7 + 1e-12
    return scipy.fft.irfft(cross, _FFT_SIZE)[: 2 * _SEARCH + 1]


def aligned_blocks(spare: Decoder, keeper: Decoder, offset: float) -> Iterator[tuple[Samples, Samples]]:
    """All of the spare, beside the keeper, in which it starts at about `offset` seconds.

    Blocks are (channels, samples), overlap by a hop, and are silent where a file has no audio.
    Files that differ in their number of channels must be mono or stereo, and both come as stereo.
    Both are decoded to their ends.
    """
    channels = max(spare.stream.channels, keeper.stream.channels)
    ours, theirs = _Reader(spare, channels), _Reader(keeper, channels)
    shift, start, length = round(offset * RATE), -HOP, _BLOCK + WINDOW - HOP
    # Summed over the blocks so far, so that a short or silent block keeps the lag of the others.
    fits = np.zeros(2 * _SEARCH + 1, np.float32)
    while not ours.ends_before(start):
        block, around = ours.read(start, length), theirs.read(start + shift - _SEARCH, length + 2 * _SEARCH)
        fits += _correlation(block, around)
        lag = int(np.abs(fits).argmax())
        yield block, around[:, lag : lag + length]
        start += _BLOCK
    theirs.drain()
