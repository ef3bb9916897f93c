"""From a plan to samples. Only a crossfade's worth of audio is ever held."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, pairwise

import numpy as np

from timbrel_indexer.audio.decode import open_audio, path_in_errors
from timbrel_indexer.features.loudness import LoudnessMeter
from timbrel_indexer.store.query.playlist_columns import Floats
from timbrel_indexer.types.beats import Loudness
from timbrel_indexer.types.track import Track
from timbrel_recommender.media.streaming import Samples, stereo_blocks
from timbrel_recommender.mix.filters import AudioFilter
from timbrel_recommender.mix.pieces import MixPiece
from timbrel_recommender.mix.stretch import stretched
from timbrel_recommender.parsing.workout import Workout

TARGET_LUFS = -16.0
_MOST_GAIN_DB = 30.0
# A mono file plays on both channels, which doubles its power.
_MONO_DB = 3.01
# The limit is -3 dBFS, since a lossy encoder raises peaks again.
_LIMITER = "limit=0.708:attack=3:release=80:level=0:latency=1"
# No piece starts further than this from its plan.
_LEEWAY_SECONDS = 0.25
_COUNTDOWN_SECONDS = 3
_COUNTDOWN_HZ, _FASTER_HZ, _SLOWER_HZ = 1047, 1568, 784
_SHORT_BEEP_SECONDS, _LONG_BEEP_SECONDS, _BEEP_LEVEL, _BEEP_EDGE_SECONDS = 0.12, 0.5, 0.35, 0.005


def _lufs_on_two_channels(track: Track, lufs: float) -> float | None:
    with path_in_errors(track.path):
        with open_audio(track.path) as decoder:
            channels, rate = decoder.stream.channels, decoder.stream.sample_rate
        if channels <= 2:
            return lufs + _MONO_DB * (channels == 1)
        # How much surround sound loses in the downmix depends on what its channels have in common.
        meter = LoudnessMeter(rate)
        for block in stereo_blocks(track.path, track.start or 0, track.end):
            meter.feed(block.T)
        return meter.lufs()


def level_gain(track: Track, loudness: Loudness | None) -> float:
    """The factor that brings a song to the loudness of the mix."""
    heard = None if loudness is None or loudness.lufs is None else _lufs_on_two_channels(track, loudness.lufs)
    return 1.0 if heard is None else 10 ** (min(TARGET_LUFS - heard, _MOST_GAIN_DB) / 20)


def _fade(shares: Floats) -> Floats:
    """Two songs are unrelated signals, so their powers add up to a constant."""
    return np.sin(np.pi / 2 * shares.clip(0, 1))


class _Timeline:
    """The samples that later pieces may still add to."""

    def __init__(self) -> None:
        self._start, self._samples = 0, np.zeros((0, 2), np.float32)

    def _extend(self, end: int) -> None:
        if (missing := end - self._start - len(self._samples)) > 0:
            self._samples = np.concatenate([self._samples, np.zeros((missing, 2), np.float32)])

    def add(self, position: int, block: Samples) -> None:
        self._extend(position + len(block))
        block = block[max(self._start - position, 0) :]
        first = max(position - self._start, 0)
        self._samples[first : first + len(block)] += block

    def take(self, end: int) -> Samples:
        self._extend(end)
        count = max(end - self._start, 0)
        taken, self._samples, self._start = self._samples[:count], self._samples[count:], self._start + count
        return taken


def _opening_lag(blocks: Iterator[tuple[Samples, Floats]], count: float) -> tuple[list, float]:
    """The first blocks, and by how many samples they are behind their plan on average."""
    opening, length = [], 0
    for block in blocks:
        opening.append(block)
        if (length := length + len(block[0])) >= count:
            break
    places = np.concatenate([np.zeros(0), *(places for _, places in opening)])[: int(count)]
    return opening, float(np.median(np.arange(len(places)) - places)) if len(places) else 0.0


def _summed(pieces: Sequence[MixPiece], gains: Sequence[float], rate: int) -> Iterator[Samples]:
    timeline, leeway, lag = _Timeline(), round(_LEEWAY_SECONDS * rate), 0.0
    for piece, gain, following in zip(pieces, gains, [*pieces[1:], None], strict=True):
        start, end = round(piece.at * rate), round(piece.end * rate)
        settled = round(following.at * rate) - leeway if following else end
        # A matched piece is as late as the one before it turned out to be, so that their beats meet.
        late = round(min(max(lag, -leeway / 2), leeway / 2)) if piece.matched else 0
        lags = []
        with closing(stretched(piece, rate, late)) as blocks:
            opening, own_lag = _opening_lag(blocks, piece.fade_in * rate if piece.matched else 0)
            position = first = start + late - round(own_lag)
            for samples, places in chain(opening, blocks):
                block: Samples = (samples[: end - position] * gain).astype(np.float32)
                at = np.arange(position, position + len(block))
                if position < first + piece.fade_in * rate:
                    block *= _fade((at - first) / (piece.fade_in * rate))[:, None]
                if (leaving := at > end - piece.fade_out * rate).any():
                    block *= _fade((end - at) / (piece.fade_out * rate))[:, None]
                    lags.append((at - start - places[: len(block)])[leaving])
                timeline.add(position, block)
                position += len(block)
                yield timeline.take(min(position, settled))
                if position >= end:
                    break
        lag = float(np.median(np.concatenate(lags))) if lags else 0.0
        # A file that has become shorter leaves silence, so that what follows is still on time.
        for until in (*range(position, settled, rate), settled):
            yield timeline.take(until)


def _beeps(workout: Workout) -> Iterator[tuple[float, float, float]]:
    """The time, length and pitch of each beep: a countdown, then high for faster or low for slower."""
    for before, step in pairwise(workout):
        for count in range(_COUNTDOWN_SECONDS, 0, -1):
            yield step.start - count, _SHORT_BEEP_SECONDS, _COUNTDOWN_HZ
        yield step.start, _LONG_BEEP_SECONDS, _FASTER_HZ if step.cadence >= before.cadence else _SLOWER_HZ


def _with_beeps(blocks: Iterable[Samples], workout: Workout, rate: int) -> Iterator[Samples]:
    """The music is at half its level under a beep."""
    beeps, position = list(_beeps(workout)), 0
    for block in blocks:
        for start, seconds, pitch in beeps:
            if position < (start + seconds) * rate and start * rate < position + len(block):
                time = np.arange(position, position + len(block))[:, None] / rate - start
                level = (np.minimum(time, seconds - time) / _BEEP_EDGE_SECONDS).clip(0, 1)
                tone = _BEEP_LEVEL * np.sin(2 * np.pi * pitch * time)
                block = (block * (1 - level / 2) + level * tone).astype(np.float32)
        position += len(block)
        yield block


def mix_blocks(
    pieces: Sequence[MixPiece], gains: Sequence[float], rate: int, announced: Workout = ()
) -> Iterator[Samples]:
    """The whole mix, in blocks of shape (samples, 2). Beeps announce the steps of `announced`."""
    limiter = AudioFilter("alimiter", _LIMITER, rate)
    blocks = _with_beeps(filter(len, _summed(pieces, gains, rate)), announced, rate)
    yield from filter(len, map(limiter.run, chain(blocks, [None])))
