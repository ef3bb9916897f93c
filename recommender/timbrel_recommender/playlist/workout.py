"""Choosing songs for the steps of a workout."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.query.playlist_columns import Floats, Integers, PlaylistColumns
from timbrel_indexer.store.query.where import STEADY
from timbrel_indexer.types.criteria import RUNNING_ENERGY
from timbrel_indexer.types.track import Track, extend
from timbrel_recommender.parsing.values import clock
from timbrel_recommender.parsing.vocabulary import ACTIVITIES
from timbrel_recommender.parsing.workout import Workout
from timbrel_recommender.playlist.shortlist import TrackSupply

# One can keep step with a song that is this far from one's cadence.
CADENCE_TOLERANCE = 0.03
# A step is missed if the songs are off its cadence for longer than this, or than this share of it.
_SLACK_SECONDS, _SLACK_SHARE = 20.0, 0.25
# The cost of a second of music. One at the wrong cadence costs 1 or more.
_PER_TEMPO_ERROR, _CALM, _UNSTEADY, _PER_MISFIT, _SAME_ARTIST = 2.0, 0.6, 0.5, 0.015, 0.1
_SILENCE, _OVERRUN = 10.0, 0.3
# A jingle or a skit would fill any gap, so what is shorter than a song costs extra.
_SHORTEST_SONG_SECONDS, _PER_MISSING_SECOND = 60.0, 3.0
RECENT_ARTISTS = 3
_FEWEST_PER_CADENCE = 120
# Of the playlists that end within this time of each other, only the best is continued.
_TIME_GRAIN_SECONDS = 4.0


@dataclass(frozen=True, kw_only=True, slots=True)
class TimedTrack(Track):
    """A track of a workout or a mix. It `starts_at` so many seconds, and is heard at `matched_bpm`."""

    starts_at: float


def is_running(cadence: float) -> bool:
    return cadence >= ACTIVITIES["run"].bpm.low


@dataclass(frozen=True)
class Cadences:
    """How songs fit cadences. A runner can take two steps to a beat."""

    half_double: bool = False

    def multiple(self, bpm: Floats, cadence: float) -> Floats:
        """The steps to a beat that bring each tempo nearest to the cadence."""
        multiples = np.array((1, 2, 0.5) if self.half_double else (1, 2) if is_running(cadence) else (1,))
        return multiples[np.abs(np.log(bpm[..., None] * multiples / cadence)).argmin(axis=-1)]

    def error(self, bpm: Floats, cadence: float) -> Floats:
        """The share by which each song would have to be stretched."""
        return np.abs(cadence / (bpm * self.multiple(bpm, cadence)) - 1)

    def in_reach(self, bpm: Floats, workout: Workout, tolerance: float) -> NDArray[np.bool_]:
        """The songs that fit a step. For a step that few songs fit, the nearest ones."""
        reached = np.zeros(len(bpm), bool)
        for cadence in _cadences(workout):
            error = self.error(bpm, cadence)
            reached |= error <= tolerance
            reached[np.argsort(error)[:_FEWEST_PER_CADENCE]] = True
        return reached & np.isfinite(bpm)


@dataclass(frozen=True)
class WorkoutPool:
    """The songs to choose from, each with a tempo."""

    workout: Workout
    songs: PlaylistColumns
    # How much lower than the best each song scored, including this run's random noise.
    misfit: Floats
    cadences: Cadences
    # False if the user's filters decide on energy.
    energetic: bool

    def too_calm(self, cadence: float) -> Floats:
        least = np.where(
            self.cadences.multiple(self.songs.bpm, cadence) == 2, RUNNING_ENERGY[2], RUNNING_ENERGY[1]
        )
        return ((self.songs.energy < least) & (self.energetic and is_running(cadence))).astype(float)

    def costs(self, cadence: float, tolerance: float) -> Floats:
        """Of a second of each song at this cadence."""
        error = self.cadences.error(self.songs.bpm, cadence)
        wants_energy = self.energetic and is_running(cadence)
        return (
            (error > tolerance) * (1 + _CALM + _UNSTEADY)
            + _PER_TEMPO_ERROR * error
            + _CALM * self.too_calm(cadence)
            + _CALM / 5 * (1 - self.songs.energy) * wants_energy
            + _UNSTEADY * (self.songs.steadiness < STEADY)
            + _PER_MISFIT * np.minimum(self.misfit, 25)
        )

    def shortened(self, supply: TrackSupply, tolerance: float) -> "WorkoutPool":
        """The best songs for each cadence, each as its best copy."""
        rows: set[int] = set()
        for cadence in {step.cadence for step in self.workout}:
            best = np.argsort(self.costs(cadence, tolerance))
            enough = np.searchsorted(self.songs.seconds[best].cumsum(), 2 * self.workout[-1].end)
            rows.update(best[: max(enough + 1, _FEWEST_PER_CADENCE, len(self.workout))].tolist())
        kept = sorted(rows)
        songs = supply.best_copies(self.songs[kept]) if kept else self.songs
        known = np.isfinite(songs.bpm)
        return WorkoutPool(
            self.workout, songs[known], self.misfit[kept][known], self.cadences, self.energetic
        )

    def repeats(self, recent: Sequence[int]) -> Floats:
        """What a second of each song costs more after these songs."""
        return np.where(np.isin(self.songs.artist, self.songs.artist[list(recent)]), _SAME_ARTIST, 0.0)

    @cached_property
    def edges(self) -> Floats:
        """When each step starts, and when the last ends."""
        return _edges(self.workout)


def _edges(workout: Workout) -> Floats:
    return np.array([0.0, *(step.end for step in workout)])


def whole_songs(pool: WorkoutPool) -> list[int]:
    """The rows that follow the steps best when played one after another: a shortest path through time."""
    songs, edges, rows = pool.songs, pool.edges, np.arange(len(pool.songs))
    by_cadence = {cadence: pool.costs(cadence, CADENCE_TOLERANCE) for cadence in _cadences(pool.workout)}
    rates = np.array([*(by_cadence[step.cadence] for step in pool.workout), np.full(len(songs), _OVERRUN)])
    totals = np.vstack([np.zeros(len(songs)), (rates[:-1] * np.diff(edges)[:, None]).cumsum(axis=0)])

    def cost_until(times: Floats) -> Floats:
        step = np.searchsorted(edges, times, side="right") - 1
        return totals[step, rows] + rates[step, rows] * (times - edges[step])

    # For each slot of time, the best playlist that ends in it: its cost, length, last song and earlier slot.
    slots = int(edges[-1] / _TIME_GRAIN_SECONDS) + 2
    cost, end = np.full(slots, np.inf), np.zeros(slots)
    last, before = np.zeros(slots, np.int64), np.zeros(slots, np.int64)
    cost[0] = 0

    def path(slot: int) -> list[int]:
        chosen = []
        while slot:
            chosen.append(int(last[slot]))
            slot = int(before[slot])
        return chosen[::-1]

    for slot in range(slots - 1):
        if np.isinf(cost[slot]):
            continue
        played, ends = path(slot), end[slot] + songs.seconds
        costs = cost[slot] + cost_until(ends) - cost_until(np.full(len(songs), end[slot]))
        costs += songs.seconds * pool.repeats(played[-RECENT_ARTISTS:])
        costs += _PER_MISSING_SECOND * (_SHORTEST_SONG_SECONDS - songs.seconds).clip(0)
        costs[played] = np.inf
        targets: Integers = np.maximum(ends // _TIME_GRAIN_SECONDS, slot + 1).astype(np.int64)
        targets[ends >= edges[-1]] = slots - 1
        # Where several songs end in one slot, the last assignment counts, so the cheapest comes last.
        better = np.flatnonzero(costs < cost[targets])
        better = better[np.argsort(-costs[better])]
        to = targets[better]
        cost[to], end[to], last[to], before[to] = costs[better], ends[better], better, slot
    return path(int((cost + _SILENCE * np.maximum(edges[-1] - end, 0)).argmin()))


def _cadences(workout: Workout) -> list[float]:
    return list(dict.fromkeys(step.cadence for step in workout))


def _overlaps(workout: Workout, seconds: Floats) -> Floats:
    """(steps, songs): the seconds that each song plays in each step."""
    edges, ends = _edges(workout)[:, None], seconds.cumsum()
    return (np.minimum(edges[1:], ends) - np.maximum(edges[:-1], ends - seconds)).clip(0)


def played_whole(workout: Workout, cadences: Cadences, tracks: Sequence[Track]) -> list[Track]:
    """Each as a `TimedTrack`. Its tempo is counted as in the step where it plays longest."""
    seconds = np.array([track.duration for track in tracks])
    steps, starts = _overlaps(workout, seconds).argmax(axis=0), seconds.cumsum() - seconds
    timed: list[Track] = []
    for track, step, start in zip(tracks, steps, starts.tolist(), strict=True):
        cadence = workout[step].cadence
        bpm = track.bpm and round(track.bpm * float(cadences.multiple(np.array(track.bpm), cadence)), 2)
        timed.append(extend(track, TimedTrack, matched_bpm=bpm, starts_at=round(start, 3)))
    return timed


def missed_steps(pool: WorkoutPool, rows: Sequence[int]) -> Iterator[str]:
    """A sentence for each step that the songs miss, when they are played whole."""
    played = list(rows)
    overlaps = _overlaps(pool.workout, pool.songs.seconds[played])
    for step, seconds in zip(pool.workout, overlaps, strict=True):
        slack = min(_SLACK_SECONDS, _SLACK_SHARE * step.seconds)
        fits = pool.cadences.error(pool.songs.bpm, step.cadence) <= CADENCE_TOLERANCE
        if (missed := step.seconds - seconds @ fits[played]) > slack:
            if not fits.any():
                why = f"No song is within {CADENCE_TOLERANCE:.0%} of that. --render stretches songs to fit."
            elif step.seconds - seconds.sum() > slack:
                why = "The songs run out. Loosen the filters, or use --render, which repeats songs."
            else:
                why = "Whole songs fit no better. --render changes on time."
            yield f"{step} is off its cadence for {clock(missed)}. {why}"
        elif (calm := seconds @ pool.too_calm(step.cadence)[played]) > slack:
            yield f"{step} has calm music for {clock(calm)}: too few energetic songs have that tempo."
