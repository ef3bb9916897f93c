import subprocess

from scripts.data_sets import labels
from scripts.data_sets.karaoke import sung_seconds
from scripts.data_sets.sources import Sources
from tests.support.programs import needs

CHART = "\ufeff#MP3:audio.ogg\r\n#BPM:150,0\r\n#GAP:500\r\n: 0 10 5 a\n- 12\n* 20 10 5 b\nF 60 5 0 c\nE"


def test_a_relative_chart_counts_from_each_line_break():
    assert sung_seconds("#BPM:150\n#RELATIVE:yes\n: 0 10 5 a\n- 12 50\n: 0 10 5 b\nE") == [(0, 1), (5, 6)]


def test_songs_get_the_sung_seconds_of_the_chart_that_names_them(tmp_path, monkeypatch):
    needs("git")
    clone = tmp_path / "UltraStar-Deluxe+songs"
    files = {"song.txt": CHART, "license.txt": "CC", "audio.ogg": "sung", "instrumental.ogg": "unsung"}
    (clone / "A - B").mkdir(parents=True)
    for name, text in files.items():
        (clone / "A - B" / name).write_bytes(text.encode())
    for command in ("init -q", "add .", "-c user.name=a -c user.email=a@b.c commit -qm songs"):
        subprocess.run(["git", *command.split()], cwd=clone, check=True)
    objects = Sources(tmp_path).files("UltraStar-Deluxe/songs")
    manifest = [{"file": name, "object": objects[f"A - B/{name}"]} for name in files]
    monkeypatch.setattr(labels, "read_manifest", lambda _: manifest)
    rows = labels.songs(Sources(tmp_path), ["audio.ogg", "instrumental.ogg"])
    assert rows == [{"sung": "0.5-3.5; 6.5-7.0"}, {"sung": ""}]
