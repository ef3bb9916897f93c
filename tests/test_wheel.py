"""What `pip install` puts on a user's machine."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support.songs.pop import write_tune

ROOT = Path(__file__).parents[1]
PACKAGES = ("indexer/timbrel_indexer", "recommender/timbrel_recommender", "timbrel")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site-packages")
    return folder / "site-packages"


def test_every_top_level_name_is_our_own(installed):
    names = {path.name for path in installed.iterdir() if path.suffix != ".dist-info"}
    assert names == {"timbrel", "timbrel_indexer", "timbrel_recommender", "beetsplug"}
    # beets and its other plugins share this package, which an __init__.py would hide.
    assert [path.name for path in (installed / "beetsplug").glob("*.py")] == ["timbrel.py"]


@pytest.mark.parametrize("pattern", ["*.sql", "*.npz", "*.html", "*.css", "*.js", "*.svg", "py.typed"])
def test_data_files_are_installed(installed, pattern):
    folders = [ROOT / package for package in PACKAGES]
    wanted = {path.relative_to(folder.parent) for folder in folders for path in folder.rglob(pattern)}
    assert wanted
    assert {path.relative_to(installed) for path in installed.rglob(pattern)} == wanted


def test_a_users_own_modules_beside_a_script_do_no_harm(installed, tmp_path):
    write_tune(tmp_path / "music/song.flac", 1)
    for name in ("indexer", "recommender"):
        (tmp_path / f"{name}.py").write_text(f"raise SystemExit('the user\\'s {name}.py was imported')")
    (tmp_path / "script.py").write_text(
        "import timbrel\n"
        "library = timbrel.Library('home')\n"
        "library.scan('music', jobs=1)\n"
        "print(timbrel.__file__, len(library.playlist(n=1)), sep='\\n')\n"
    )
    environment = os.environ | {"PYTHONPATH": str(installed)}
    ran = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    assert ran.stdout.splitlines() == [str(installed / "timbrel/__init__.py"), "1"]
