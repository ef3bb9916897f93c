"""Listing, counting and finding tracks."""

from dataclasses import replace
from functools import partial

from timbrel.operations.context import Context, warn
from timbrel_indexer.store.query import select
from timbrel_indexer.text import printable
from timbrel_indexer.types.criteria import Filters
from timbrel_indexer.types.track import Track
from timbrel_recommender.filters.parse import near_misses
from timbrel_recommender.filters.table import FilterOptions
from timbrel_recommender.parsing import values
from timbrel_recommender.tracks import lookup


def find(context: Context, words: str) -> Track:
    context.require_music()
    return lookup.find_by_words(context.catalog, words).track


def tracks(
    context: Context, words: str, sort: str, n: int | None, offset: int, filters: FilterOptions
) -> list[Track]:
    field = values.choice("--sort", sort.strip().removeprefix("-"), select.SORT_FIELDS)
    limit = None if n is None else values.count("-n", n, least=0)
    offset = values.count("offset", offset, least=0)
    descending = sort.strip().startswith("-")
    found: list[select.CatalogEntry] = []
    with context.opened_once((), filters):
        wanted = replace(context.filters(filters), words=lookup.split_words(words))
        if context.catalog.exists:
            with context.catalog.read() as db:
                page = partial(
                    select.sorted_ids, db, sort=field, descending=descending, limit=limit, offset=offset
                )
                ids = page(wanted)
                near = None if len(ids) else lookup.with_near_words(context.catalog, wanted)
                if near and len(ids := page(near)):
                    warn(f"Nothing matches '{printable(words)}' exactly. These are spelled nearly so.")
                found = select.entries_by_id(db, ids, wanted)
    if not found and not offset:
        _explain_no_tracks(context, wanted)
    return [entry.track for entry in found]


def count(context: Context, words: str, filters: FilterOptions) -> int:
    with context.opened_once((), filters):
        wanted = replace(context.filters(filters), words=lookup.split_words(words))
        if not context.catalog.exists:
            return 0
        with context.catalog.read() as db:
            if found := select.count(db, wanted):
                return found
            near = lookup.with_near_words(context.catalog, wanted)
            return select.count(db, near) if near else 0


def _explain_no_tracks(context: Context, filters: Filters) -> None:
    if not context.followed_folders() or not context.cached("size", lambda db: select.count(db, Filters())):
        warn(context.empty_message())
        return
    for note in near_misses(context.catalog, filters):
        warn(note)
