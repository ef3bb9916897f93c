"""A real supysonic, with its own copy of real files, and a real nginx with TLS in front of it."""

import shutil
import stat
import subprocess
import sys
import threading
from pathlib import Path

import libsonic
import pytest

from tests.support.daemons import eventually
from tests.support.programs import needs
from tests.support.servers.loopback import PASSWORD, USER
from tests.support.servers.nginx import free_port, nginx
from timbrel import Library, LinkError
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.tables import history

_SERVE = """
import sys, waitress
from supysonic.config import DefaultConfig
from supysonic.managers.folder import FolderManager
from supysonic.managers.user import UserManager
from supysonic.scanner import Scanner
from supysonic.web import create_application

config = DefaultConfig()
config.BASE["database_uri"] = "sqlite:///supysonic.db"
config.WEBAPP |= {"cache_dir": "cache", "mount_webui": False}
config.DAEMON["socket"] = "no-daemon"
app = create_application(config)
UserManager.add(*sys.argv[1:])
FolderManager.add("music", "mount")
scanner = Scanner()
scanner.queue_folder("music")
scanner.run()
server = waitress.create_server(app, host="127.0.0.1", port=0)
print(server.effective_port, flush=True)
server.run()
"""


@pytest.fixture(scope="module")
def port(scanned, tmp_path_factory):
    folder = tmp_path_factory.mktemp("supysonic")
    shutil.copytree(scanned / "music", folder / "mount")
    command = [sys.executable, "-c", _SERVE, USER, PASSWORD]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as server:
        try:
            yield int(server.stdout.readline())
        finally:
            server.terminate()


@pytest.fixture
def library(scanned, home):
    return Library(shutil.copytree(scanned / "home", home))


@pytest.fixture
def app(port, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # py-sonic sends each character as one byte.
    password = PASSWORD.encode().decode("latin-1")
    return libsonic.Connection("http://127.0.0.1", USER, password, port=port, legacyAuth=True)


def add_link(library, url):
    return library.add_link("home", url, kind="subsonic", user=USER, password=PASSWORD)


def test_the_daemon_matches_songs_and_replaces_a_playlist_in_place(library, port, app, home):
    add_link(library, f"127.0.0.1:{port}")
    first, second, third = library.tracks()
    library.save_playlist("Calm é", [second, first])
    assert library.push("Calm é", "home").songs == 2
    assert library.link("home").matched == 3
    (made,) = app.getPlaylists()["playlists"]["playlist"]

    def names():
        return [Path(song["path"]).name for song in app.getPlaylist(made["id"])["playlist"]["entry"]]

    assert names() == [second.path.name, first.path.name]
    song = app.getPlaylist(made["id"])["playlist"]["entry"][0]["id"]
    app.star([song])
    app.setRating(song, 4)
    library.sync_links()
    with Catalog(home).read() as db:
        assert [(one.starred, one.rating) for one in history.counts_of(db, "link:home")] == [(True, 4)]
    stop = threading.Event()
    (daemon := threading.Thread(target=Library(home).watch, kwargs={"stop": stop, "jobs": 1})).start()
    try:
        library.save_playlist("Calm é", [third])
        eventually(lambda: names() == [third.path.name])
    finally:
        stop.set()
        daemon.join()


def test_doctor_says_what_to_fix(library, port, home, scanned):
    add_link(library, f"127.0.0.1:{port}")
    (login,) = (home / "links").glob("*.login")
    login.chmod(0o644)
    checkup = library.doctor()
    assert (checkup.problems, stat.S_IMODE(login.stat().st_mode)) == ((), 0o600)
    assert "other users could read" in checkup.repaired[0]
    library.forget(scanned / "music")
    assert "Only 0 of its 3 songs match a track. No file" in library.doctor().problems[0]


def test_a_certificate_is_verified_behind_nginx(library, port, tmp_path, monkeypatch):
    certificate, key, secure_port = tmp_path / "certificate.pem", tmp_path / "key.pem", free_port()
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=nas"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    command = [needs("openssl"), *request.split(), *names, "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    site = (
        f"server {{ listen 127.0.0.1:{secure_port} ssl;"
        f" ssl_certificate {certificate}; ssl_certificate_key {key};"
        f" access_log {tmp_path}/access.log; location /music/ {{ proxy_pass http://127.0.0.1:{port}/; }} }}"
    )
    with nginx(tmp_path, site):
        url = f"https://127.0.0.1:{secure_port}/music"
        with pytest.raises(LinkError, match=r"certificate .* is not trusted"):
            add_link(library, url)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        add_link(library, url)
        assert library.sync_links()[0].matched == 3
    assert "search3.view HTTP" in (tmp_path / "access.log").read_text()
    assert "?" not in (tmp_path / "access.log").read_text()
