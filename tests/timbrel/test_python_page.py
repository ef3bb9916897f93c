import re
import subprocess
import sys
from pathlib import Path

import timbrel
from tests.support.audio_files import write_audio
from tests.support.songs import band

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")


def test_the_examples_run_as_one_script(tmp_path):
    for seed, title in enumerate(["Morning", "Noon", "Dusk", "Night", "Dawn"]):
        tags = {"title": title, "artist": f"The {seed}s"}
        write_audio(tmp_path / f"music/{seed}.flac", band.song(seed, 10), band.RATE, tags=tags)
    write_audio(tmp_path / "downloads/new.mp3", band.song(9, 10), band.RATE)
    script = tmp_path / "examples.py"
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), encoding="utf-8")
    ran = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert "invalid_value --bpm 'fast'" in ran.stdout
    assert len(list(tmp_path.glob("phone/*.opus"))) == 4


def test_the_page_names_everything_that_is_public():
    methods = [name for name in dir(timbrel.Library) if not name.startswith("_")]
    assert [name for name in (*timbrel.__all__, *methods) if not re.search(rf"[`.]{name}\b", PAGE)] == []
