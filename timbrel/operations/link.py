"""Adding, listing and removing linked media servers."""

import secrets

from timbrel.operations.context import Context, warn
from timbrel_indexer import limits
from timbrel_indexer.errors import InvalidValueError, TimbrelError
from timbrel_indexer.store.tables import links as stored
from timbrel_indexer.store.tables.links import LinkRow
from timbrel_indexer.text import did_you_mean, fold, printable
from timbrel_recommender.history.plays import iso_time
from timbrel_recommender.links.address import parse_address
from timbrel_recommender.links.files import LinkFiles
from timbrel_recommender.links.results import Link
from timbrel_recommender.links.server import KINDS, Login
from timbrel_recommender.parsing import values
from timbrel_recommender.playlist.saved import check_name

_SUBSONIC_SERVERS = ("navidrome", "gonic", "airsonic", "supysonic", "opensubsonic")


def link_rows(context: Context) -> list[LinkRow]:
    return context.cached("links", stored.load) if context.catalog.exists else []


def link_row(context: Context, name: str) -> LinkRow:
    rows = link_rows(context)
    for row in rows:
        if row.key == fold(name):
            return row
    advice = "`timbrel link` lists them." if rows else "Add one with `timbrel link add`."
    suggestion = did_you_mean(name[:50], (row.name for row in rows))
    raise TimbrelError(
        f"No link is called '{printable(name[:60])}'.{suggestion} {advice}", code="unknown_link"
    )


def links(context: Context) -> list[Link]:
    return [_as_link(context, row) for row in link_rows(context)]


def link(context: Context, name: str) -> Link:
    return _as_link(context, link_row(context, name))


def _as_link(context: Context, row: LinkRow) -> Link:
    state = LinkFiles(context.home, row).state()
    with context.catalog.read() as db:
        playlists = tuple(stored.kept_playlists(db, row))
    synced = iso_time(int(state.synced)) if state.synced else None
    counts = state.matched, state.unmatched
    return Link(row.name, row.kind, row.url, row.user, state.server, synced, *counts, state.error, playlists)


def add_link(context: Context, name: str, url: str, kind: str, user: str, password: str) -> Link:
    from timbrel_recommender.links.session import connected

    kind = values.choice("--kind", kind, (*KINDS, *_SUBSONIC_SERVERS))
    if "://" in name or "/" in name:
        raise InvalidValueError(
            "The link's name comes first, and holds no slash: `link add home http://nas:4533`."
        )
    row = LinkRow(check_name(name), kind if kind in KINDS else "subsonic", parse_address(url), user.strip())
    if not row.user or printable(row.user) != row.user:
        raise values.invalid("--user", user, "must be the name that you log in with.")
    if len(password) > limits.TYPED_CHARACTERS or any("\ud800" <= one <= "\udfff" for one in password):
        raise InvalidValueError(f"The password must be text of at most {limits.TYPED_CHARACTERS} characters.")
    earlier = next((one for one in link_rows(context) if one.key == row.key), None)
    if earlier and (earlier.kind, fold(earlier.user)) != (row.kind, fold(row.user)):
        raise TimbrelError(
            f"'{earlier.name}' already links {earlier.url} as {earlier.user}. "
            "Choose another name, or run `timbrel link remove` first.",
            code="link_exists",
        )
    login, files = Login(row.user, password, secrets.token_hex(16)), LinkFiles(context.home, row)
    with connected(row, login) as (_, description), files.lock():
        files.put_login(login)
        files.update_state(server=description, error=None)
    with context.catalog.write() as db:
        stored.put(db, row)
    if earlier and (old := LinkFiles(context.home, earlier)).login_file != files.login_file:
        old.remove()
        warn(f"'{row.name}' now links {row.url}, in place of {earlier.url}.")
    return _as_link(context, row)


def remove_link(context: Context, name: str) -> None:
    row = link_row(context, name)
    with (files := LinkFiles(context.home, row)).lock():
        with context.catalog.write() as db:
            stored.remove(db, row)
        files.remove()
