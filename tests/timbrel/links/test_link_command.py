import io
import logging
import socket
import stat
import sys
import threading

import pytest

from tests.support.servers.loopback import PASSWORD, USER, ListedSong, LoopbackServer, listed
from tests.support.servers.navidrome import FakeNavidrome
from timbrel import Library, LinkError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history
from timbrel_indexer.store.tables.history import PlayCount
from timbrel_recommender.links import transport


@pytest.fixture
def add(cli, monkeypatch):
    def command(url, *more, typed=b"secret"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed)))
        return cli(
            "link", "add", "home", url, "--kind", "subsonic", "--user", USER, "--password-stdin", *more
        )

    return command


def test_a_sync_pages_through_the_server_and_says_what_is_unmatched(navidrome, cli):
    del navidrome.songs[:2]
    navidrome.songs.append(ListedSong("/srv/new.mp3", "Stranger\x1b[2J", "Nobody", 999_999, 100))
    (result,) = cli("link", "sync", "--json").json
    assert (result["name"], result["matched"], result["unmatched"], result["not_on_server"]) == (
        "home",
        58,
        1,
        2,
    )
    shown = cli("link", "sync", "HOME").out
    assert "1 song: No file of the library" in shown
    assert "\x1b" not in shown
    assert cli("link", "--json").json[0]["matched"] == 58


def test_plays_stars_and_ratings_are_taken_in_once(server, library, tracks, home):
    played, starred, rated = server.songs[:3]
    played.plays, played.played, starred.starred, rated.rating = (
        7,
        "2026-03-01T12:00:00.1234567+02:00",
        True,
        2,
    )
    library.sync_links()
    stamp = (catalog := Catalog(home)).meta().stamp
    server.change_ids()
    library.sync_links()
    with catalog.read() as db:
        assert catalog.meta().stamp == stamp
        counts = history.counts_of(db, "link:home")
    assert counts == [PlayCount(1, 7, 1772359200), PlayCount(2, 0, starred=True), PlayCount(3, 0, rating=2)]
    played.plays = 8
    library.sync_links()
    assert library.track(tracks[0].id).plays == 8
    library.remove_link("home")
    assert library.track(tracks[0].id).plays == 0


@pytest.mark.parametrize("queries", [('""',), ()])
def test_servers_that_list_nothing_for_an_empty_search_are_read_another_way(navidrome, library, queries):
    navidrome.lists_all_for = queries
    assert library.sync_links()[0].matched == 60


def test_a_password_is_read_as_any_editor_saves_it(library, tracks, add):
    with FakeNavidrome(listed(tracks)) as server:
        for typed in (
            PASSWORD.encode(),
            f"{PASSWORD}\r\n".encode("utf-8-sig"),
            f"{PASSWORD}\r\n".encode("utf-16"),
        ):
            assert "60 songs matched" in add(server.url, typed=typed).out
        assert add(server.url, typed=b"one\ntwo\n").code == 2


def test_a_wrong_password_stores_nothing_and_keeps_the_old_one(server, library):
    for name in ("other", "home"):
        with pytest.raises(LinkError, match="refuses the login") as refused:
            library.add_link(name, server.url, kind=server.kind, user=USER, password="wrong")
        assert refused.value.code == "link_login"
    assert [(one.name, one.error) for one in library.sync_links()] == [("home", None)]


def test_the_password_is_in_one_private_file_and_nowhere_else(jellyfin, library, cli, home, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    shown = [cli(*command) for command in (["link", "sync", "--json"], ["link", "--json"], ["link"])]
    library.backup(tmp_path / "backup.tar")
    secrets = ["same & 100", "same+%26+100", PASSWORD.encode().hex(), *jellyfin.tokens.values()]
    texts = [
        caplog.text,
        *(one.out + one.err for one in shown),
        *(str(one.query) for one in jellyfin.requests),
    ]
    assert not any(secret in text for secret in secrets for text in texts)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    (holder,) = (path for path in files if any(secret.encode() in path.read_bytes() for secret in secrets))
    assert stat.S_IMODE(holder.stat().st_mode) == 0o600
    assert cli("list", "-o", holder, "--format", "csv").code == 2
    cli("link", "remove", "home")
    assert list((home / "links").iterdir()) == []


def test_an_error_that_repeats_the_password_is_masked(navidrome, library):
    error = {"code": 0, "message": f"bad\n{PASSWORD}"}
    navidrome.fault = lambda _: (200, {"subsonic-response": {"status": "failed", "error": error}})
    assert "refuses ping: bad *** (error 0)" in library.sync_links()[0].error


def test_a_restored_link_asks_for_its_password_and_finds_its_playlist(jellyfin, library, tracks, tmp_path):
    library.save_playlist("Calm", tracks[:3])
    library.push("Calm", "home")
    library.backup(tmp_path / "backup.tar")
    restored = Library(tmp_path / "new")
    restored.restore(tmp_path / "backup.tar")
    assert (
        f"link add home {jellyfin.url} --kind {jellyfin.kind} --user alice" in restored.sync_links()[0].error
    )
    restored.add_link("home", jellyfin.url, kind=jellyfin.kind, user=USER, password=PASSWORD)
    restored.save_playlist("Calm", [tracks[9].id])
    restored.sync_links()
    assert jellyfin.titles("Calm") == [tracks[9].title]


def test_a_redirect_is_followed_only_within_the_linked_server(jellyfin, library):
    with LoopbackServer() as elsewhere:
        jellyfin.fault = lambda request: (307, b"", ("Location", elsewhere.url + request.path))
        assert f"redirects to {elsewhere.url}" in library.sync_links()[0].error
        assert elsewhere.requests == []

    def moved(request):
        if not request.path.startswith("/new/"):
            return 301, b"", ("Location", "/new" + request.path)
        request.path = request.path.removeprefix("/new")
        return None

    jellyfin.fault = moved
    assert library.sync_links()[0].matched == 60


def test_each_kind_of_bad_answer_is_one_line_and_keeps_the_ids(server, library, cli):
    library.sync_links()
    for answer, words in [
        ((502, b"<h1>Bad\ngateway</h1>"), "HTTP 502 Bad Gateway"),
        ((200, b"<html>Sign in</html>"), "a web page"),
        ((200, [1, 2]), "a web page"),
        ((200, b""), "a web page"),
    ]:
        # It fails halfway through the listing.
        server.requests.clear()
        server.fault = lambda _, answer=answer: len(server.requests) > 3 and answer
        failed = cli("link", "sync")
        assert (failed.code, failed.err.count("\n")) == (1, 1)
        assert words in failed.err
    assert len(library.similar_on_server(server.songs[-1].id)) == 10


def test_a_server_that_is_down_or_silent_is_reported(library, add, monkeypatch):
    monkeypatch.setattr(transport, "FIRST_ANSWER_SECONDS", 0.2)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{port.getsockname()[1]}"
        assert "connection refused" in add(url).err
        port.listen()
        assert "did not answer within 0.2 s" in add(url).err
    assert library.links() == []


def test_a_hanging_server_holds_up_no_query_and_no_commit(navidrome, library, tracks):
    library.sync_links()
    asked, released = threading.Event(), threading.Event()
    navidrome.fault = lambda _: asked.set() or (released.wait() and None)
    (syncing := threading.Thread(target=library.sync_links)).start()
    asked.wait()
    assert library.correct(tracks[0], bpm=99).bpm == 99
    assert library.similar_on_server(navidrome.songs[0].id)
    assert syncing.is_alive()
    released.set()
    syncing.join()


def test_jellyfin_is_asked_for_a_new_token_only_when_the_old_one_ends(jellyfin, library):
    library.sync_links()
    jellyfin.tokens.clear()
    assert [library.sync_links()[0].matched for _ in range(2)] == [60, 60]
    assert sum(request.path.endswith("ByName") for request in jellyfin.requests) == 2
