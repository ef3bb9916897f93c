"""Client libraries by other authors accept the fakes, so they do not merely mirror timbrel's own clients."""

import libsonic
import pytest
from jellyfin_apiclient_python import JellyfinClient
from jellyfin_apiclient_python.exceptions import HTTPException

from tests.support.servers.jellyfin import FakeJellyfin
from tests.support.servers.loopback import PASSWORD, USER, listed
from tests.support.servers.navidrome import FakeNavidrome


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def test_py_sonic_uses_the_fake_navidrome(tracks):
    with FakeNavidrome(listed(tracks)) as server:
        client = libsonic.Connection("http://127.0.0.1", USER, PASSWORD, port=server.port)
        songs = client.search3("", songCount=500, songOffset=50)["searchResult3"]["song"]
        assert [song["title"] for song in songs] == [track.title for track in tracks[50:]]
        made = client.createPlaylist(name="Calm", songIds=[songs[0]["id"]])["playlist"]["id"]
        client.createPlaylist(playlistId=made, songIds=[songs[2]["id"], songs[1]["id"]])
        assert client.getPlaylist(made)["playlist"]["entry"] == [songs[2], songs[1]]
        with pytest.raises(libsonic.errors.DataNotFoundError):
            client.getSong("unknown")
        with pytest.raises(libsonic.errors.CredentialError):
            libsonic.Connection("http://127.0.0.1", USER, "wrong", port=server.port).getPlaylists()


def test_jellyfins_own_client_uses_the_fake_jellyfin(tracks):
    with FakeJellyfin(listed(tracks)) as server:
        client = JellyfinClient()
        client.config.app("tests", "1", "device", "device-id")
        client.config.data["auth.ssl"] = False
        client.auth.connect_to_address(server.url)
        assert client.auth.login(server.url, USER, "wrong") == {}
        assert client.auth.login(server.url, USER, PASSWORD)["AccessToken"]
        query = {
            "Recursive": True,
            "IncludeItemTypes": "Audio",
            "Fields": "Path",
            "StartIndex": 50,
            "Limit": 500,
        }
        songs = client.jellyfin.user_items(params=query)["Items"]
        assert [song["Path"] for song in songs] == [song.path for song in server.songs[50:]]
        made = client.jellyfin.new_playlist("Calm", [songs[0]["Id"]], media_type="Audio")["Id"]
        client.jellyfin.update_playlist(made, item_ids=[songs[2]["Id"], songs[1]["Id"]])
        assert client.jellyfin.get_playlist_items(made, fields="Path")["Items"] == [songs[2], songs[1]]
        client.jellyfin.delete_item(made)
        with pytest.raises(HTTPException):
            client.jellyfin.get_playlist_items(made)
