import json
import subprocess
import sys

import pytest

from tests.support.songs.styles import scanned_styles
from timbrel.cli import run


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return scanned_styles(tmp_path_factory.mktemp("styles")).home.parent


@pytest.fixture
def timbrel(root, capsys, monkeypatch):
    """Runs a command in the music folder, and returns what it printed."""
    monkeypatch.chdir(root / "music")

    def command(*arguments, code=0):
        assert run(["--home", str(root / "home"), *map(str, arguments)]) == code
        return capsys.readouterr()

    return command


def test_tempo_reports_each_file_and_warns_of_a_missing_one(timbrel, tmp_path):
    files = ("club/0.flac", "./gone.mp3", "silence.flac")
    printed = timbrel("tempo", *files, "--method", "autocorrelation", "--band", "40-300", "--json")
    club, silence = json.loads(printed.out)
    assert club["bpm"] == club["candidates"][0]["bpm"] == pytest.approx(122, rel=0.02)
    assert (silence["bpm"], silence["candidates"]) == (None, [])
    assert "gone.mp3" in printed.err
    _, row = timbrel("tempo", "club 0", "--method", "onsets").out.splitlines()
    assert float(row.split()[0]) == pytest.approx(122, rel=0.02)


def test_teaching_shows_accuracy_and_classify_says_not_sure(timbrel):
    timbrel("teach", "dancing", "club")
    assert (
        "accuracy: 100% on 9" in timbrel("teach", "church", *(f"organ/{seed}.flac" for seed in range(3))).out
    )
    assert "not sure" in timbrel("classify", "rain/0.flac").out
    [track] = json.loads(timbrel("classify", "organ/5.flac", "--json").out)
    assert (track["title"], track["label"], track["sure"]) == ("organ 5", "church", True)
    assert json.loads(timbrel("classify", "--accuracy", "--json").out)["confusions"] == [[3, 0], [0, 6]]
    assert len(timbrel("list", "--taught", "church").out.splitlines()) == 6
    timbrel("teach", "church", "--remove")
    assert json.loads(timbrel("teach", "--json").out) == [{"label": "dancing", "examples": 6}]


def test_stats_and_map_print_for_people_and_programs(timbrel):
    assert "120-130" in timbrel("stats").out
    assert json.loads(timbrel("stats", "--genre", "club", "--json").out)["tracks"] == 6
    assert "Club" in timbrel("map").out
    found = json.loads(timbrel("map", "--json").out)
    assert all(0 <= track["cell"][0] < found["rows"] for track in found["tracks"])
    assert len(found["tracks"]) == 18


def test_export_goes_to_stdout_without_a_file(timbrel):
    assert len(timbrel("export", "--genre", "rain").out.splitlines()) == 7
    assert len(json.loads(timbrel("export", "--genre", "rain", "--json").out)) == 6


def test_silence_fails_with_a_message(timbrel, tmp_path):
    printed = timbrel("sonify", "silence.flac", "-o", tmp_path / "a.wav", "--json", code=1)
    assert json.loads(printed.out)["error"]["code"] == "nothing_to_hear"


def test_a_taught_query_loads_no_heavy_library(timbrel, root):
    timbrel("teach", "dancing", "club")
    timbrel("list", "--taught", "dancing")
    script = (
        "import sys, timbrel; assert timbrel.Library(sys.argv[1]).tracks(taught='dancing');"
        "print(*{'sklearn', 'scipy', 'matplotlib', 'pywt', 'av'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, root / "home"], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == ""
