import shutil
import threading

import httpx
import numpy as np
import pytest

from tests.support.audio_files import write_audio
from tests.support.daemons import eventually
from tests.support.songs.drums import drums
from tests.support.songs.styles import fresh_copy
from timbrel import Library, TimbrelWarning, UnreadableFileError
from timbrel.web.server import running
from timbrel_indexer.beats import stored

RATE = 11_025
SHEET = 'FILE "set.flac" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 00:10:00\n'


def beat(bpm, lead_in=0):
    return np.pad(drums(bpm, seconds=10, rate=RATE), (int(lead_in * RATE), 0))


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    music = tmp_path_factory.mktemp("beats") / "music"
    write_audio(music / "house.flac", beat(124), RATE)
    write_audio(music / "silence.flac", np.zeros(5 * RATE), RATE)
    write_audio(music / "set.flac", np.append(beat(100), beat(132, 0.2) / 10), RATE)
    (music / "set.cue").write_text(SHEET)
    library = Library(music.parent / "home")
    library.scan(music, jobs=1)
    return library


@pytest.fixture
def music(scanned):
    return scanned.home.parent / "music"


@pytest.fixture
def library(scanned, tmp_path):
    return fresh_copy(scanned, tmp_path)


def forbid_decoding(monkeypatch):
    monkeypatch.setattr(stored, "_outcomes", lambda *_: pytest.fail("it was decoded again"))


def test_a_folder_is_measured_by_workers_and_only_once(library, music, monkeypatch):
    steps = []
    grids = library.beats(music, progress=lambda *step: steps.append(step))
    assert [(grid.path.name, grid.start, grid.bpm) for grid in grids] == [
        ("house.flac", None, 124),
        ("set.flac", 0, 100),
        ("set.flac", 10, 132),
        ("silence.flac", None, None),
    ]
    assert grids[2].beats[0] == pytest.approx(0.2, abs=0.005)
    assert steps[-1] == (4, 4)
    forbid_decoding(monkeypatch)
    assert Library(library.home).beats(music) == grids


def test_the_grid_follows_a_correction(library, music):
    before = library.beats(music / "house.flac")
    library.correct(music / "house.flac", bpm="half")
    assert library.beats(music / "house.flac")[0].bpm == pytest.approx(62, abs=0.05)
    library.correct(music / "house.flac", clear=True)
    assert library.beats(music / "house.flac") == before


def test_each_entry_of_a_cue_sheet_has_its_own_loudness(library, music):
    loud, quiet = (library.loudness(track)[0] for track in library.tracks(words="set"))
    assert loud.lufs - quiet.lufs == pytest.approx(20, abs=1.5)


def test_a_file_that_changed_since_the_scan_is_not_stored_as_the_old_sound(tmp_path):
    file = write_audio(tmp_path / "music" / "a.flac", beat(124), RATE)
    library = Library(tmp_path / "home")
    library.scan(file.parent, jobs=1)
    original = shutil.copy2(file, tmp_path / "original.flac")
    write_audio(file, beat(124) / 10, RATE)
    [quiet] = library.loudness(file)
    shutil.copy2(original, file)
    assert library.loudness(file)[0].lufs == pytest.approx(quiet.lufs + 20, abs=0.1)


def test_an_unreadable_file_is_a_warning_unless_it_is_the_only_one(library, music, tmp_path):
    (broken := tmp_path / "broken.mp3").write_text("not music")
    with pytest.raises(UnreadableFileError, match=r"broken\.mp3"):
        library.beats(broken)
    with pytest.warns(TimbrelWarning, match=r"broken\.mp3"):
        assert len(library.beats([broken, music / "silence.flac"])) == 1


def test_the_commands_need_no_index(cli, home, music):
    [grid] = cli("beats", music / "house.flac", "--json").json
    assert (grid["bpm"], grid["meter"], grid["steady"]) == (124, 4, True)
    assert grid["cues"] == [{"name": "start", "time": grid["downbeats"][0]}]
    assert "no beat" in cli("beats", music / "silence.flac").out
    assert cli("loudness", music / "silence.flac", "--json").json == [
        {
            "path": str(music / "silence.flac"),
            "start": None,
            "lufs": None,
            "range_lu": None,
            "true_peak_dbtp": None,
        }
    ]
    assert "LUFS" in cli("loudness", music / "house.flac").out
    assert not home.exists()


def test_the_routes_answer_as_the_library_does(library, music):
    track = library.track(music / "house.flac")
    with (
        running(library, host="127.0.0.1", port=0) as address,
        httpx.Client(base_url=address.url, timeout=60) as client,
    ):
        assert client.get(f"/api/v1/tracks/{track.id}/beats").json() == library.beats(track)[0].to_dict()
        assert (
            client.get(f"/api/v1/tracks/{track.id}/loudness").json() == library.loudness(track)[0].to_dict()
        )
        assert client.get("/api/v1/tracks/999/beats").status_code == 404


def test_an_idle_daemon_measures_the_whole_library(library, music, monkeypatch, caplog):
    def stored_results():
        with library._context.catalog.read() as db:
            return db.execute("SELECT count(*) FROM method_results").fetchone()[0]

    (library.home / "config.toml").write_text("beats_when_idle = true\njobs = 1\n")
    stop = threading.Event()
    daemon = threading.Thread(target=Library(library.home).watch, kwargs={"stop": stop})
    daemon.start()
    try:
        eventually(lambda: stored_results() == 8 or caplog.records)
    finally:
        stop.set()
        daemon.join()
    assert not caplog.records
    forbid_decoding(monkeypatch)
    assert len(library.beats(music)) == len(library.loudness(music)) == 4
