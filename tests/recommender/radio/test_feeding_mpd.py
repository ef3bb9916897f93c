"""`radio --mpd` against a real MPD that the test starts, and restarts."""

import logging
import os
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import mpd
import numpy as np
import pytest

from tests.support import fake_catalog
from tests.support.audio_files import write_audio
from tests.support.fake_styles import sounding
from tests.support.programs import needs
from timbrel import Library, TimbrelError
from timbrel_recommender.players.mpd_feeder import AHEAD

SECONDS = 120
SONGS = [
    *sounding("metal", 25, seconds=SECONDS, lossless=True),
    *sounding("jazz", 3, seconds=SECONDS, lossless=True),
]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@pytest.fixture
def library(home, monkeypatch, _own_surroundings):
    """Its songs are real, silent files."""
    needs("mpd")
    fake_catalog.add(home, SONGS)
    music = fake_catalog.music_folder(home)
    write_audio(silence := home.parent / "silence.flac", np.zeros(8000 * SECONDS), 8000)
    for song in SONGS:
        (music / f"{song.title}.flac").write_bytes(silence.read_bytes())
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (home.parent / "mpd.conf").write_text(
        f'music_directory "{music}"\ndb_file "{home.parent}/db"\nstate_file "{home.parent}/state"\n'
        f'bind_to_address "127.0.0.1"\nport "{port}"\nzeroconf_enabled "no"\n'
        'audio_output {\ntype "null"\nname "null"\n}\n'
    )
    monkeypatch.setenv("MPD_HOST", "127.0.0.1")
    monkeypatch.setenv("MPD_PORT", str(port))
    return Library(home)


@contextmanager
def running_mpd(library):
    client = mpd.MPDClient()

    def connect():
        assert server.poll() is None
        with suppress(ConnectionRefusedError):
            client.connect("127.0.0.1", int(os.environ["MPD_PORT"]))
            return True

    config = library.home.parent / "mpd.conf"
    with subprocess.Popen(["mpd", "--no-daemon", config], stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(connect)
            wait_for(lambda: "updating_db" not in client.status() and client.stats()["songs"] != "0")
            yield client
            client.disconnect()
        finally:
            server.terminate()


@contextmanager
def feeding(radio):
    stop, queued = threading.Event(), []
    thread = threading.Thread(target=lambda: [queued.append(track) for track in radio.feed_mpd(stop)])
    thread.start()
    try:
        yield queued
    finally:
        stop.set()
        thread.join()


def files(client):
    return [entry["file"] for entry in client.playlistinfo()]


def test_it_keeps_ahead_of_the_listener_through_skips_and_a_restart(library, caplog):
    caplog.set_level(logging.INFO, "timbrel")
    own = ["jazz 00.flac", "metal 01.flac"]
    with ExitStack() as radio:
        with running_mpd(library) as client:
            for name in own:
                client.add(name)
            queued = radio.enter_context(feeding(library.radio(1, random_seed=1)))
            wait_for(lambda: len(queued) == AHEAD)
            assert files(client) == [*own, *(track.path.name for track in queued)]
            assert client.status()["state"] == "stop"

            client.play(len(own))
            wait_for(lambda: len(queued) == AHEAD + 1 and float(client.status()["elapsed"]) > 1)
            client.add("jazz 01.flac")
            client.next()
            wait_for(lambda: f"Skipped {queued[0]}" in caplog.text)
            assert [(play.id, play.skipped) for play in library.history()] == [(queued[0].id, True)]
            wait_for(lambda: len(queued) == AHEAD + 2)
        wait_for(lambda: "The radio waits" in caplog.text)

        with running_mpd(library) as client:
            wait_for(lambda: "The radio plays on" in caplog.text)
            assert len(queued) == AHEAD + 2
            client.play(len(files(client)) - 1)
            wait_for(lambda: len(queued) == 2 * AHEAD + 2)
            names = files(client)
            assert [name for name in names if name not in {track.path.name for track in queued}] == [
                *own,
                "jazz 01.flac",
            ]
            assert len(set(names)) == len(names)

            client.clear()
            wait_for(lambda: len(files(client)) == AHEAD)


def test_an_mpd_that_is_not_there_at_the_start_is_an_error(library):
    with pytest.raises(TimbrelError, match="Cannot reach MPD"):
        next(library.radio(1).feed_mpd())
