"""Playlists by the listener's taste: `playlist --for-me`, and a mix for each side of it."""

from collections.abc import Mapping
from datetime import date
from itertools import chain
from typing import Any

from timbrel.operations.context import Context, warn
from timbrel.operations.supply import arranged, notes_on_missing, split_query, track_supply
from timbrel_indexer.store.query import select
from timbrel_indexer.types.track import Track
from timbrel_recommender.history import for_me as choosing
from timbrel_recommender.history.mixes import NO_HISTORY, Mix, mix_name, why
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.build import Draft
from timbrel_recommender.playlist.request import with_ramp_range

_DISCOVER = 0.3
_FAVOURITES = 8


def discover_share(query: Mapping[str, Any]) -> float:
    return _DISCOVER if query.get("discover") is None else values.share("--discover", query["discover"])


def for_me(context: Context, query: Mapping[str, Any]) -> list[Track]:
    """`query` holds the arguments of `Library.playlist`."""
    if query.get("mix") is not None:
        number, found_mixes = values.count("--mix", query["mix"]), mixes(context, query)
        if number > len(found_mixes):
            raise values.invalid("--mix", number, f"is past the last mix, which is {len(found_mixes)}.")
        return list(found_mixes[number - 1].tracks)
    (request, options), discover = split_query(query), discover_share(query)
    wanted = context.recommendable(context.filters(with_ramp_range(options, request)))
    context.require_music()
    with track_supply(context, wanted, request, [], query.get("random_seed")) as supply:
        found = choosing.candidates(supply, request)
        rows = choosing.queue(found, discover)
        draft = choosing.draft(supply, request, found, rows)
    with arranged(context, supply, draft, request) as (supply, result):
        notes, tracks = list(result.notes), result.tracks
        full = request.length.is_reached(len(tracks), sum(track.duration for track in tracks), nearly=True)
        if not full and len(rows) < len(found.pool):
            notes.append(f"With --discover {discover:g} only {len(tracks)} of the tracks can be played.")
        elif not full and found.disliked:
            notes.append(f"The list is short, and leaves out the tracks that you skip ({found.disliked:,}).")
        else:
            notes += notes_on_missing(context, supply, wanted, request, options, tracks)
    new = sum(not track.plays for track in tracks)
    if tracks and not found.taste.from_history:
        notes.append(f"{NO_HISTORY}, so this is a tour of your library. See `timbrel help history`.")
    elif query.get("discover") is not None and abs(new - discover * len(tracks)) > max(1, len(tracks) / 10):
        notes.append(f"{new} of the {len(tracks)} tracks were never played: too few fit to meet --discover.")
    for note in notes:
        warn(note)
    return tracks


def mixes(context: Context, query: Mapping[str, Any]) -> list[Mix]:
    """`query` holds arguments of `Library.playlist`. Without a random seed, the day is the seed."""
    (request, options), discover = split_query(query), discover_share(query)
    wanted = context.filters(with_ramp_range(options, request))
    context.require_music()
    seed = date.today().toordinal() if query.get("random_seed") is None else query["random_seed"]
    with track_supply(context, wanted, request, [], seed) as supply:
        found = choosing.candidates(supply, request)
        drafts = [
            choosing.draft(
                supply, request, found, choosing.queue(found, discover, side, fill=not request.open_ended)
            )
            for side in range(len(found.taste.sides))
        ]
    sides = [
        (side, draft)
        for side, draft in zip(found.taste.sides, drafts, strict=True)
        if isinstance(draft, Draft)
    ]
    chosen = [draft.order.tracks.pool.id[draft.arrange()].tolist() for _, draft in sides]
    favourites = [side.track_ids[: _FAVOURITES * found.taste.from_history].tolist() for side, _ in sides]
    with context.catalog.read() as db:
        entries = select.entries_by_id(db, chain(*chosen, *favourites), supply.filters)
    known = {entry.track.id: entry.track for entry in entries}
    made: list[Mix] = []
    for ids, played in zip(chosen, favourites, strict=True):
        if tracks := tuple(known[one] for one in ids if one in known):
            reason = why(tracks, [known[one] for one in played if one in known])
            made.append(Mix(mix_name(len(made) + 1), reason, tracks))
    if not made:
        warn(context.why_no_track_passes(wanted))
    return made
