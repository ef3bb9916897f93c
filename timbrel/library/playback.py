"""Tracks and playlists as bytes, for a player at the other end of a connection."""

from collections.abc import Iterable

from timbrel.library.base import TrackRef
from timbrel.library.saved import Saved
from timbrel_recommender.formats import writing
from timbrel_recommender.media.streaming import Audio, audio_of


class Playback(Saved):
    def audio(self, track: TrackRef, *, transcode: bool = False) -> Audio:
        """An indexed track's own file if browsers play it, else WAV that is decoded as it is read.

        A cue entry is cut out of its album. `transcode` asks for WAV in any case.
        """
        return audio_of(self._entry(track).track, transcode=transcode)

    def playlist_bytes(
        self, tracks: Iterable[TrackRef], *, format: str = "m3u8", title: str | None = None
    ) -> bytes:
        """What `write_playlist` would write for these indexed tracks, with absolute paths."""
        return writing.render(self._indexed(list(tracks)), format, title=title)
