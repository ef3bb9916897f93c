"""Navidrome's Subsonic API, as its source behaves. It refuses whatever a client should not rely on."""

import hashlib
import uuid
from datetime import UTC, datetime
from urllib.parse import parse_qs

from tests.support.servers.loopback import PASSWORD, USER, ListedPlaylist, LoopbackServer


class ApiError(Exception):
    pass


class Form(dict):
    def one(self, name, default=None):
        if name not in self and default is None:
            raise ApiError(10, f"missing parameter: '{name}'")
        return self[name][0] if name in self else default


class FakeNavidrome(LoopbackServer):
    kind = "subsonic"
    real_paths = False
    # The queries that list every song. Other servers accept only one, or neither.
    lists_all_for = ("", '""')

    def answer(self, request):
        name = request.path.removeprefix("/rest/").removesuffix(".view")
        if not hasattr(self, f"_{name}"):
            return 404, b"404 page not found"
        form = Form(request.query | parse_qs(request.body.decode(), keep_blank_values=True))
        envelope = {"version": "1.16.1", "type": "navidrome", "serverVersion": "0.62.0", "openSubsonic": True}
        try:
            self._check_login(form)
            content = {"status": "ok"} | getattr(self, f"_{name}")(form)
        except ApiError as error:
            content = {"status": "failed", "error": dict(zip(("code", "message"), error.args, strict=True))}
        return (
            (200, {"subsonic-response": envelope | content})
            if form.get("f") == ["json"]
            else (200, b"<xml/>")
        )

    def _check_login(self, form):
        user, _, _ = map(form.one, "uvc")
        if "t" in form:
            right = form.one("t") == hashlib.md5((PASSWORD + form.one("s")).encode()).hexdigest()
        else:
            right = form.one("p", "") in (PASSWORD, "enc:" + PASSWORD.encode().hex())
        if user != USER or not right:
            raise ApiError(40, "Wrong username or password")

    def _child(self, song):
        album = song.album or "[Unknown Album]"
        made_up = "/".join(
            part.replace("/", "_") for part in (song.artist, album, f"{song.title}.{song.suffix}")
        )
        child = {"id": song.id, "isDir": False, "title": song.title, "album": album, "artist": song.artist}
        child |= {"size": song.size, "suffix": song.suffix, "duration": int(song.seconds), "type": "music"}
        child |= {"path": song.path if self.real_paths else made_up, "artistId": song.artist_id}
        child |= {"artists": [{"id": song.artist_id, "name": song.artist}]}
        used = {"playCount": song.plays, "played": song.played, "userRating": song.rating}
        used |= {"starred": song.starred and "2026-01-01T10:00:00.123456789Z"}
        return child | {name: value for name, value in used.items() if value}

    def _page(self, items, form, offset, count):
        return items[
            (first := int(form.one(offset, "0"))) : first + min(int(form.one(count, "20")), self.page_limit)
        ]

    def _ping(self, form):
        return {}

    def _search3(self, form):
        songs = self.songs if form.one("query") in self.lists_all_for else []
        page = list(map(self._child, self._page(songs, form, "songOffset", "songCount")))
        return {"searchResult3": {"song": page} if page else {}}

    def _getAlbumList2(self, form):
        form.one("type")
        albums = [{"id": one} for one in sorted({song.artist_id for song in self.songs})]
        return {"albumList2": {"album": self._page(albums, form, "offset", "size")}}

    def _getAlbum(self, form):
        return {
            "album": {"song": [self._child(one) for one in self.songs if one.artist_id == form.one("id")]}
        }

    def _getSong(self, form):
        if not (songs := self.known([form.one("id")])):
            raise ApiError(70, "Song not found")
        return {"song": self._child(songs[0])}

    def _header(self, playlist_id):
        playlist = self.playlists[playlist_id]
        header = {
            "id": playlist_id,
            "name": playlist.name,
            "owner": playlist.owner,
            "created": playlist.created,
        }
        return (
            header
            | {"songCount": len(playlist.songs)}
            | ({"comment": playlist.comment} if playlist.comment else {})
        )

    def _own(self, playlist_id):
        if playlist_id not in self.playlists:
            raise ApiError(70, "playlist not found")
        if self.playlists[playlist_id].owner != USER:
            raise ApiError(50, "not authorized")
        return self.playlists[playlist_id]

    def _getPlaylists(self, form):
        return {"playlists": {"playlist": list(map(self._header, self.playlists))} if self.playlists else {}}

    def _getPlaylist(self, form):
        entries = list(map(self._child, self._own(form.one("id")).songs))
        return {"playlist": self._header(form.one("id")) | ({"entry": entries} if entries else {})}

    def _createPlaylist(self, form):
        if not (playlist_id := form.one("playlistId", "")):
            made = ListedPlaylist(form.one("name"), [], created=datetime.now(UTC).isoformat())
            self.playlists[playlist_id := uuid.uuid4().hex] = made
        self._own(playlist_id).songs = self.known(form.get("songId", []))
        return self._getPlaylist(Form(id=[playlist_id]))

    def _updatePlaylist(self, form):
        playlist = self._own(form.one("playlistId"))
        playlist.comment = form.one("comment", playlist.comment)
        return {}

    def _deletePlaylist(self, form):
        self._own(form.one("id"))
        del self.playlists[form.one("id")]
        return {}
