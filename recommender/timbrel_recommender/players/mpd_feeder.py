"""Keeping a few songs ahead in MPD's queue, without touching the entries that someone else put there."""

from collections.abc import Mapping
from typing import Any

from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.players.mpd import MpdServer, append

AHEAD = 3
# MPD's queue has a limit, so of the feeder's entries that were played only so many stay.
_KEPT_BEHIND = 100

Entry = Mapping[str, str]


def _song(entry: Entry) -> tuple[str, str]:
    return entry["file"], entry.get("range", "")


class MpdFeeder:
    """Entries are known by MPD's ids, which hold for one connection: a restart gives new ones."""

    def __init__(self, server: MpdServer, style: PathStyle) -> None:
        self._server, self._style = server, style
        self._client: Any = None
        # The feeder's own entries: those still to play, and those that were played or passed over.
        self._ahead: dict[str, Entry] = {}
        self._behind: list[str] = []
        self._queue: dict[str, Entry] = {}
        self._version: str | None = None
        self._was_playing = self._ran_out = False
        #: Whether the last look found entries that someone else has added.
        self.others_added = False

    def attach(self, client: Any) -> None:
        """Go on with a new connection. Songs that were still to play count if MPD has kept them."""
        kept = {_song(entry): entry for entry in client.playlistinfo()}
        waiting = (kept.get(_song(entry)) for entry in self._ahead.values())
        self._ahead = {entry["id"]: entry for entry in waiting if entry}
        self._client, self._behind, self._queue, self._version = client, [], {}, None
        self._was_playing = self._ran_out = False

    def songs_needed(self) -> int:
        """Look at the queue, and return how many songs to add."""
        status = self._client.status()
        self.others_added = False
        if status["playlist"] != self._version:
            known = self._queue.keys() | self._ahead.keys()
            self._queue = {entry["id"]: entry for entry in self._client.playlistinfo()}
            self._version, self.others_added = status["playlist"], not self._queue.keys() <= known
        self._ahead = {one: self._queue[one] for one in self._ahead if one in self._queue}
        self._ran_out = self._was_playing and "songid" not in status and bool(self._ahead)
        self._was_playing = status["state"] == "play"
        for one in [one for one, entry in self._ahead.items() if self._is_reached(entry, status)]:
            self._behind.append(self._ahead.pop(one)["id"])
        self._drop_old_entries(status)
        return max(AHEAD - len(self._ahead), 0)

    def _is_reached(self, entry: Entry, status: Mapping[str, str]) -> bool:
        in_order = status["random"] == "0" and "song" in status
        is_passed = in_order and int(entry["pos"]) < int(status["song"])
        return self._ran_out or is_passed or entry["id"] == status.get("songid")

    def _drop_old_entries(self, status: Mapping[str, str]) -> None:
        while len(self._behind) > _KEPT_BEHIND:
            if (oldest := self._behind.pop(0)) in self._queue and oldest != status.get("songid"):
                self._client.deleteid(oldest)

    def add(self, track: Track) -> bool:
        """Append a track, if MPD has it. If quick skips had run off the queue's end, it plays at once."""
        if (entry_id := append(self._client, self._server, [track], self._style)[0]) is None:
            return False
        [self._ahead[entry_id]] = self._client.playlistid(entry_id)
        if self._ran_out:
            self._client.playid(entry_id)
            self._ran_out = False
        return True
