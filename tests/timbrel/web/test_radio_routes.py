"""The radio in pieces, and seeds that are sets of tracks."""

import httpx
import pytest

from tests.support.fake_styles import add_albums, sounding
from timbrel import Library
from timbrel.web.server import running


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    home = tmp_path_factory.mktemp("routes") / "home"
    add_albums(home, [("Anvil", sounding("metal", 12, artists=3)), ("Sleep", sounding("lullaby", 6))])
    return Library(home)


@pytest.fixture(scope="module")
def api(library):
    with running(library, host="127.0.0.1", port=0) as address, httpx.Client(timeout=60) as client:
        client.base_url = address.url.rstrip("/") + "/api/v1"
        yield client


def test_the_pieces_are_one_stream(api, library):
    body, played = {"like": [1, "album:Sleep"], "n": 4}, []
    for _ in range(2):
        piece = api.post("/radio", json=body | {"played": played}).json()
        body["random_seed"] = piece["random_seed"]
        played += [track["id"] for track in piece["items"]]
    whole = library.radio(body["like"], random_seed=body["random_seed"]).take(8)
    assert played == [track.id for track in whole]


def test_artists_and_albums_are_seeds_and_hits(api):
    artists = api.get("/similar/artists", params={"like": "artist:metal band 0", "n": 2}).json()["items"]
    assert {one["artist"] for one in artists} == {"metal band 1", "metal band 2"}
    [album] = api.get("/similar/albums", params={"like": 1}).json()["items"]
    assert (album["album"], len(album["tracks"])) == ("Sleep", 6)
    assert api.get("/tracks/13/album").json()["items"] == album["tracks"]
    assert api.get("/playlist", params={"like": "album:Sleep", "n": 3}).json()["total"] == 3
    assert api.get("/similar/tracks", params={"like": "artist:nobody"}).status_code == 404


def test_a_request_cannot_name_a_folder_as_a_seed(api, library):
    answer = api.post("/radio", json={"like": [str(library.home.parent / "music")]})
    assert (answer.status_code, "is not understood" in answer.text) == (400, True)
