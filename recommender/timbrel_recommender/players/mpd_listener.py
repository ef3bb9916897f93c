"""Following what MPD plays, for the history."""

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from timbrel_recommender.history.plays import is_skip
from timbrel_recommender.players.mpd import CueSheets, MpdServer, connected, music_folder_of
from timbrel_recommender.players.registry import PlayerSong

# MPD's `idle` says that the song changed, but not how far it had come.
_POLL_SECONDS = 0.25
# A song that is back before this point after it has counted is being played again.
_START_SECONDS = 1.5


@dataclass(frozen=True)
class HeardSong:
    song: PlayerSong
    started_at: int
    skipped: bool = False


def heard_songs(server: MpdServer, stop: threading.Event) -> Iterator[HeardSong]:
    """Each song once it has played far enough to count, or as a skip if another is started before that.

    Stopping is no skip. A song that is past that point at the start may have been counted before, and is
    left out. It raises `TimbrelError` when MPD cannot be reached or goes away.
    """
    with connected(server) as client:
        folder = music_folder_of(client, server)
        current_id, waiting, at_start, furthest = None, None, True, 0.0
        while not stop.is_set():
            status = client.status()
            song_id = None if status["state"] == "stop" else status.get("songid")
            elapsed, duration = float(status.get("elapsed", 0)), float(status.get("duration", 0))
            again = not waiting and elapsed < min(_START_SECONDS, furthest - _START_SECONDS)
            if song_id != current_id or again:
                if waiting and song_id and "error" not in status:
                    yield replace(waiting, skipped=True)
                listed = client.currentsong() if song_id else {}
                current_id, waiting, furthest = listed.get("id"), None, 0.0
                if current_id != song_id:
                    current_id = None
                # A stream has no duration.
                elif duration and song_id and not (at_start and not is_skip(elapsed, duration)):
                    waiting = HeardSong(CueSheets(client).song(listed, folder), int(time.time() - elapsed))
            if waiting and not is_skip(elapsed, duration):
                yield waiting
                waiting = None
            at_start, furthest = False, max(furthest, elapsed)
            stop.wait(_POLL_SECONDS)
