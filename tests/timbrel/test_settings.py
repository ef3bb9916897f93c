from pathlib import Path

import pytest

from tests.support.songs.pop import write_tune
from timbrel.settings import Settings, load_settings
from timbrel_indexer.errors import TimbrelError

CONFIG = """# Paramètres
ignore = ["Podcasts/"]
jobs = 2
poll = true
prefer = "analysis"

[mpd]
host = "nas"
music_folder = "/music"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_config_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "config.toml").write_bytes(CONFIG.replace("\n", "\r\n").encode(encoding))
    assert load_settings(tmp_path) == Settings(
        ignore=("Podcasts/",),
        jobs=2,
        poll=True,
        prefer="analysis",
        mpd_host="nas",
        mpd_music_folder=Path("/music"),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job = 2", "unknown key 'job'. Did you mean 'jobs'"),
        ("[mpd]\nhots = 'x'", "unknown key 'mpd.hots'. Did you mean 'mpd.host'"),
        ("[mpd]\njobs = 2", "above the first"),
        ("jobs = 0", "'jobs' must be a whole number from 1"),
        ("prefer = analysis", "line 1"),
    ],
)
def test_wrong_config_names_the_key_and_the_fix(tmp_path, text, message):
    (tmp_path / "config.toml").write_text(text)
    with pytest.raises(TimbrelError, match=message):
        load_settings(tmp_path)


def test_config_applies_and_flags_override_it(cli, home, music):
    write_tune(music / "Podcasts/a.flac", 0, tags={"BPM": "60"})
    home.mkdir()
    (home / "config.toml").write_text(CONFIG)
    assert cli("scan", music, "--json").json["analyzed"] == 0
    assert cli("scan", music, "--ignore", "*.m4b", "--json").json["analyzed"] == 1
    assert cli("list", "--json").json[0]["bpm_source"] == "analysis"
