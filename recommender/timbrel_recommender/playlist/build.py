"""A playlist from start to finish: shortlist, sequence, full tracks, and notes on what could not be done."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from timbrel_indexer.features.vectors import DIMENSIONS
from timbrel_indexer.store.bulk import id_array
from timbrel_indexer.store.query import playlist_columns, select
from timbrel_indexer.store.query.playlist_columns import Floats, Integers, PlaylistColumns, TrackRequirements
from timbrel_indexer.store.tables import arrivals
from timbrel_indexer.text import printable
from timbrel_indexer.types.confidence import DOUBTFUL_BELOW
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.parsing.values import clock
from timbrel_recommender.playlist import shortlist
from timbrel_recommender.playlist.ordering.orders import Harmonic, HarmonicByEnergy, Order, Ramp, order_for
from timbrel_recommender.playlist.ordering.sequence import compose, refill
from timbrel_recommender.playlist.request import (
    DEFAULT_TRACKS,
    DURATION_TOLERANCE,
    MOST_TRACKS,
    RAMP_TOLERANCE,
    PlaylistLength,
    PlaylistRequest,
)
from timbrel_recommender.playlist.shortlist import Shortlist, TrackSupply
from timbrel_recommender.similar.search import Seed, SimilarityQuery

# Bonuses in the units of `fit`. New songs fill gaps first, and always join a list with no set length.
_NEW_SONG, _NEW_SONG_WITH_ROOM = 50.0, 1e6
_NEAREST_PER_PLACE = 2


@dataclass(frozen=True)
class PlaylistResult:
    tracks: list[Track]
    notes: list[str]


@dataclass(frozen=True)
class Draft:
    """A shortlist to put in order. `arrange` can take seconds, so call it with the catalog released."""

    order: Order
    arrange: Callable[[], list[int]]
    # The shortlist's first rows. They need not be in the library.
    seeds: Sequence[Seed]


def requirements_of(request: PlaylistRequest) -> TrackRequirements:
    return TrackRequirements(whole_file=request.whole_files, tempo_and_key="harmonic" in request.orders)


def distinct(seeds: Sequence[Seed]) -> list[Seed]:
    """The first seed of each recording."""
    firsts: dict[object, Seed] = {}
    for seed in seeds:
        firsts.setdefault(seed.recordings or seed.track.path, seed)
    return list(firsts.values())


def _needs_vectors(request: PlaylistRequest) -> bool:
    return bool(request.orders & {"flow", "harmonic"})


def _shortfall_notes(order: Order, sequence: list[int], request: PlaylistRequest) -> Iterator[str]:
    tracks, seconds = order.tracks, request.length.seconds
    lasts = tracks.seconds(sequence)
    if seconds and lasts > seconds * (1 + DURATION_TOLERANCE):
        yield f"It lasts {clock(lasts)}: the tracks that fit come no nearer to {clock(seconds)}."
    if isinstance(order, Harmonic) and (breaks := order.breaks(sequence)):
        tempo = "" if request.ramp else " or change tempo by over 6%"
        yield (
            f"{breaks} of the {len(sequence) - 1} steps leave the Camelot wheel{tempo}: "
            "no unbroken mix that long was found. Ask for fewer tracks, or loosen the filters."
        )
    chosen = [row for row in sequence if row >= tracks.given]
    if isinstance(order, Harmonic) and (doubtful := (tracks.pool.key_trust[chosen] < DOUBTFUL_BELOW).sum()):
        yield (
            f"The key of {doubtful} of the {len(sequence)} tracks is doubtful: no track with a sure key fits "
            "there. Check them by ear, or add --confident."
        )
    if isinstance(order, HarmonicByEnergy) and (setbacks := order.setbacks(sequence)):
        yield (
            f"In {setbacks} of the {len(sequence) - 1} steps the energy goes the other way, to keep the mix "
            "harmonic. Ask for fewer tracks, or loosen the filters."
        )
    if isinstance(order, Ramp) and (off := (order.followed(sequence)[1] > RAMP_TOLERANCE).sum()):
        yield (
            f"{off} of the {len(sequence)} tracks are over {RAMP_TOLERANCE - 1:.0%} off the ramp: too few "
            "have the tempo needed there. Try --half-double, a shorter playlist or fewer filters."
        )


def finish(
    supply: TrackSupply, draft: Draft, sequence: list[int], request: PlaylistRequest
) -> PlaylistResult:
    """The full tracks, without any that have left the library since the draft was made."""
    order, seeds = draft.order, draft.seeds
    ids = order.tracks.pool.id[sequence]
    found = {entry.track.id: entry.track for entry in select.entries_by_id(supply.db, ids, supply.filters)}
    tracks = [
        found.get(track_id) or (seeds[row].track if row < len(seeds) else None)
        for row, track_id in zip(sequence, ids.tolist(), strict=True)
    ]
    if isinstance(order, Ramp):
        tracks = [
            replace(track, matched_bpm=round(float(tempo), 2)) if track and track.matched_bpm else track
            for track, tempo in zip(tracks, order.followed(sequence)[0], strict=True)
        ]
    return PlaylistResult(
        [track for track in tracks if track], list(_shortfall_notes(order, sequence, request))
    )


def seeds_outside(supply: TrackSupply, filters: Filters, seeds: Sequence[Seed]) -> list[str]:
    """A note for each indexed seed that is played although it fails the user's `filters`."""
    ids = np.array([seed.track.id for seed in seeds if seed.track.id is not None], np.int64)
    among = ids if filters.track_ids is None else np.intersect1d(ids, filters.track_ids)
    passing = select.columns(supply.db, replace(filters, track_ids=among), "id")["id"]
    return [
        f"{printable(str(seed.track))} fails the filters, and is only played because you named it."
        for seed in seeds
        if seed.track.id is not None and seed.track.id not in passing
    ]


def _shortlist(
    supply: TrackSupply,
    request: PlaylistRequest,
    seeds: Sequence[Seed],
    kept: PlaylistColumns | None,
    found: PlaylistColumns,
    bonus: Floats,
) -> Shortlist:
    others, misfit = shortlist.best_rows(supply, request, found, bonus)
    indexed = others if kept is None else kept + others
    given = supply.rows_of(seeds) if kept is None else supply.rows_of(seeds) + kept
    if _needs_vectors(request):
        stored = supply.space.vectors(indexed.sound_id)
    else:
        stored = np.zeros((len(indexed), DIMENSIONS), np.float32)
    return shortlist.assemble(
        supply, given, others, misfit, np.vstack([*(seed.vector for seed in seeds), stored])
    )


def _favour(
    supply: TrackSupply, request: PlaylistRequest, found: PlaylistColumns, likeness: Floats, new: Integers
) -> Floats:
    """A bonus for `new` recordings, up to half of the playlist. With seeds, they must be near them."""
    places = request.length.expected_tracks(float(found.seconds.mean()))
    near_enough = likeness >= np.sort(likeness)[-_NEAREST_PER_PLACE * places :][0]
    rows = supply.random.permutation(np.flatnonzero(np.isin(found.recording, new) & near_enough))
    return np.where(np.isin(np.arange(len(found)), rows[: (places + 1) // 2]), _NEW_SONG, 0.0)


def build(
    supply: TrackSupply, request: PlaylistRequest, query: SimilarityQuery | None, new: Iterable[int] = ()
) -> Draft | PlaylistResult:
    """The first seed opens the playlist, and the others are in it. `new` recordings are favoured."""
    seeds = distinct(query.seeds)[: request.length.tracks] if query else []
    found, new = shortlist.candidates(supply, request, query), id_array(new)
    if len(new) and not query:
        found = (found + supply.among(id_array(arrivals.first_tracks(supply.db, new)))).one_per_recording()
    bonus = shortlist.likeness(supply, request, query, found) if query else np.zeros(len(found))
    if len(new) and len(found):
        bonus += _favour(supply, request, found, bonus, new)
    tracks = _shortlist(supply, request, seeds, None, found, bonus)
    if not len(tracks):
        return PlaylistResult([], [])
    order = order_for(request, tracks, seeded=bool(seeds), refreshing=False)
    return Draft(order, partial(compose, order, request.length), seeds)


def _still_fitting(supply: TrackSupply, previous: Sequence[int], excluded: frozenset[int]) -> PlaylistColumns:
    """The entries of `previous` that still pass, in order, with one copy of each recording."""
    positions = {track_id: position for position, track_id in enumerate(previous)}
    kept = supply.among(np.array(previous, np.int64))
    kept = kept[np.argsort([positions[track_id] for track_id in kept.id.tolist()]).astype(int)]
    kept = kept[np.sort(np.unique(kept.recording, return_index=True)[1])]
    return kept[~np.isin(kept.recording, list(excluded))]


def rebuild(
    supply: TrackSupply,
    request: PlaylistRequest,
    query: SimilarityQuery | None,
    previous: Sequence[int],
    last_track_id: int,
) -> Draft | PlaylistResult:
    """The entries of `previous` that still fit, in their order, and new ones where there is room."""
    seeds = distinct(query.seeds)[: request.length.tracks] if query else []
    kept = _still_fitting(supply, previous, query.excluded if query else frozenset())
    staying = {*kept.id.tolist(), *(seed.track.id for seed in seeds)}
    seconds = float(kept.seconds.sum()) + sum(seed.track.duration for seed in seeds)
    new_tracks = supply.among(np.arange(last_track_id + 1, playlist_columns.last_track_id(supply.db) + 1))
    may_grow = request.open_ended and len(new_tracks)
    if (
        staying == set(previous)
        and request.length.is_reached(len(staying), seconds, nearly=True)
        and not may_grow
    ):
        return PlaylistResult(
            [one.track for one in select.entries_by_id(supply.db, previous, supply.filters)], []
        )

    found = shortlist.candidates(supply, request, query)
    found = found if query else (found + new_tracks).one_per_recording()
    bonus = shortlist.likeness(supply, request, query, found) if query else np.zeros(len(found))
    # A new song joins the seeds only if it is among the nearest, as the other entries are.
    near_enough = bonus >= np.sort(bonus)[-max(len(staying), DEFAULT_TRACKS) :].min(initial=np.inf)
    absent = ~np.isin(found.recording, kept.recording)
    is_new = (found.id > last_track_id) & near_enough & absent
    bonus += is_new * (_NEW_SONG_WITH_ROOM if request.open_ended else _NEW_SONG)
    if request.open_ended:
        grown = min(max(len(staying) + int(is_new.sum()), len(previous), DEFAULT_TRACKS), MOST_TRACKS)
        request = replace(request, length=PlaylistLength(tracks=grown))
    tracks = _shortlist(supply, request, seeds, kept, found[absent], bonus[absent])
    if not len(tracks):
        return PlaylistResult([], [])
    order = order_for(request, tracks, seeded=bool(seeds), refreshing=True)
    gaps = [position for position, track_id in enumerate(previous) if track_id not in staying]
    return Draft(
        order, partial(refill, order, request.length, _previous_order(tracks, previous), gaps), seeds
    )


def _previous_order(tracks: Shortlist, previous: Sequence[int]) -> list[int]:
    """The given rows in the order of `previous`. A seed that is back after an absence comes first."""
    positions = {track_id: position for position, track_id in enumerate(previous)}
    return sorted(range(tracks.given), key=lambda row: positions.get(int(tracks.pool.id[row]), -1))
