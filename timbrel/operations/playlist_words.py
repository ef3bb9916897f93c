"""A playlist that is described in plain words."""

from collections.abc import Mapping
from typing import Any

from timbrel.operations.context import Context
from timbrel.operations.list import find
from timbrel_recommender.parsing.values import listed
from timbrel_recommender.playlist.flags import as_flags
from timbrel_recommender.playlist.words.options import PlaylistOptions, beside, read_words


def playlist_options(context: Context, words: str, given: Mapping[str, Any]) -> PlaylistOptions:
    options = beside(read_words(words), given)
    if "like" in options:
        options["like"] = [find(context, name).id for name in options["like"]]
    return PlaylistOptions(options, as_flags(options))


def with_words(context: Context, words: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Library.playlist`, with what the words ask for filled in."""
    options = playlist_options(context, words, given).options
    if "exclude" in options:
        options["exclude"] += listed(given.get("exclude"))
    return {**given, **options}
