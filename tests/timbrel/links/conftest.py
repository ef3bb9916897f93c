"""A library of 60 songs, and fake media servers that have them."""

import shutil

import pytest

from tests.support import fake_catalog
from tests.support.servers.jellyfin import FakeJellyfin
from tests.support.servers.loopback import PASSWORD, USER, listed
from tests.support.servers.navidrome import FakeNavidrome
from tests.support.songs.pop import write_tune
from timbrel import Library


@pytest.fixture(scope="session")
def unlinked(tmp_path_factory):
    home = tmp_path_factory.mktemp("links") / "home"
    fake_catalog.add(home, fake_catalog.songs(60))
    return home, Library(home).tracks(sort="id")


@pytest.fixture
def tracks(unlinked):
    return unlinked[1]


@pytest.fixture
def library(unlinked, home):
    return Library(shutil.copytree(unlinked[0], home))


@pytest.fixture
def link(library):
    def add(server, name="home"):
        library.add_link(name, server.url, kind=server.kind, user=USER, password=PASSWORD)
        return server

    return add


@pytest.fixture
def navidrome(tracks, link):
    with FakeNavidrome(listed(tracks)) as fake:
        yield link(fake)


@pytest.fixture
def jellyfin(tracks, link):
    with FakeJellyfin(listed(tracks)) as fake:
        yield link(fake)


@pytest.fixture(params=["navidrome", "jellyfin"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def scanned(tmp_path_factory):
    """Three real files, for the real programs. The last has no tags."""
    root = tmp_path_factory.mktemp("real")
    for number, name in enumerate(["Ann/One/01 Früh.flac", "Ann/One/02 Late.flac", "untagged.flac"]):
        tags = {"title": name[11:-5], "artist": "Ann", "album": "One"} if number < 2 else {}
        write_tune(root / "music" / name, number, 12, tags=tags)
    Library(root / "home").scan(root / "music", jobs=1)
    return root
