"""What a link keeps in the home's folder `links`: its login, its songs' ids, and how its last sync went.

None of it is in the catalog, so no backup holds a password, and a routine sync commits nothing.
"""

import hashlib
import json
import os
import shlex
import zlib
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from timbrel_indexer import atomic
from timbrel_indexer.store.locks import locked
from timbrel_indexer.store.tables.links import LinkRow
from timbrel_indexer.text import fold
from timbrel_recommender.links.server import LinkError, Login

FOLDER = "links"


def title_check(title: str) -> int:
    return zlib.crc32(title.encode(errors="replace"))


@dataclass(frozen=True)
class SyncState:
    # Seconds since 1970, and how many it took.
    synced: float | None = None
    seconds: float = 0.0
    server: str | None = None
    matched: int = 0
    unmatched: int = 0
    # Of the library that was matched.
    library_digest: str = ""
    # The last failure, until something succeeds.
    error: str | None = None


@dataclass(frozen=True)
class SongIds:
    """A cache. The first three lists have an item for each song of the server."""

    # Track ids mean nothing in another catalog.
    catalog_id: str = ""
    song_ids: list[str] = field(default_factory=list)
    # 0 for a song that is not matched.
    track_ids: list[int] = field(default_factory=list)
    # Some servers give old ids to other songs when their database is made again. The titles show that.
    title_checks: list[int] = field(default_factory=list)
    # Tracks that the server lacks, each with the song that is a copy of it.
    stand_ins: list[tuple[int, str]] = field(default_factory=list)
    # By the server's id: the artist's name and tracks.
    artists: dict[str, tuple[str, list[int]]] = field(default_factory=dict)

    @cached_property
    def track_of(self) -> dict[str, int]:
        return dict(zip(self.song_ids, self.track_ids, strict=True))

    @cached_property
    def song_of(self) -> dict[int | None, str]:
        matched = zip(self.track_ids, self.song_ids, strict=True)
        return {track_id: song_id for track_id, song_id in (*self.stand_ins, *matched) if track_id}

    @cached_property
    def title_check_of(self) -> dict[str, int]:
        return dict(zip(self.song_ids, self.title_checks, strict=True))

    @cached_property
    def artist_named(self) -> dict[str, str]:
        """The ids of artists by their folded names."""
        return {fold(name): artist_id for artist_id, (name, _) in self.artists.items()}

    @cached_property
    def artist_of(self) -> dict[int | None, str]:
        """The id of one artist of each matched track."""
        return {track_id: artist_id for artist_id, (_, tracks) in self.artists.items() for track_id in tracks}

    def songs_of(self, track_ids: Iterable[int]) -> list[str]:
        """Without the tracks that the server lacks."""
        return [self.song_of[track_id] for track_id in track_ids if track_id in self.song_of]


def _read(path: Path) -> Any:
    return json.loads(path.read_bytes())


@lru_cache(maxsize=4)
def _song_ids(path: Path, *version: int) -> SongIds:
    return SongIds(**_read(path))


class LinkFiles:
    """They are named after the address and user too, so a restored link never gets another one's password."""

    def __init__(self, home: Path, link: LinkRow) -> None:
        self._link = link
        stem = hashlib.sha256(json.dumps([link.key, link.kind, link.url, link.user]).encode()).hexdigest()[
            :16
        ]
        self.login_file, self._ids, self._state, self._lock = (
            home / FOLDER / f"{stem}.{kind}" for kind in ("login", "ids", "state", "lock")
        )

    def _write(self, path: Path, value: Any) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with suppress(OSError):  # a new file takes the mode of the one that it replaces
            path.chmod(0o600)
        with atomic.replacing(path) as draft:
            descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            with open(descriptor, "w", encoding="ascii") as file:
                file.write(json.dumps(vars(value), separators=(",", ":")))

    def lock(self) -> AbstractContextManager[None]:
        """Held while talking to the server, so that two processes never make one playlist twice."""
        self._lock.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        return locked(self._lock)

    def login(self) -> Login:
        try:
            return Login(**_read(self.login_file))
        except (FileNotFoundError, ValueError, TypeError):
            link = self._link
            raise LinkError(
                "No password is stored, since backups hold none. Give it again with `timbrel link add "
                f"{shlex.join([link.name, link.url, '--kind', link.kind, '--user', link.user])}`.",
                code="link_login",
            ) from None

    def put_login(self, login: Login) -> None:
        self._write(self.login_file, login)

    def state(self) -> SyncState:
        try:
            return SyncState(**_read(self._state))
        except (OSError, ValueError, TypeError):
            return SyncState()

    def update_state(self, **changes: Any) -> None:
        if (changed := replace(state := self.state(), **changes)) != state:
            self._write(self._state, changed)

    def song_ids(self, catalog_id: str) -> SongIds | None:
        """`None` if the cache is missing, damaged, or of another catalog."""
        try:
            stat = self._ids.stat()
            ids = _song_ids(self._ids, stat.st_ino, stat.st_mtime_ns, stat.st_size)
        except (OSError, ValueError, TypeError):
            return None
        return ids if ids.catalog_id == catalog_id else None

    def put_song_ids(self, ids: SongIds) -> None:
        self._write(self._ids, ids)

    def remove(self) -> None:
        for path in (self.login_file, self._ids, self._state, self._lock):
            path.unlink(missing_ok=True)
