"""Jellyfin's API, as its source behaves. It refuses whatever a client should not rely on."""

import json
import re
import uuid
from datetime import UTC, datetime

from tests.support.servers.loopback import PASSWORD, USER, ListedPlaylist, LoopbackServer

USER_ID = uuid.uuid5(uuid.NAMESPACE_OID, USER).hex


class FakeJellyfin(LoopbackServer):
    kind = "jellyfin"

    def __init__(self, songs=()):
        super().__init__(songs)
        # By device: a new login ends that device's earlier one.
        self.tokens = {}

    def add_playlist(self, playlist):
        """Its id comes from its folder, which is its name with a 1 added for as long as that is taken."""
        folder = playlist.name
        while (playlist_id := uuid.uuid5(uuid.NAMESPACE_OID, folder).hex) in self.playlists:
            folder += "1"
        self.playlists[playlist_id] = playlist
        return playlist_id

    def answer(self, request):
        scheme, _, fields = request.headers.get("Authorization", "").partition(" ")
        client = dict(re.findall(r'(\w+)="([^"]*)"', fields)) if scheme == "MediaBrowser" else {}
        query = {name.lower(): values[0] for name, values in request.query.items()}
        if request.body and "application/json" not in request.headers.get("Content-Type", ""):
            return 415, b""
        body = {name.lower(): value for name, value in json.loads(request.body or "{}").items()}
        route = (request.method, *request.path.lower().strip("/").split("/"))
        if route == ("GET", "system", "info", "public"):
            return 200, {
                "Version": "10.11.0",
                "ProductName": "Jellyfin Server",
                "Id": "1",
                "ServerName": "nas",
            }
        if route == ("POST", "users", "authenticatebyname"):
            return self._log_in(client, body)
        if client.get("Token") not in self.tokens.values():
            return 401, b""
        if query.get("userid", USER_ID) != USER_ID or body.get("userid", USER_ID) != USER_ID:
            return 403, b""
        return self._route(route, query, body)

    def _log_in(self, client, body):
        if not all(client.get(name) for name in ("Client", "Device", "DeviceId", "Version")):
            return 400, b"Error processing request."
        if (body.get("username"), body.get("pw")) != (USER, PASSWORD):
            return 401, b"Error processing request."
        token = self.tokens[client["DeviceId"]] = uuid.uuid4().hex
        return 200, {"User": {"Id": USER_ID, "Name": USER}, "AccessToken": token, "ServerId": "1"}

    def _route(self, route, query, body):
        match route:
            case ("GET", "users", "me"):
                return 200, {"Id": USER_ID, "Name": USER}
            case ("GET", "items") | ("GET", "users", _, "items"):
                return self._items(query)
            case ("POST", "playlists"):
                made = ListedPlaylist(
                    body["name"], self.known(body["ids"]), created=datetime.now(UTC).isoformat()
                )
                return 200, {"Id": self.add_playlist(made)}
            case (_, "playlists" | "items", playlist_id, *_) if playlist_id not in self.playlists:
                return 404, b"Playlist not found"
            case ("GET", "playlists", playlist_id, "items"):
                return self._page(self.playlists[playlist_id].songs, query, self._audio)
            case (_, _, playlist_id) if self.playlists[playlist_id].owner != USER:
                return 403, b""
            case ("POST", "playlists", playlist_id):
                self.playlists[playlist_id].songs = self.known(body["ids"])
                return 204, b""
            case ("DELETE", "items", playlist_id):
                del self.playlists[playlist_id]
                return 204, b""
        return 404, b""

    def _items(self, query):
        query = {"limit": self.page_limit} | query
        if "ids" in query:
            return self._page(self.known(query["ids"].split(",")), query, self._audio)
        kind = query.get("includeitemtypes") if query.get("recursive", "").lower() == "true" else None
        if kind == "Playlist":
            return self._page(list(self.playlists), query, self._playlist)
        return self._page(self.songs if kind == "Audio" else [], query, self._audio)

    def _page(self, items, query, describe):
        first = int(query.get("startindex", 0))
        last = first + min(int(query["limit"]), self.page_limit) if "limit" in query else None
        page = [describe(item, query.get("fields", "").split(",")) for item in items[first:last]]
        return 200, {"Items": page, "TotalRecordCount": len(items), "StartIndex": first}

    def _playlist(self, playlist_id, fields):
        playlist = self.playlists[playlist_id]
        item = {"Id": playlist_id, "Name": playlist.name, "Type": "Playlist"}
        return item | ({"DateCreated": playlist.created} if "DateCreated" in fields else {})

    def _audio(self, song, fields):
        item = {"Id": song.id, "Name": song.title, "Type": "Audio", "RunTimeTicks": int(song.seconds * 1e7)}
        item |= {"Artists": [song.artist], "ArtistItems": [{"Name": song.artist, "Id": song.artist_id}]}
        used = {"PlayCount": song.plays, "IsFavorite": song.starred}
        used |= {"LastPlayedDate": song.played} if song.played else {}
        used |= {"Rating": 2.0 * song.rating} if song.rating else {}
        asked = {"Path": song.path, "MediaSources": [{"Path": song.path, "Size": song.size}]}
        return item | {"UserData": used} | {name: value for name, value in asked.items() if name in fields}
