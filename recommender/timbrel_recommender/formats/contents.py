"""What the writer of a format is given."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from timbrel_indexer.errors import TimbrelWarning
from timbrel_indexer.text import printable
from timbrel_indexer.types.track import Track
from timbrel_recommender.dj.options import NO_GRIDS, GridSource
from timbrel_recommender.formats.paths import PathStyle

if TYPE_CHECKING:
    from timbrel_indexer.store.catalog import Catalog


@dataclass(frozen=True)
class PlaylistContents:
    tracks: Sequence[Track]
    style: PathStyle
    # Where the file will lie; `None` for a pipe or a download.
    folder: Path | None
    title: str | None
    # For a format that needs more of a track than its fields. A track whose `id` is `None` is not in it.
    catalog: "Catalog | None"
    grids: GridSource = NO_GRIDS


def keep(tracks: Sequence[Track], fits: Callable[[Track], bool], reason: str) -> list[Track]:
    """The tracks that fit, and a warning that counts the others."""
    if left_out := [track for track in tracks if not fits(track)]:
        first = left_out[0]
        example = printable(first.path if first.start is None else str(first))
        what = example if len(left_out) == 1 else f"{len(left_out)} tracks, such as {example}"
        warnings.warn(f"Left out {what}: {reason}", TimbrelWarning, stacklevel=2)
    return [track for track in tracks if fits(track)]
