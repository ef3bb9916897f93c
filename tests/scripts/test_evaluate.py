import sys

import pytest

from scripts.evaluation.command import PARTS, main


# These parts import what only training installs.
@pytest.mark.parametrize("part", sorted(set(PARTS) - {"models", "beats", "cold-start"}))
def test_a_part_says_which_data_is_missing(part, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["evaluate", part, str(tmp_path / "no-data")])
    with pytest.raises(SystemExit) as stopped:
        main()
    assert "no-data" in f"{stopped.value.code} {capsys.readouterr().err}"
