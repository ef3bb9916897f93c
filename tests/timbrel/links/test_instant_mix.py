"""The requests that AudioMuse-AI's plugins send, and the routes for links."""

import shutil
import uuid

import httpx
import pytest

from tests.support.daemons import eventually
from tests.support.fake_catalog import track
from tests.support.servers.loopback import PASSWORD, USER, listed
from tests.support.servers.navidrome import FakeNavidrome
from timbrel import Library
from timbrel.operations import server_ids
from timbrel.web.server import running
from timbrel_recommender.links.spacing import spaced


@pytest.fixture(scope="module")
def served(unlinked, tmp_path_factory):
    """The server lacks the last ten tracks."""
    library = Library(shutil.copytree(unlinked[0], tmp_path_factory.mktemp("served") / "home"))
    with (
        FakeNavidrome(listed(unlinked[1][:50])) as server,
        running(library, host="127.0.0.1", port=0, require_token=True) as address,
        httpx.Client(base_url=address.url, timeout=120, trust_env=False, verify=False) as plugin,
    ):
        library.add_link("home", server.url, kind="subsonic", user=USER, password=PASSWORD)
        library.sync_links()
        plugin.headers["Authorization"] = f"Bearer {address.token}"
        yield library, server, plugin


def similar(plugin, song, **more):
    return plugin.get("/api/similar_tracks", params={"item_id": song.id, "radius_similarity": "true"} | more)


def test_similar_tracks_are_the_servers_songs_nearest_first(served, tracks):
    library, server, plugin = served
    server.requests.clear()
    rows = similar(plugin, server.songs[0], n=5, server="theirs").json()
    nearest = next(hit for hit in library.similar(tracks[0], n=20) if hit.id <= 50)
    assert rows[0] == {
        "item_id": server.songs[nearest.id - 1].id,
        "title": nearest.title,
        "author": nearest.artist,
        "album": "",
        "distance": pytest.approx(1 - nearest.similarity),
    }
    assert len(rows) == 5
    assert rows == sorted(rows, key=lambda row: row["distance"])
    assert {row["item_id"] for row in similar(plugin, server.songs[0], n=10**6).json()} == {
        song.id for song in server.songs[1:]
    }
    named = {"title": tracks[0].title.upper(), "artist": tracks[0].artist, "n": 5}
    assert plugin.get("/api/similar_tracks", params=named).json() == rows
    assert similar(plugin, server.songs[0], n=5, item_id=str(uuid.UUID(server.songs[0].id))).json() == rows
    assert server.requests == []


def test_one_artists_songs_are_kept_apart():
    ranked = [track(f"/{n}.mp3", artists=(artist,)) for n, artist in enumerate("AAABCDAEBF")]

    def artists(count):
        return "".join(one.artists[0] for one in spaced(ranked, count))

    assert (artists(6), artists(10)) == ("ABCDAE", "ABCDAEBFAA")


def test_feedback_and_blocks_apply(served, tracks):
    library, server, plugin = served
    first, second = similar(plugin, server.songs[1], n=2).json()
    library.block(f"artist:{second['author']}")
    library.feedback(tracks[1], bad=library.find(first["title"]))
    offered = {row["item_id"] for row in similar(plugin, server.songs[1], n=100).json()}
    library.unblock(f"artist:{second['author']}")
    assert offered.isdisjoint([first["item_id"], second["item_id"]])
    assert len(offered) > 30


def test_similar_artists_come_with_songs_of_both(served):
    _, server, plugin = served
    seed, asked = server.songs[0], {"n": 3, "include_component_matches": "true"}
    rows = plugin.get("/api/similar_artists", params=asked | {"artist": seed.artist_id}).json()
    assert len({row["artist_id"] for row in rows} - {seed.artist_id}) == 3
    for row in rows:
        (match,) = row["component_matches"]
        for number, artist_id in ((1, seed.artist_id), (2, row["artist_id"])):
            songs = server.known(song["item_id"] for song in match[f"artist{number}_representative_songs"])
            assert {song.artist_id for song in songs} == {artist_id}
    for other in ({"artist_id": seed.artist_id}, {"artist": seed.artist.upper()}):
        assert plugin.get("/api/similar_artists", params=asked | other).json() == rows
    assert plugin.get("/api/similar_artists?artist=nobody").status_code == 404


def test_a_path_has_both_ends_and_only_the_servers_songs(served):
    _, server, plugin = served
    ends = {"start_song_id": server.songs[2].id, "end_song_id": server.songs[3].id}
    path = plugin.get("/api/find_path", params=ends | {"max_steps": 30}).json()["path"]
    assert (path[0]["item_id"], path[-1]["item_id"]) == tuple(ends.values())
    assert len(server.known({row["item_id"] for row in path})) == 30


def test_alchemy_adds_and_subtracts(served):
    _, server, plugin = served
    items = [
        {"id": one.id, "op": op, "type": "song"}
        for one, op in zip(server.songs, ("ADD", "SUBTRACT"), strict=False)
    ]
    rows = plugin.post("/api/alchemy", json={"items": items, "n": 100}).json()["results"]
    assert {row["item_id"] for row in rows} == {song.id for song in server.songs[2:]}


def test_the_token_guards_all_but_health(served):
    *_, plugin = served
    wrong = {"Authorization": "Bearer wrong"}
    assert plugin.get("/api/health", headers=wrong).json() == {"status": "ok"}
    for route in ("similar_tracks", "find_path", "similar_artists", "clap/stats", "v1/links"):
        assert plugin.get(f"/api/{route}", headers=wrong).status_code == 401
    assert plugin.get("/api/clap/stats").status_code == 404


def test_an_unknown_id_is_404_and_a_changed_one_rebuilds_the_cache(served, monkeypatch):
    _, server, plugin = served
    monkeypatch.setattr(server_ids, "_QUIET_SECONDS", 0)
    assert similar(plugin, server.songs[0], item_id="nonsense").status_code == 404
    server.change_ids()
    rows = eventually(lambda: (answer := similar(plugin, server.songs[0])).is_success and answer.json())
    assert len(server.known(row["item_id"] for row in rows)) == 10


def test_links_are_listed_and_playlists_pushed_over_http(served, tracks):
    library, server, plugin = served
    library.save_playlist("A/B", tracks[48:52])
    pushed = plugin.post("/api/v1/links/home/playlists", json={"name": "a/b"}).json()
    assert pushed == {"link": "home", "name": "A/B", "songs": 2, "left_out": 2, "error": None}
    assert plugin.post("/api/v1/links/home/sync").json()["not_on_server"] == 10
    assert plugin.get("/api/v1/links").json()["items"][0]["playlists"] == ["A/B"]
    assert plugin.delete("/api/v1/links/home/playlists/A/B").status_code == 204
    assert server.playlists == {}
    assert plugin.post("/api/v1/links/other/sync").status_code == 404
