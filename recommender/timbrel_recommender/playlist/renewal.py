"""When a saved playlist is chosen afresh."""

import time
from datetime import date

from timbrel_indexer.store.tables.saved_playlists import PlaylistRow

SCHEDULES = ("daily", "weekly")
_NEW_SECONDS = 7 * 86_400


def is_due(row: PlaylistRow) -> bool:
    """On the first look of each local day, or of each week from Monday, however many were missed."""
    if row.renew is None:
        return False
    last, today = date.fromtimestamp(row.renewed_at or 0), date.today()
    return last != today if row.renew == "daily" else last.isocalendar()[:2] != today.isocalendar()[:2]


def new_since(row: PlaylistRow | None = None) -> float:
    """Tracks are new for a week, and until the playlist has been renewed once."""
    week_ago = time.time() - _NEW_SECONDS
    return min(week_ago, row.renewed_at) if row and row.renewed_at else week_ago
