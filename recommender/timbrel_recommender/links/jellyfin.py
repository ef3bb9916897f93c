"""Jellyfin's API, from version 10.9 on. It needs a user's login, since an API key cannot edit playlists."""

import re
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from timbrel_recommender.links.server import (
    MOST_PLAYS,
    PAGE_SONGS,
    Login,
    ServerPlaylist,
    ServerSong,
    number_of,
    text_of,
    time_of,
)
from timbrel_recommender.links.transport import HttpStatusError, Transport

_TICKS_A_SECOND = 10_000_000
_GUID = re.compile(r"[0-9a-f]{32}")

Item = dict[str, Any]


def _song(item: Item) -> ServerSong:
    path, used = text_of(item.get("Path")), item.get("UserData") or {}
    return ServerSong(
        id=text_of(item["Id"]),
        title=text_of(item.get("Name")),
        artist=", ".join(map(text_of, item.get("Artists") or ())),
        album=text_of(item.get("Album")),
        path=path,
        suffix=path.rpartition(".")[2],
        size=number_of((item.get("MediaSources") or [{}])[0].get("Size")),
        seconds=number_of(item.get("RunTimeTicks")) / _TICKS_A_SECOND,
        track_number=number_of(item.get("IndexNumber")),
        disc=number_of(item.get("ParentIndexNumber")),
        artists=tuple(
            (text_of(one["Id"]), text_of(one.get("Name"))) for one in item.get("ArtistItems") or ()
        ),
        plays=number_of(used.get("PlayCount"), MOST_PLAYS),
        last_played=time_of(used.get("LastPlayedDate")),
        starred=bool(used.get("IsFavorite")),
        # Jellyfin rates from 0 to 10.
        rating=(number_of(used.get("Rating"), 10) + 1) // 2,
    )


class JellyfinServer:
    def __init__(self, transport: Transport, login: Login) -> None:
        self._transport, self._login = transport, login
        self._user_id = ""

    def _call(self, method: str, path: str, **options: Any) -> Any:
        fields = {"Client": "timbrel", "Device": "timbrel", "DeviceId": self._login.device, "Version": "1"}
        fields |= {"Token": self._login.token} if self._login.token else {}
        header = "MediaBrowser " + ", ".join(f'{name}="{quote(value)}"' for name, value in fields.items())
        return self._transport.request(method, path, headers={"Authorization": header}, **options)

    def log_in(self) -> str:
        with self._transport.reading():
            # Asked first, so that a wrong address gets no password.
            version = self._call("GET", "/System/Info/Public")["Version"]
            self._user_id = text_of((self._user_of_token() or self._user_of_password())["Id"])
        return self._transport.quoted(f"Jellyfin {version}")

    def _user_of_token(self) -> Item | None:
        try:
            return self._call("GET", "/Users/Me") if self._login.token else None
        except HttpStatusError as error:
            if error.status != HTTPStatus.UNAUTHORIZED:
                raise
            return None

    def _user_of_password(self) -> Item:
        self._login.token = None
        login = {"Username": self._login.user, "Pw": self._login.password}
        try:
            answer = self._call("POST", "/Users/AuthenticateByName", json=login)
        except HttpStatusError as error:
            if error.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
                raise self._transport.refused_login() from None
            raise
        self._login.token = text_of(answer["AccessToken"])
        return answer["User"]

    def _items(self, path: str, **query: str) -> Iterator[Item]:
        start, seen = 0, set[str]()
        while True:
            paging = {"userId": self._user_id, "startIndex": start, "limit": PAGE_SONGS}
            page = self._call("GET", path, params=query | paging | {"enableImages": "false"})
            if (ids := {item["Id"] for item in page["Items"]}) <= seen:
                return
            yield from (item for item in page["Items"] if item["Id"] not in seen)
            seen |= ids
            start += len(page["Items"])

    def songs(self) -> Iterator[ServerSong]:
        # Sizes are among the MediaSources. Oldest first, so that new songs do not shift the pages.
        query = {"fields": "Path,MediaSources", "sortBy": "DateCreated,SortName", "enableUserData": "true"}
        with self._transport.reading():
            yield from map(_song, self._items("/Items", recursive="true", includeItemTypes="Audio", **query))

    def has_song(self, song_id: str) -> bool:
        if not _GUID.fullmatch(song_id):
            return False
        with self._transport.reading():
            return any(item.get("Type") == "Audio" for item in self._items("/Items", ids=song_id))

    def playlists(self) -> list[ServerPlaylist]:
        query = {"recursive": "true", "includeItemTypes": "Playlist", "fields": "DateCreated"}
        with self._transport.reading():
            return [
                ServerPlaylist(*(text_of(item.get(key)) for key in ("Id", "Name", "DateCreated")))
                for item in self._items("/Items", **query)
            ]

    def playlist_songs(self, playlist_id: str) -> list[ServerSong]:
        with self._transport.reading():
            path = f"/Playlists/{quote(playlist_id, safe='')}/Items"
            return list(map(_song, self._call("GET", path, params={"userId": self._user_id})["Items"]))

    def create_playlist(self, name: str, song_ids: Sequence[str], comment: str) -> ServerPlaylist:
        body = {"Name": name, "Ids": list(song_ids), "UserId": self._user_id, "MediaType": "Audio"}
        with self._transport.reading():
            made = text_of(self._call("POST", "/Playlists", json=body | {"IsPublic": False})["Id"])
        return next((one for one in self.playlists() if one.id == made), ServerPlaylist(made, name))

    def replace_songs(self, playlist_id: str, song_ids: Sequence[str]) -> None:
        self._call("POST", f"/Playlists/{quote(playlist_id, safe='')}", json={"Ids": list(song_ids)})

    def delete_playlist(self, playlist_id: str) -> None:
        self._call("DELETE", f"/Items/{quote(playlist_id, safe='')}")
