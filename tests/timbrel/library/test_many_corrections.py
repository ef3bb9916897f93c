import json

import pytest

from tests.support import fake_catalog
from tests.support.fake_catalog import Song
from timbrel import InvalidValueError, Library, TimbrelError, TimbrelWarning, UnknownTrackError
from timbrel.cli import run
from timbrel_recommender.tracks.lookup import with_folded_tempo

SONGS = [
    Song("a slow", "Ana", bpm=60.02),
    Song("b copy", "Ana", bpm=60.02, copy_of="a slow"),
    Song("c café", "Bo", bpm=248.08),
    Song("d fine", "Bo", bpm=180.0),
    Song("e beatless", "Bo", bpm=None),
]
ANALYSED = [60, 60, 248.08, 180, None]


@pytest.fixture
def library(tmp_path):
    fake_catalog.add(tmp_path / "home", SONGS)
    return Library(tmp_path / "home")


def tempos(library):
    return [track.bpm for track in library.tracks()]


def test_named_copies_are_doubled_once_and_an_unknown_track_changes_nothing(library):
    with pytest.raises(UnknownTrackError):
        library.correct_many([1, 99], bpm="double")
    with pytest.warns(TimbrelWarning, match="1 of the 3 tracks have no tempo"):
        library.correct_many([1, 2, 5], bpm="double")
    assert tempos(library) == [120, 120, 248.08, 180, None]


def test_filters_only_show_the_change_until_it_is_applied(library, capsys):
    command = ["--home", str(library.home), "set", "--artist", "bo", "--where-bpm", "200-", "--bpm", "half"]
    assert run([*command, "--json"]) == 0
    assert [track["bpm"] for track in json.loads(capsys.readouterr().out)] == [124.04]
    assert tempos(library) == ANALYSED
    assert run([*command, "--apply"]) == 0
    assert tempos(library) == [60, 60, 124.04, 180, None]
    with pytest.raises(InvalidValueError, match="Say which tracks"):
        library.correct_many(bpm=120, apply=True)


def test_fold_corrects_only_the_tempos_outside_the_range(library):
    assert [track.id for track in library.correct_many(fold="70-180", apply=True)] == [1, 2, 3]
    assert tempos(library) == [120, 120, 124.04, 180, None]
    assert library.correct_many(fold="160-175", apply=True) == []
    library.correct_many(clear=True, apply=True)
    assert tempos(library) == ANALYSED
    with pytest.raises(InvalidValueError, match="a lowest and a highest"):
        library.correct_many(fold="70-")


def test_tempo_range_folds_analysed_tempos_but_not_corrections(library):
    unfolded = library.tracks()
    library.correct(4, bpm=200)
    (library.home / "config.toml").write_text('tempo_range = "88-175"')
    library = Library(library.home)
    assert tempos(library) == [120, 120, 124, 200, None]
    assert [track.id for track in library.tracks(bpm="120-124")] == [1, 2, 3]
    outside = [with_folded_tempo(track, library._context.settings.tempo_range) for track in unfolded]
    assert [track.bpm for track in outside] == [track.bpm_analyzed for track in library.tracks()]
    (library.home / "config.toml").write_text('tempo_range = "100-150"')
    with pytest.raises(TimbrelError, match="at least twice"):
        Library(library.home)


def test_table_as_a_spreadsheet_saves_it(library, tmp_path):
    table = tmp_path / "fixes.csv"
    rows = [
        "Fixes;;",
        "Path;Tempo;Key",
        r"D:\music\c café.mp3;127,5;",
        "music/d fine.mp3;half;8A",
        "x.mp3;90;",
    ]
    table.write_bytes("\r\n".join(rows).encode("cp1252"))
    with pytest.warns(TimbrelWarning, match="line 5: x.mp3"):
        corrected = library.correct_from_csv(table)
    assert [(track.bpm, track.key) for track in corrected] == [(127.5, "C major"), (90, "A minor")]


def test_one_bad_value_refuses_the_table(library, tmp_path):
    (table := tmp_path / "fixes.csv").write_text("id,bpm,key\n1,100,\n3,,Q\n")
    with pytest.raises(InvalidValueError, match="line 3: key 'Q' is not a key"):
        library.correct_from_csv(table)
    assert tempos(library) == ANALYSED


def test_only_the_edited_cells_of_an_exported_table_become_corrections(library, tmp_path):
    library.write_playlist(library.tracks(), table := tmp_path / "all.csv")
    table.write_text(table.read_text().replace("180.0", "90", 1).replace(",8B,", ",8A,", 1))
    corrected = library.correct_from_csv(table)
    assert [(track.id, track.bpm, track.key) for track in corrected] == [
        (1, 60, "A minor"),
        (4, 90, "C major"),
    ]
    assert [track.key_source for track in corrected] == ["correction", "analysis"]
