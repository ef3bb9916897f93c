"""A real server on loopback, over a real library."""

import shutil

import httpx
import pytest

from tests.support.collection import write_collection
from timbrel import Library
from timbrel.web import server
from timbrel.web.app import create_app


@pytest.fixture(scope="session")
def scanned(tmp_path_factory):
    root = tmp_path_factory.mktemp("collection")
    write_collection(root / "music")
    library = Library(root / "home")
    library.scan(root / "music", jobs=1)
    # The songs have their tempos in tags. With these, no test depends on what the models hear.
    for title, bpm in (("Rust", 150), ("Furnace", 160), ("Late copy", 124)):
        library.correct(library.find(title), bpm=bpm)
    return root


@pytest.fixture(scope="session")
def ids(scanned):
    """Track ids by title."""
    return {track.title: track.id for track in Library(scanned / "home").tracks()}


@pytest.fixture
def library(scanned, home):
    """In a home that the test may change."""
    return Library(shutil.copytree(scanned / "home", home))


@pytest.fixture(scope="session")
def routers():
    return {}


@pytest.fixture
def url(library, routers, monkeypatch):
    """Each test has its own server and state. The routes hold neither, and take half a second to set up."""

    def with_shared_routes(library, token):
        app = create_app(library, token=token)
        app.router = routers.setdefault("first", app.router)
        return app

    monkeypatch.setattr(server, "create_app", with_shared_routes)
    with server.running(library, host="127.0.0.1", port=0) as address:
        yield address.url


@pytest.fixture
def api(url):
    with httpx.Client(base_url=f"{url}/api/v1", timeout=120, trust_env=False, verify=False) as client:
        yield client
