import threading
from dataclasses import replace

import pytest

from tests.support import fake_catalog
from tests.support.servers.loopback import ListedPlaylist, listed
from timbrel import TimbrelWarning
from timbrel.operations import link_schedule
from timbrel.operations.context import Context


def titles(tracks):
    return [track.title for track in tracks]


@pytest.fixture
def push(library):
    def saved_and_pushed(tracks, name="Calm"):
        library.save_playlist(name, tracks)
        return library.push(name, "home")

    return saved_and_pushed


def test_a_pushed_playlist_is_replaced_in_place(server, cli, library, tracks):
    name = 'Calm & "slow" <é>'
    made = cli("playlist", "-n", 5, "--save", name, "--push", "home", "--json")
    assert server.titles(name) == [track["title"] for track in made.json]
    (playlist_id,) = server.playlists
    library.save_playlist(name, tracks[:40])
    library.sync_links()
    assert (list(server.playlists), server.titles(name)) == ([playlist_id], titles(tracks[:40]))
    assert cli("link", "unpush", "home", name).code == 0
    library.sync_links()
    assert server.playlists == {}


def test_the_daily_mixes_cost_one_line_while_the_server_fails_and_arrive_later(navidrome, cli, library):
    navidrome.fault = lambda _: (503, b"<html>")
    made = cli("mixes", "-n", 3, "--save", "--push", "home", "--json")
    assert (made.code, made.err.count("HTTP 503")) == (0, 1)
    navidrome.fault = None
    library.sync_links()
    assert len(made.json) > 1
    for mix in made.json:
        assert navidrome.titles(mix["name"]) == [track["title"] for track in mix["tracks"]]


def test_a_mistake_in_the_options_saves_nothing(navidrome, cli, library):
    assert cli("playlist", "--push", "home").code == 2
    assert "Did you mean 'home'?" in cli("playlist", "--save", "A", "--push", "hom").err
    assert library.saved_playlists() == []


def test_the_users_playlist_of_the_same_name_is_never_touched(navidrome, push, library, tracks):
    navidrome.playlists["theirs"] = ListedPlaylist("calm", navidrome.songs[:2])
    with pytest.warns(TimbrelWarning, match="did not make"):
        push(tracks[:2])
    push(tracks[5:8])
    assert navidrome.titles("Calm (timbrel)") == titles(tracks[5:8])
    library.unpush("Calm", "home")
    assert navidrome.playlists == {"theirs": ListedPlaylist("calm", navidrome.songs[:2])}


def test_a_users_playlist_that_gets_the_id_of_a_deleted_one_is_never_touched(jellyfin, push, tracks):
    push(tracks[:3])
    (playlist_id,) = jellyfin.playlists
    jellyfin.playlists[playlist_id] = ListedPlaylist("Calm", jellyfin.songs[10:12])
    assert push(tracks[:4]).name == "Calm (timbrel)"
    assert jellyfin.titles("Calm") == titles(tracks[10:12])


def test_changed_song_ids_are_found_again(navidrome, push, tracks):
    push(tracks[:3])
    navidrome.change_ids()
    assert push(tracks[3:6]).songs == 3
    assert navidrome.titles("Calm") == titles(tracks[3:6])
    first, second = navidrome.songs[:2]
    first.id, second.id = second.id, first.id
    push(tracks[:1])
    assert navidrome.titles("Calm") == titles(tracks[:1])


def test_a_changed_playlist_id_is_found_again(navidrome, push, tracks):
    push(tracks[:3])
    navidrome.playlists = {"new": replace(navidrome.playlists.popitem()[1], created="")}
    push(tracks[3:6])
    assert navidrome.titles("Calm") == titles(tracks[3:6])


def test_a_playlist_whose_creation_was_not_confirmed_is_not_made_twice(jellyfin, push, library, tracks):
    def made_but_timed_out(request):
        if request.path == "/Playlists":
            jellyfin.answer(request)
            return 504, b""
        return None

    jellyfin.fault = made_but_timed_out
    assert "HTTP 504" in push(tracks[:3]).error
    jellyfin.fault = None
    library.sync_links()
    assert len(jellyfin.playlists) == 1


def test_a_copy_stands_in_and_what_the_server_lacks_is_left_out(navidrome, push, library, home, tracks):
    song, other = fake_catalog.Song("Both", "Ann"), fake_catalog.Song("Only here")
    ids = fake_catalog.add(home, [song, replace(song, title="Best", copy_of="Both"), other])
    navidrome.songs += listed([library.track(ids[0])])
    pushed = push(ids[1:])
    assert (navidrome.titles("Calm"), pushed.left_out) == (["Both"], 1)
    assert "none of the tracks" in push(ids[2:]).error
    assert navidrome.titles("Calm") == ["Both"]


def test_a_removed_playlist_stays_on_the_server_as_it_is(navidrome, push, library, tracks):
    push(tracks[:3])
    library.remove_saved("Calm")
    library.save_playlist("Calm", tracks[5:6])
    library.sync_links()
    assert navidrome.titles("Calm") == titles(tracks[:3])


def test_the_schedule_logs_a_failure_once_and_tries_again(
    navidrome, push, library, home, tracks, caplog, monkeypatch
):
    schedule, stop = link_schedule.LinkSchedule(Context(home)), threading.Event()
    push(tracks[:3])
    navidrome.requests.clear()
    schedule.run(stop)
    assert navidrome.requests == []
    navidrome.fault = lambda _: (503, b"<html>")
    library.save_playlist("Calm", tracks[3:6])
    now = 0
    monkeypatch.setattr(link_schedule, "monotonic", lambda: now)
    attempts = []
    for now in (0, 1, 6, 12, 17):  # noqa: B007
        schedule.run(stop)
        attempts.append(len(navidrome.requests))
    assert attempts == [1, 1, 2, 2, 3]
    assert len(caplog.records) == 1
    navidrome.fault, now = None, 100
    schedule.run(stop)
    assert navidrome.titles("Calm") == titles(tracks[3:6])
    assert library.link("home").error is None
