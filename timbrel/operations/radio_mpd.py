"""`radio --mpd`: one thread fills the queue, and another notices plays and skips."""

import logging
import os
import threading
from collections.abc import Iterator
from typing import Protocol

from timbrel.operations.arguments import TrackRef, TrackRefs
from timbrel.operations.context import Context
from timbrel.operations.history import record_mpd
from timbrel.operations.players import connection_settings, queue_of
from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.types.track import Track
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.players.mpd import MpdServer, connected, knows_none
from timbrel_recommender.players.mpd_feeder import MpdFeeder

_log = logging.getLogger("timbrel")

_POLL_SECONDS, _RETRY_SECONDS = 0.3, 1.0
# After so many tracks in a row that MPD does not have, its music folder is likely another one.
_MOST_UNKNOWN = 30


class SongSource(Protocol):
    def take(self, n: int) -> list[Track]: ...
    def skip(self, track: TrackRef) -> None: ...
    def hold_back(self, tracks: TrackRefs) -> None: ...


def feed_mpd(context: Context, radio: SongSource, stop: threading.Event, style: PathStyle) -> Iterator[Track]:
    """An error before the first song is raised. Later ones are logged and waited out."""
    server = MpdServer.find(os.environ, **connection_settings(context, "mpd"))
    feeder, ended = MpdFeeder(server, style), threading.Event()
    listener = threading.Thread(target=_listen, args=(context, radio, ended), daemon=True)
    listener.start()
    started, failing = False, False
    try:
        while not stop.is_set():
            try:
                with connected(server) as client:
                    feeder.attach(client)
                    while not stop.is_set():
                        yield from _fill(context, radio, feeder, server)
                        if not started and client.status()["state"] != "play":
                            _log.info("MPD is not playing. Press play, or run `mpc play`.")
                        if failing:
                            _log.info("The radio plays on.")
                        started, failing = True, False
                        stop.wait(_POLL_SECONDS)
            except TimbrelError as error:
                if not started:
                    raise
                if not failing:
                    _log.warning("%s The radio waits.", error)
                failing = True
                stop.wait(_RETRY_SECONDS)
    finally:
        ended.set()
        listener.join(_RETRY_SECONDS)


def _fill(context: Context, radio: SongSource, feeder: MpdFeeder, server: MpdServer) -> Iterator[Track]:
    needed, unknown = feeder.songs_needed(), 0
    if feeder.others_added:
        radio.hold_back(queue_of(context, "mpd"))
    while needed:
        if not (tracks := radio.take(1)):
            raise TimbrelError("The radio has nothing to play.", code="no_tracks")
        if feeder.add(tracks[0]):
            _log.info("Queued %s", tracks[0])
            needed, unknown = needed - 1, 0
            yield tracks[0]
        elif (unknown := unknown + 1) == _MOST_UNKNOWN:
            raise knows_none(server, tracks[0])


def _listen(context: Context, radio: SongSource, ended: threading.Event) -> None:
    while not ended.is_set():
        try:
            for track, skipped in record_mpd(context, ended, source="radio"):
                if skipped:
                    radio.skip(track)
                    _log.info("Skipped %s", track)
        except TimbrelError as error:
            # The other thread reports a lost connection.
            _log.debug("%s", error)
            ended.wait(_RETRY_SECONDS)
