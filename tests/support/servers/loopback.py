"""A small HTTP server on loopback that can be made to fail, and the songs that the fake servers list."""

import json
import threading
import uuid
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import PurePosixPath
from urllib.parse import parse_qs, urlsplit

USER, PASSWORD = "alice", "sésame & 100%"


@dataclass
class ListedSong:
    path: str
    title: str
    artist: str
    size: int
    seconds: float
    album: str = ""
    plays: int = 0
    played: str | None = None
    starred: bool = False
    rating: int = 0
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def artist_id(self):
        return uuid.uuid5(uuid.NAMESPACE_OID, self.artist).hex

    @property
    def suffix(self):
        return PurePosixPath(self.path).suffix[1:]


@dataclass
class ListedPlaylist:
    name: str
    songs: list
    owner: str = USER
    comment: str = ""
    created: str = "2020-01-01T00:00:00Z"


def listed(tracks):
    """The tracks of `fake_catalog`, whose sizes are their ids, as a server with another mount sees them."""
    return [
        ListedSong(f"/srv/audio/{track.path.name}", track.title, track.artist, track.id, track.duration)
        for track in tracks
    ]


@dataclass
class Received:
    method: str
    path: str
    query: dict
    headers: object
    body: bytes


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def _respond(self):
        address, server = urlsplit(self.path), self.server.owner
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        query = parse_qs(address.query, keep_blank_values=True)
        server.requests.append(request := Received(self.command, address.path, query, self.headers, body))
        status, content, *headers = (server.fault and server.fault(request)) or server.answer(request)
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        kind = "text/html" if isinstance(content, bytes) else "application/json"
        for name, value in [("Content-Type", kind), ("Content-Length", len(data)), *headers]:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = do_DELETE = _respond

    def log_message(self, *_):
        pass


class LoopbackServer:
    """`fault(request)` may return an answer, `(status, content, *headers)`, in place of the usual one."""

    def __init__(self, songs=()):
        self.songs, self.playlists, self.requests, self.fault = list(songs), {}, [], None
        # Small, so that every listing has several pages.
        self.page_limit = 25
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.owner, self._server.handle_error = self, lambda *_: None
        self.port = self._server.server_port
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, request):
        return 404, b""

    def known(self, song_ids):
        """Both servers leave unknown ids out without a word."""
        by_id = {song.id: song for song in self.songs}
        return [by_id[song_id] for song_id in song_ids if song_id in by_id]

    def titles(self, name):
        (playlist,) = (one for one in self.playlists.values() if one.name == name)
        return [song.title for song in playlist.songs]

    def change_ids(self):
        for song in self.songs:
            song.id = uuid.uuid4().hex
