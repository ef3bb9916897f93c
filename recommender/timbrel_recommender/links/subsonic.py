"""The Subsonic API, which Navidrome, gonic, Airsonic and supysonic speak."""

import hashlib
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from timbrel_indexer.text import fold
from timbrel_recommender.links.server import (
    MOST_PLAYS,
    PAGE_SONGS,
    LinkError,
    Login,
    ServerPlaylist,
    ServerSong,
    number_of,
    text_of,
    time_of,
)
from timbrel_recommender.links.transport import Transport

# The first version with token logins. A server refuses a client that asks for more than it has.
_VERSION = "1.13.0"
_WRONG_LOGIN = 40
# The errors of servers that want the password itself: a missing parameter, or no such way to log in.
_NO_TOKEN_LOGIN = (10, 41, 42)

Item = dict[str, Any]


class SubsonicError(LinkError):
    """An error of the API. It comes with HTTP 200."""

    code = "link_refused"

    def __init__(self, message: str, number: int) -> None:
        super().__init__(message)
        self.number = number


def _items(parent: Any, name: str) -> list[Item]:
    """Old servers leave an empty list out, and send a list of one as that item."""
    found = (parent or {}).get(name) or []
    return [found] if isinstance(found, dict) else list(found)


def _song(item: Item) -> ServerSong:
    credits = _items(item, "artists") or [{"id": item.get("artistId"), "name": item.get("artist")}]
    return ServerSong(
        id=text_of(item["id"]),
        title=text_of(item.get("title")),
        artist=text_of(item.get("artist")),
        album=text_of(item.get("album")),
        path=text_of(item.get("path")),
        suffix=text_of(item.get("suffix")),
        size=number_of(item.get("size")),
        seconds=number_of(item.get("duration")),
        track_number=number_of(item.get("track")),
        disc=number_of(item.get("discNumber")),
        artists=tuple((text_of(one["id"]), text_of(one.get("name"))) for one in credits if one.get("id")),
        plays=number_of(item.get("playCount"), MOST_PLAYS),
        last_played=time_of(item.get("played")),
        starred=bool(item.get("starred")),
        rating=number_of(item.get("userRating"), 5),
    )


def _playlist(item: Item) -> ServerPlaylist:
    return ServerPlaylist(
        text_of(item["id"]), *(text_of(item.get(key)) for key in ("name", "created", "comment"))
    )


class SubsonicServer:
    def __init__(self, transport: Transport, login: Login) -> None:
        self._transport, self._login = transport, login
        self._sends_password = False

    def _call(self, name: str, /, **parameters: Any) -> Item:
        """Parameters go in a form, because proxies and servers log addresses."""
        if self._sends_password:
            proof = {"p": "enc:" + self._login.password.encode().hex()}
        else:
            salt = secrets.token_hex(8)
            salted = (self._login.password + salt).encode()
            proof = {"s": salt, "t": hashlib.md5(salted, usedforsecurity=False).hexdigest()}
        form = {"u": self._login.user, "v": _VERSION, "c": "timbrel", "f": "json"} | proof | parameters
        with self._transport.reading():
            answer = self._transport.request("POST", f"/rest/{name}.view", data=form)["subsonic-response"]
            if answer["status"] == "ok":
                return answer
            number, message = number_of(answer["error"]["code"]), text_of(answer["error"].get("message"))
        if number == _WRONG_LOGIN:
            raise self._transport.refused_login()
        said = self._transport.quoted(message.replace(proof.get("t", "***"), "***")) or "no reason given"
        raise SubsonicError(f"{self._transport.url} refuses {name}: {said} (error {number}).", number)

    def log_in(self) -> str:
        try:
            answer = self._call("ping")
        except SubsonicError as error:
            if error.number not in _NO_TOKEN_LOGIN:
                raise
            self._sends_password = True
            answer = self._call("ping")
        version = answer.get("serverVersion") or f"API {answer.get('version')}"
        return self._transport.quoted(f"{answer.get('type') or 'Subsonic'} {version}")

    def songs(self) -> Iterator[ServerSong]:
        """Some servers list everything for an empty search, some for `""`, and the rest only by album."""
        seen: set[str] = set()
        with self._transport.reading():
            for listing in (self._search(""), self._search('""'), self._by_album()):
                for song in (_song(item) for item in listing if not item.get("isVideo")):
                    if song.id not in seen:
                        seen.add(song.id)
                        yield song
                if seen:
                    return

    def _search(self, query: str) -> Iterator[Item]:
        def page(offset: int) -> list[Item]:
            counts = {"artistCount": 0, "albumCount": 0, "songCount": PAGE_SONGS, "songOffset": offset}
            try:
                return _items(self._call("search3", query=query, **counts).get("searchResult3"), "song")
            except SubsonicError:
                if offset:
                    raise
                return []

        return self._paged(page)

    def _by_album(self) -> Iterator[Item]:
        def page(offset: int) -> list[Item]:
            answer = self._call("getAlbumList2", type="alphabeticalByName", size=PAGE_SONGS, offset=offset)
            return _items(answer.get("albumList2"), "album")

        for album in self._paged(page):
            yield from _items(self._call("getAlbum", id=album["id"]).get("album"), "song")

    def _paged(self, page: Callable[[int], list[Item]]) -> Iterator[Item]:
        """A server may give less than was asked for, so only a page without a new item ends the list."""
        offset, seen = 0, set[Any]()
        while (items := page(offset)) and not seen.issuperset(item["id"] for item in items):
            seen.update(item["id"] for item in items)
            offset += len(items)
            yield from items

    def has_song(self, song_id: str) -> bool:
        try:
            return bool(self._call("getSong", id=song_id).get("song"))
        except SubsonicError:
            return False

    def playlists(self) -> list[ServerPlaylist]:
        user = fold(self._login.user)
        with self._transport.reading():
            listed = _items(self._call("getPlaylists").get("playlists"), "playlist")
            return [_playlist(item) for item in listed if fold(text_of(item.get("owner", user))) == user]

    def playlist_songs(self, playlist_id: str) -> list[ServerSong]:
        with self._transport.reading():
            return list(map(_song, _items(self._call("getPlaylist", id=playlist_id)["playlist"], "entry")))

    def create_playlist(self, name: str, song_ids: Sequence[str], comment: str) -> ServerPlaylist:
        before = {playlist.id for playlist in self.playlists()}
        answer = self._call("createPlaylist", name=name, songId=list(song_ids))
        with self._transport.reading():
            # Before version 1.14 of the API, the answer holds no playlist.
            listed = list(map(_playlist, _items(answer, "playlist"))) or self.playlists()
        new = [one for one in listed if one.id not in before and one.name == name]
        if len(new) != 1:
            raise LinkError(f"{self._transport.url} does not show which playlist it has just made.")
        with suppress(SubsonicError):
            self._call("updatePlaylist", playlistId=new[0].id, comment=comment)
        return new[0]

    def replace_songs(self, playlist_id: str, song_ids: Sequence[str]) -> None:
        self._call("createPlaylist", playlistId=playlist_id, songId=list(song_ids))

    def delete_playlist(self, playlist_id: str) -> None:
        self._call("deletePlaylist", id=playlist_id)
