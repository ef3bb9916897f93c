"""Linked media servers, and the saved playlists that are kept on them."""

from dataclasses import astuple, dataclass, replace

from duckdb import DuckDBPyConnection as Connection

from timbrel_indexer.store.tables import history
from timbrel_indexer.text import fold


@dataclass(frozen=True)
class LinkRow:
    name: str
    kind: str
    url: str
    user: str

    @property
    def key(self) -> str:
        return fold(self.name)

    @property
    def source(self) -> str:
        """What the history calls this server."""
        return f"link:{self.key}"


@dataclass(frozen=True)
class PushRow:
    """The columns of `pushed_playlists`."""

    link_key: str
    name_key: str
    kept: bool = True
    remote_name: str | None = None
    remote_id: str | None = None
    created: str | None = None
    digest: str | None = None


def load(db: Connection) -> list[LinkRow]:
    rows = db.execute("SELECT name, kind, url, user_name FROM links ORDER BY name_key").fetchall()
    return [LinkRow(*row) for row in rows]


def put(db: Connection, link: LinkRow) -> None:
    db.execute("DELETE FROM links WHERE name_key = ?", [link.key])
    db.execute("INSERT INTO links VALUES (?, ?, ?, ?, ?)", [link.key, *astuple(link)])


def remove(db: Connection, link: LinkRow) -> None:
    db.execute("DELETE FROM links WHERE name_key = ?", [link.key])
    db.execute("DELETE FROM pushed_playlists WHERE link_key = ?", [link.key])
    # Or they would count twice when the server is linked again under another name.
    history.set_counts(db, link.source, [])


def pushes(db: Connection, link: LinkRow) -> dict[str, PushRow]:
    """By the saved playlist's folded name."""
    rows = db.execute("FROM pushed_playlists WHERE link_key = ? ORDER BY name_key", [link.key]).fetchall()
    return {row[1]: PushRow(*row) for row in rows}


def kept_playlists(db: Connection, link: LinkRow) -> list[str]:
    """The names of the saved playlists that are kept on the server."""
    rows = db.execute(
        "SELECT name FROM saved_playlists JOIN pushed_playlists USING (name_key) "
        "WHERE link_key = ? AND kept ORDER BY name_key",
        [link.key],
    ).fetchall()
    return [name for (name,) in rows]


def put_push(db: Connection, push: PushRow) -> None:
    remove_push(db, push)
    db.execute("INSERT INTO pushed_playlists VALUES (?, ?, ?, ?, ?, ?, ?)", astuple(push))


def note_sent(db: Connection, push: PushRow) -> None:
    """Leaves `kept` alone, since the user may have changed it while the server answered."""
    db.execute(
        "UPDATE pushed_playlists SET remote_name = ?, remote_id = ?, created = ?, digest = ? "
        "WHERE link_key = ? AND name_key = ?",
        [push.remote_name, push.remote_id, push.created, push.digest, push.link_key, push.name_key],
    )


def remove_push(db: Connection, push: PushRow) -> None:
    db.execute(
        "DELETE FROM pushed_playlists WHERE link_key = ? AND name_key = ?", [push.link_key, push.name_key]
    )


def stop_keeping(db: Connection, saved_name: str) -> None:
    """The rows stay, so that a later push of this name finds the same playlist on the server."""
    db.execute("UPDATE pushed_playlists SET kept = false WHERE name_key = ?", [fold(saved_name)])


def keep_beside(db: Connection, saved_name: str, other_name: str) -> None:
    """Keep a saved playlist on every server that keeps the other one."""
    for link in load(db):
        known, key = pushes(db, link), fold(saved_name)
        if (other := known.get(fold(other_name))) and other.kept:
            put_push(db, replace(known.get(key, PushRow(link.key, key)), kept=True))


def library_digest(db: Connection) -> str:
    """Changes whenever matching a server's songs could give another result."""
    query = "SELECT bit_xor(hash(id, path, size, mtime_ns, recording)) FROM library"
    return str(db.execute(query).fetchall()[0][0])
