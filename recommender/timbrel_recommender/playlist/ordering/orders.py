"""The cost function of each `--order`. A sequence is a list of rows of the shortlist."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from timbrel_indexer.store.query.playlist_columns import Floats, Integers
from timbrel_indexer.types.confidence import DOUBTFUL_BELOW
from timbrel_recommender.playlist.ordering import artist_spacing, transitions
from timbrel_recommender.playlist.ordering.transitions import Rows
from timbrel_recommender.playlist.request import PlaylistLength, PlaylistRequest
from timbrel_recommender.playlist.shortlist import Shortlist

# A step between unrelated tracks costs about 1. A break in a harmonic mix outweighs everything else.
BREAK = 2_000.0
_MISFIT = 0.08
# How strongly a flow moves away from the tracks just played, and how many of them count.
_DRIFT, _REMEMBERED = 0.35, 30
# Being this far off a ramp's curve costs 1, and twice as far 4.
_RAMP_UNIT = 0.012
_MOST_RAMP_PLACES = 200
# Beside a ramp, a key clash costs as much as being 17% off the curve.
_CLASH_ON_A_RAMP = 200.0
# A harmonic mix climbs between these quantiles of energy. Being `_ENERGY_UNIT` off that line costs 1.
_CLIMB, _ENERGY_UNIT = (0.1, 0.9), 0.08
# The cost of any step against the direction of the climb, and of each unit of energy lost in it.
_SETBACK, _PER_ENERGY_LOST = 40.0, 1_500.0
_ALL = slice(None)


class Order:
    """A shuffle: only the fit of the tracks and the spacing of artists count."""

    # Whether swapping tracks about can improve it.
    rearranges = True

    def __init__(self, tracks: Shortlist, *, opening: int = 0, closing: int = 0) -> None:
        """`opening` tracks at the start and `closing` at the end stay where they are."""
        self.tracks, self.opening, self.closing = tracks, opening, closing

    @cached_property
    def track_costs(self) -> Floats:
        """What each track costs wherever it plays."""
        return _MISFIT * self.tracks.misfit

    def transitions(self, first: Rows, second: Rows) -> Floats | None:
        """The cost of each of `second` next to each of `first`."""
        return None

    def timing(self, sequence: list[int], start: int, stretches: Integers) -> Floats | float:
        """The cost that depends on when tracks play, for each ordering of `sequence` from `start` on."""
        return 0.0

    def next_track_cost(self, sequence: list[int]) -> Floats | float:
        """An extra cost for each track as the next one, used only for the first draft."""
        return 0.0

    def placement(self, sequence: list[int], position: int | None) -> tuple[Integers | int, Floats | float]:
        """Where each track would be inserted, by default at the end, and its timing cost there."""
        return len(sequence) - self.closing if position is None else position, 0.0

    def insertions(self, sequence: list[int], position: int | None = None) -> tuple[Integers, Floats]:
        """Where each track would go, and its total cost there. It is infinite for tracks already in."""
        rows, artists = np.array(sequence, np.int64), self.tracks.pool.artists
        places, timing = self.placement(sequence, position)
        costs = self.track_costs + timing + artist_spacing.clashes_on_entering(artists[rows], artists, places)
        if isinstance(places, int):
            neighbours = self.transitions(rows[max(places - 1, 0) : places + 1], _ALL)
            costs += 0 if neighbours is None else neighbours.sum(axis=0)
        costs[rows] = np.inf
        return np.broadcast_to(places, costs.shape), costs

    def cost(self, sequence: list[int]) -> float:
        rows = np.array(sequence, np.int64)
        total = self.track_costs[rows].sum() + artist_spacing.clashes(self.tracks.pool.artists[rows])
        # In pieces, since only the diagonal of each is needed.
        for start in range(0, len(rows) - 1, 64):
            piece = rows[start : start + 65]
            between = self.transitions(piece[:-1], piece[1:])
            total += 0 if between is None else between.trace()
        return float(total + np.sum(self.timing(sequence, 0, rows[None])))


class Flow(Order):
    def __init__(self, tracks: Shortlist, *, opening: int = 0, closing: int = 0, drift: float = 0.0) -> None:
        """`drift` favours tracks unlike the recent ones. Without it, small steps stay in one style."""
        super().__init__(tracks, opening=opening, closing=closing)
        self._drift = drift
        self._distance_from_played = np.zeros(len(tracks))
        self._counted = 0

    def transitions(self, first: Rows, second: Rows) -> Floats:
        return transitions.sizes(self.tracks, first, second)

    def next_track_cost(self, sequence: list[int]) -> Floats | float:
        """Call it as the sequence grows: it adds each new track to a running mean."""
        if not self._drift:
            return 0.0
        for row in sequence[max(self._counted, len(sequence) - _REMEMBERED) : -1]:
            self._counted += 1
            distances = transitions.sizes(self.tracks, np.array([row]), _ALL)[0]
            self._distance_from_played += (distances - self._distance_from_played) / min(
                self._counted, _REMEMBERED
            )
        self._counted = max(len(sequence) - 1, 0)
        return -self._drift * self._distance_from_played


class Harmonic(Order):
    break_cost = BREAK
    # A doubtful key costs more than any repeat of an artist, and less than a certain clash.
    doubt_cost = 600.0

    @cached_property
    def track_costs(self) -> Floats:
        return _MISFIT * self.tracks.misfit + self.doubt_cost * (self.tracks.pool.key_trust < DOUBTFUL_BELOW)

    def harmonic_breaks(self, first: Rows, second: Rows) -> Floats:
        return transitions.harmonic_breaks(self.tracks, first, second)

    def transitions(self, first: Rows, second: Rows) -> Floats:
        return transitions.sizes(self.tracks, first, second) + self.break_cost * self.harmonic_breaks(
            first, second
        )

    def breaks(self, sequence: list[int]) -> int:
        pairs = np.array(list(pairwise(sequence)))
        return int(sum(self.harmonic_breaks(pair[:1], pair[1:]).item() for pair in pairs))

    def breaks_at(self, sequence: list[int], places: Integers) -> Floats:
        """The cost of each track's breaks with its neighbours, at a place of its own."""
        rows, costs = np.array(sequence, np.int64), np.zeros(len(places))
        for place in np.unique(places).tolist():
            entering = np.flatnonzero(places == place)
            costs[entering] = self.harmonic_breaks(rows[max(place - 1, 0) : place + 1], entering).sum(axis=0)
        return self.break_cost * costs


class ByEnergy(Order):
    rearranges = False

    def __init__(self, tracks: Shortlist, *, opening: int, rising: bool) -> None:
        super().__init__(tracks, opening=opening)
        self.heights = np.nan_to_num(tracks.pool.energy) * (1 if rising else -1)

    def placement(self, sequence: list[int], position: int | None) -> tuple[Integers, Floats]:
        climbed = np.maximum.accumulate(self.heights[sequence[self.opening :]])
        below_the_opener = self.heights < (self.heights[sequence[0]] if self.opening else -np.inf)
        places = self.opening + np.searchsorted(climbed, self.heights, "right").astype(np.int64)
        return places, np.where(below_the_opener, BREAK, 0.0)


class Ramp(Order):
    """Each track is judged by the curve's tempo at its middle."""

    def __init__(
        self,
        tracks: Shortlist,
        curve: tuple[float, ...],
        length: PlaylistLength,
        *,
        opening: int,
        anywhere: bool,
    ) -> None:
        """With `anywhere`, a track goes where the curve suits it, not at the end."""
        super().__init__(tracks, opening=opening)
        self._curve, self._anywhere = curve, anywhere
        # A row for each of own, double and half tempo that any track counts at.
        tempos = tracks.tempos.T[np.isfinite(tracks.tempos).any(axis=0) | np.array([True, False, False])]
        self._log_tempos = np.nan_to_num(np.log(tempos), nan=np.inf)
        self._tracks_planned = min(length.tracks or 0, len(tracks))
        self._seconds_planned = min(length.seconds or 0, float(tracks.pool.seconds.sum()))

    def _target(self, shares: Floats) -> Floats:
        return np.log(np.interp(shares, np.linspace(0, 1, len(self._curve)), self._curve))

    def _errors(self, rows: Rows, shares: Floats) -> list[Floats]:
        """For each row of tempos."""
        target = self._target(shares)
        return [np.abs(tempos[rows] - target) for tempos in self._log_tempos]

    def _costs(self, rows: Rows, shares: Floats) -> Floats:
        # A seed may have no tempo at all.
        return (np.minimum(np.minimum.reduce(self._errors(rows, shares)), 1) / _RAMP_UNIT) ** 2

    def _middles(self, sequence: list[int], start: int, stretches: Integers) -> Floats:
        seconds = self.tracks.pool.seconds[stretches]
        middles = self.tracks.seconds(sequence[:start]) + seconds.cumsum(axis=-1) - seconds / 2
        return middles / self.tracks.seconds(sequence)

    def followed(self, sequence: list[int]) -> tuple[Floats, Floats]:
        """The tempo that each track counts at, and its ratio to the curve, as a number from 1 up."""
        rows = np.array(sequence, np.int64)
        errors = np.array(self._errors(rows, self._middles(sequence, 0, rows)))
        return np.exp(self._log_tempos[errors.argmin(axis=0), rows]), np.exp(errors.min(axis=0))

    def transitions(self, first: Rows, second: Rows) -> Floats:
        return transitions.sizes(self.tracks, first, second)

    def timing(self, sequence: list[int], start: int, stretches: Integers) -> Floats:
        return self._costs(stretches, self._middles(sequence, start, stretches)).sum(axis=-1)

    def placement(self, sequence: list[int], position: int | None) -> tuple[Integers | int, Floats]:
        seconds = self.tracks.pool.seconds
        to_come = max(self._tracks_planned - len(sequence) - 1, 0) * seconds.mean()
        total = np.maximum(self.tracks.seconds(sequence) + seconds + to_come, self._seconds_planned)
        if position is not None or not self._anywhere:
            place = len(sequence) if position is None else position
            return place, self._costs(_ALL, (self.tracks.seconds(sequence[:place]) + seconds / 2) / total)
        places = np.unique(np.linspace(self.opening, len(sequence), _MOST_RAMP_PLACES).astype(np.int64))
        starts = np.append(0, seconds[sequence].cumsum())
        costs = self._costs(_ALL, (starts[places, None] + seconds / 2) / (starts[-1] + seconds))
        return places[costs.argmin(axis=0)], costs.min(axis=0)


class HarmonicRamp(Harmonic, Ramp):
    """The ramp sets the steps in tempo, so only the keys have to fit."""

    break_cost = _CLASH_ON_A_RAMP
    doubt_cost = 0.8 * _CLASH_ON_A_RAMP

    def harmonic_breaks(self, first: Rows, second: Rows) -> Floats:
        return transitions.key_clashes(self.tracks, first, second)

    def placement(self, sequence: list[int], position: int | None) -> tuple[Integers | int, Floats]:
        places, costs = Ramp.placement(self, sequence, position)
        return places, costs if isinstance(places, int) else costs + self.breaks_at(sequence, places)


class HarmonicByEnergy(Harmonic):
    """A harmonic mix whose energy rises or falls evenly. If both cannot hold, harmony wins."""

    def __init__(
        self, tracks: Shortlist, length: PlaylistLength, *, opening: int, rising: bool, anywhere: bool
    ) -> None:
        """With `anywhere`, a track goes where its energy suits, not at the end."""
        super().__init__(tracks, opening=opening)
        self._by_energy = ByEnergy(tracks, opening=opening, rising=rising) if anywhere else None
        self._heights = np.nan_to_num(tracks.pool.energy) * (1 if rising else -1)
        low, high = np.quantile(self._heights, _CLIMB)
        low = self._heights[0] if opening else low
        planned = min(length.expected_tracks(float(tracks.pool.seconds.mean())), len(tracks))
        self._line = np.linspace(low, max(low, high), planned)

    def _off_line(self, rows: Rows, places: Integers | int) -> Floats:
        return ((self._heights[rows] - self._line.take(places, mode="clip")) / _ENERGY_UNIT) ** 2

    @staticmethod
    def _setback_costs(gains: Floats) -> Floats:
        return np.where(gains < 0, _SETBACK - _PER_ENERGY_LOST * gains, 0.0)

    def setbacks(self, sequence: list[int]) -> int:
        return int((np.diff(self._heights[sequence]) < 0).sum())

    def timing(self, sequence: list[int], start: int, stretches: Integers) -> Floats:
        off_line = self._off_line(stretches, start + np.arange(stretches.shape[-1]))
        return off_line.sum(axis=-1) + self._setback_costs(np.diff(self._heights[stretches])).sum(axis=-1)

    def placement(self, sequence: list[int], position: int | None) -> tuple[Integers | int, Floats]:
        if position is None and self._by_energy:
            places, costs = self._by_energy.placement(sequence, None)
            return places, costs + self.breaks_at(sequence, places)
        place = len(sequence) if position is None else position
        costs = self._off_line(_ALL, place)
        if place:
            costs += self._setback_costs(self._heights - self._heights[sequence[place - 1]])
        if place < len(sequence):
            costs += self._setback_costs(self._heights[sequence[place]] - self._heights)
        return place, costs


def order_for(request: PlaylistRequest, tracks: Shortlist, *, seeded: bool, refreshing: bool) -> Order:
    opening, harmonic, rising = int(seeded), "harmonic" in request.orders, "rising" in request.orders
    if request.ramp:
        kind = HarmonicRamp if harmonic else Ramp
        return kind(tracks, request.ramp, request.length, opening=opening, anywhere=refreshing)
    if rising or "falling" in request.orders:
        if harmonic:
            return HarmonicByEnergy(
                tracks, request.length, opening=opening, rising=rising, anywhere=refreshing
            )
        return ByEnergy(tracks, opening=opening, rising=rising)
    if "flow" in request.orders:
        return Flow(tracks, opening=opening, drift=0 if seeded else _DRIFT)
    return (Harmonic if harmonic else Order)(tracks, opening=opening)
