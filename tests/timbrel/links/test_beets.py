"""The plugin in a real beets, which looks nothing up."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from timbrel import Library

ROOT = Path(__file__).parents[3]
# Starting beets takes long, so one process runs all the commands. It prints what each printed.
_BEET = """
import contextlib, io, json, sys
import beets.ui

printed = []
for arguments in json.loads(sys.argv[1]):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        beets.ui.main(arguments)
    printed.append({"lines": out.getvalue().splitlines(), "imported": "timbrel" in sys.modules})
print(json.dumps(printed))
"""


def test_beets_gets_typed_fields_similar_songs_and_playlists(scanned, home, tmp_path):
    library = Library(shutil.copytree(scanned / "home", home))
    early, late, _ = library.tracks()
    early = library.correct(early, bpm=93.6, key="Bb minor", mood="calm")
    late = library.correct(late, mood="tense")
    (outside := tmp_path / "new").mkdir()
    shutil.copy(early.path, outside / "copy.flac")
    settings = {
        "plugins": ["timbrel"],
        "pluginpath": [str(ROOT / "beetsplug")],
        "directory": str(scanned / "music"),
        "import": {
            "autotag": False,
            "copy": False,
            "write": False,
            "quiet": True,
            "duplicate_action": "keep",
        },
        "timbrel": {"home": str(home)},
    }
    (tmp_path / "config.yaml").write_text(json.dumps(settings))
    commands = {
        "start": ["help", "timbrel"],
        "import": ["import", str(early.path.parent)],
        "fields": ["ls", "title:Früh", "-f", "$bpm $initial_key $mood|$styles"],
        "range": ["ls", "energy:..0.49", "-f", "$title"],
        "vocal": ["ls", "vocal:0..1", "-f", "$title"],
        "similar": ["timbrel", "--similar", "title:Früh", "--format", "$title"],
        "playlist": ["timbrel", "--playlist", "artist:Ann", "-o", str(tmp_path / "ann.m3u8")],
        "edit": ["modify", "-y", "-W", "-M", "title:Früh", "bpm=50", "vocal!", "energy!"],
        "again": ["timbrel"],
        "kept": ["ls", "title:Früh", "energy:0..1", "-f", "$bpm"],
        "force": ["timbrel", "--force", "title:Früh"],
        "forced": ["ls", "title:Früh", "-f", "$bpm"],
        "import outside": ["import", "-s", str(outside)],
        "analysed": ["ls", "singleton:true", "-f", "$bpm"],
        "mistake": ["timbrel", "--playlist", "--duration", "soon"],
    }
    ran = subprocess.run(
        [sys.executable, "-c", _BEET, json.dumps(list(commands.values()))],
        env=os.environ | {"BEETSDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in ran.stderr
    printed = dict(zip(commands, json.loads(ran.stdout), strict=True))
    assert "--similar" in "".join(printed["start"]["lines"])
    assert (printed["start"]["imported"], printed["import"]["imported"]) == (False, True)
    lines = {name: result["lines"] for name, result in printed.items()}
    assert lines["fields"] == [f"94 A#m calm|{'; '.join(early.styles)}"]
    assert lines["range"] == ["Früh"]
    assert sorted(lines["vocal"]) == [track.title for track in (early, late) if track.vocal is not None]
    assert sorted(lines["similar"]) == [str(scanned / "music/untagged.flac"), "Late"]
    assert {track.id for track in library.tracks(from_file=tmp_path / "ann.m3u8")} == {early.id, late.id}
    assert (lines["kept"], lines["forced"]) == (["50"], ["94"])
    assert lines["analysed"] == [str(round(early.bpm_analyzed))]
    assert "error: --duration 'soon'" in ran.stderr
