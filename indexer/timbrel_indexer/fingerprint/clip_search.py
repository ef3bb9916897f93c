"""Finds a clip in the fingerprint index.

A narrow look-up finds any clip that is not badly damaged. If it fails, a small library is swept at every
position, and a large one gets a look-up many times as wide. The effort is counted in postings and not in
seconds, so a busy machine gives the same answer.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from timbrel_indexer.fingerprint.clip import PHASE_SECONDS, PHASES, Clip, ClipHit, signs_of
from timbrel_indexer.fingerprint.clip_probes import Guesses, Probes
from timbrel_indexer.fingerprint.compute import Words, pack_words
from timbrel_indexer.fingerprint.segment import WordTable


@dataclass(frozen=True)
class _Effort:
    postings: int
    places: int

    def within(self, frames: int, *, of: int) -> "_Effort":
        """The share of a table with so many `frames`, in a library `of` so many."""
        share = min(frames / of, 1)
        return _Effort(
            max(int(min(self.postings * share, frames * _MOST_READ)), _LEAST.postings),
            max(int(min(self.places * share, frames * _MOST_SCREENED)), _LEAST.places),
        )


_NARROW = _Effort(postings=600_000, places=5_000)
_WIDE = _Effort(postings=16_000_000, places=1_200_000)
_LEAST = _Effort(postings=20_000, places=300)
# These shares of a table are enough to find what can be found, and they bound the memory.
_MOST_READ, _MOST_SCREENED = 1 / 4, 1 / 64
# About 3,000 songs. Up to here a sweep is quicker than the wide look-up.
SWEPT_FRAMES = 1 << 23
_SWEPT_AT_ONCE = 1 << 16
# Places are first screened by the surer half of the bits in this many frames, which is three seconds.
_SCREEN_FRAMES = 26
_SCREENED_AT_ONCE = 2048
_SCORED_PLACES = 48
# A match needs a high enough score, a high enough significance, and a high enough product of the two.
_LEAST_SCORE, _LEAST_SIGNIFICANCE, _LEAST_EVIDENCE = 0.33, 6.0, 3.7
# A match with this score ends the search. Matches below this share of the best score are dropped.
_CERTAIN_SCORE, _RIVAL_SHARE = 0.75, 0.8


class _Search:
    def __init__(self, clip: Clip, wanted: NDArray[np.int64], most: int) -> None:
        self._clip, self._wanted = clip, wanted
        self._scored = _SCORED_PLACES + 4 * most
        self._probes = Probes(clip)
        self._span = min(_SCREEN_FRAMES, clip.frames // 2 * 2)
        sure = clip.odds > np.median(clip.odds[clip.odds > 0]) * (1 - 1e-3)
        self._masks = pack_words(sure.reshape(-1, sure.shape[-1])).reshape(clip.words.shape)
        # A row for each grid and first frame.
        self._word_runs, self._mask_runs = (
            sliding_window_view(words, self._span, axis=1).reshape(-1, self._span)
            for words in (clip.words, self._masks)
        )
        self._judged = np.bitwise_count(self._mask_runs).sum(axis=1, dtype=np.float32)

    def look_up(self, table: WordTable, effort: _Effort) -> Iterator[ClipHit]:
        places = self._probes.places(table, postings=effort.postings, most=effort.places)
        if not (wanted := np.isin(table.sound_ids, self._wanted)).all():
            places = places[wanted[table.sound_numbers(places.positions)]]
        if len(places) > self._scored:
            parts = (places[at : at + _SCREENED_AT_ONCE] for at in range(0, len(places), _SCREENED_AT_ONCE))
            places = places[
                _least(np.concatenate([self._screen(table, part) for part in parts]), self._scored)
            ]
        return self._score(table, places)

    def _screen(self, table: WordTable, places: Guesses) -> NDArray[np.floating]:
        """A quick score for each place, from the reliable bits around it. Lower is better."""
        firsts = np.clip(places.frames - self._span // 2, 0, self._clip.frames - self._span)
        rows = places.phases * (self._clip.frames - self._span + 1) + firsts
        differing = table.runs(places.positions - places.frames + firsts, self._span)
        differing = differing ^ self._word_runs.take(rows, axis=0)
        differing &= self._mask_runs.take(rows, axis=0)
        wrong = np.einsum("ij->i", np.bitwise_count(differing.view(np.uint64)), dtype=np.int16)
        judged = self._judged[rows]
        return (wrong - judged / 2) / np.sqrt(judged + 1)

    def sweep(self, table: WordTable) -> Iterator[ClipHit]:
        """Screens every position with the clip's clearest seconds, on two grids."""
        first = int(sliding_window_view(self._clip.odds[0].sum(axis=1), self._span).sum(axis=1).argmax())
        words, middle = table.words(0, table.frames), self._span // 2
        wanted = np.repeat(np.isin(table.sound_ids, self._wanted), np.diff(table.starts))
        padded = np.pad(words, (middle, self._span))
        for phase in (0, PHASES // 2):
            ours, masks = (of[phase, first : first + self._span] for of in (self._clip.words, self._masks))
            wrong = _wrong_bits(padded, ours, masks)[: table.frames]
            positions = np.flatnonzero(wanted)
            positions = positions[_least(wrong[wanted], self._scored)]
            phases, frames = np.full(len(positions), phase), np.full(len(positions), first + middle)
            yield from self._score(table, Guesses(positions, phases, frames))

    def _score(self, table: WordTable, places: Guesses) -> Iterator[ClipHit]:
        """Tries each place with the whole clip on every grid, and gives each sound's best."""
        if not len(places):
            return
        numbers, frames = table.sound_numbers(places.positions), self._clip.frames
        positions = (places.positions - places.frames)[:, None] + np.arange(-1, frames + 1)
        inside = (positions >= table.starts[numbers, None]) & (positions < table.starts[numbers + 1, None])
        signs = signs_of(table.runs(positions[:, 0], frames + 2) * inside)
        weights = self._clip.weights.reshape(PHASES, -1)
        fits = np.hstack(
            [signs[:, step : step + frames].reshape(len(places), -1) @ weights.T for step in range(3)]
        )
        scores = fits / np.tile(np.abs(weights).sum(axis=1) + 1e-9, 3)
        ranked = np.argsort(-scores.max(axis=1), kind="stable")
        for place in ranked[np.unique(numbers[ranked], return_index=True)[1]].tolist():
            step, phase = divmod(int(scores[place].argmax()), PHASES)
            if (score := float(scores[place].max())) >= _LEAST_SCORE:
                significance = self._clip.significance(phase, signs[place, step : step + frames])
                start = int(positions[place, step] - table.starts[numbers[place]])
                if significance >= _LEAST_SIGNIFICANCE and significance * score >= _LEAST_EVIDENCE:
                    yield ClipHit(
                        int(table.sound_ids[numbers[place]]), (start * PHASES - phase) * PHASE_SECONDS, score
                    )


def _least(values: NDArray, count: int) -> NDArray[np.intp]:
    return np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))


def _wrong_bits(words: Words, ours: Words, masks: Words) -> NDArray[np.uint16]:
    """At each position, how many of the masked bits differ. Two words go through at once."""
    wrong = np.zeros(len(words) - len(ours), np.uint16)
    for first in range(0, len(wrong), _SWEPT_AT_ONCE):
        part, block = wrong[first : first + _SWEPT_AT_ONCE], words[first : first + _SWEPT_AT_ONCE + len(ours)]
        twos = block[:-1] | block[1:].astype(np.uint64) << 32
        for number, (two, mask) in enumerate(zip(ours.view(np.uint64), masks.view(np.uint64), strict=True)):
            differing = twos[2 * number : 2 * number + len(part)] ^ two
            differing &= mask
            part += np.bitwise_count(differing)
    return wrong


def find_clip(
    clip: Clip,
    tables: Callable[[], Iterable[WordTable]],
    wanted: NDArray[np.int64],
    *,
    frames: int,
    most: int,
) -> list[ClipHit]:
    """The `wanted` sounds that hold the clip, best first. The tables have about `frames` words in all."""
    if not clip.odds.any():
        return []
    search = _Search(clip, wanted, most)

    def look_up(effort: _Effort) -> list[ClipHit]:
        return [
            hit for table in tables() for hit in search.look_up(table, effort.within(table.frames, of=frames))
        ]

    hits = look_up(_NARROW)
    if not any(hit.score >= _CERTAIN_SCORE for hit in hits):
        hits += (
            look_up(_WIDE)
            if frames > SWEPT_FRAMES
            else [hit for table in tables() for hit in search.sweep(table)]
        )
    best: dict[int, ClipHit] = {}
    for hit in sorted(hits, key=lambda hit: -hit.score):
        best.setdefault(hit.sound_id, hit)
    least = _RIVAL_SHARE * max((hit.score for hit in hits), default=0)
    return [hit for hit in best.values() if hit.score >= least]
