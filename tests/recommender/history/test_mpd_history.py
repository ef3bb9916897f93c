"""Against a real MPD, which the test starts on a socket of its own."""

import subprocess
import threading
from contextlib import contextmanager, suppress

import mpd

from tests.support.audio_files import write_audio
from tests.support.daemons import eventually
from tests.support.programs import needs
from tests.support.songs import band
from timbrel import Library


@contextmanager
def running_mpd(folder):
    client = mpd.MPDClient()

    def connects():
        with suppress(OSError):
            client.connect(str(folder / "socket"))
            return True

    with subprocess.Popen(["mpd", "--no-daemon", folder / "mpd.conf"], stderr=subprocess.DEVNULL) as server:
        try:
            eventually(connects)
            eventually(lambda: client.stats()["songs"] == "2")
            yield client
        finally:
            client.disconnect()
            server.terminate()


def test_the_daemon_records_plays_and_skips_also_after_mpd_restarts(home, music, tmp_path_factory):
    needs("mpd")
    folder = tmp_path_factory.mktemp("mpd")
    (folder / "mpd.conf").write_text(
        f'music_directory "{music}"\ndb_file "{folder}/db"\nbind_to_address "{folder}/socket"\n'
        'zeroconf_enabled "no"\naudio_output {\ntype "null"\nname "null"\n}\n'
    )
    for seed in range(2):
        write_audio(music / f"{seed}.flac", band.song(seed, 8), band.RATE)
    home.mkdir()
    (home / "config.toml").write_text(f'[mpd]\nhost = "{folder}/socket"\nhistory = true\n')
    library, stop = Library(home), threading.Event()
    library.scan(music, jobs=1)

    def heard(name, *, skipped):
        return any(play.path.name == name and play.skipped == skipped for play in library.history())

    def skip_first_song(client):
        """Again and again, since the daemon may not have connected yet."""
        for position in (0, 1):
            client.seek(position, 0)
            eventually(lambda: float(client.status()["elapsed"]) > 0.7)
        return heard("0.flac", skipped=True)

    daemon = threading.Thread(target=library.watch, kwargs={"jobs": 1, "stop": stop})
    daemon.start()
    try:
        for _ in range(2):
            with running_mpd(folder) as client:
                client.add("")
                eventually(lambda: skip_first_song(client))
                client.seekcur(4)
                eventually(lambda: heard("1.flac", skipped=False))
            assert [track.plays for track in library.tracks()] == [0, 1]
            library.clear_history()
    finally:
        stop.set()
        daemon.join()
