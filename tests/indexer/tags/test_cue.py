from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from timbrel_indexer import limits
from timbrel_indexer.errors import UnreadableFileError
from timbrel_indexer.tags.cue import parse_sheet, read_sheet, split
from timbrel_indexer.tags.file_tags import Tags

SHEET = """REM GENRE "Chanson"
REM DATE 1962
PERFORMER "Édith Piaf"
TITLE "À l’Olympia"
FILE "C:\\Rips\\Album.wav" WAVE
  TRACK 01 AUDIO
    TITLE "Le "Billard" électrique"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE Milord
    PERFORMER "Someone else"
    INDEX 00 03:23:00
    INDEX 01 03:25:30
  TRACK 03 MODE1/2352
    INDEX 01 09:00:00
"""


def parts_of(tmp_path, data, *, sheet="rip.cue", audio="album.flac"):
    (tmp_path / sheet).write_bytes(data)
    return split(tmp_path / audio, Tags(album="From the file", bpm=120), [tmp_path / sheet])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_sheet_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (first, second), problem = parts_of(tmp_path, SHEET.replace("\n", newline).encode(encoding))
    assert (first.start, first.end, second.start, second.end, problem) == (0, 205.4, 205.4, None, None)
    assert first.tags == Tags(
        title='Le "Billard" électrique',
        artist="Édith Piaf",
        album="À l’Olympia",
        album_artist="Édith Piaf",
        track_number=1,
        year=1962,
        genres=("Chanson",),
    )
    assert (second.tags.title, second.tags.artist) == ("Milord", "Someone else")


def test_sheet_in_a_cyrillic_code_page_is_recognised(tmp_path):
    title = "Группа крови на рукаве, мой порядковый номер"
    text = SHEET.encode("ascii", "ignore").decode().replace("Milord", title)
    assert parts_of(tmp_path, text.encode("cp1251"))[0][1].tags.title == title


def test_sheet_applies_by_its_own_name_when_the_audio_was_renamed(tmp_path):
    assert len(parts_of(tmp_path, SHEET.encode(), sheet="live.cue", audio="live.ape")[0]) == 2
    assert len(parts_of(tmp_path, SHEET.encode(), sheet="live.cue", audio="bonus.flac")[0]) == 1


def test_sheet_with_a_file_for_each_track_cuts_nothing(tmp_path):
    text = SHEET.replace("  TRACK 02", 'FILE "two.wav" WAVE\n  TRACK 02')
    assert [part.start for part in parts_of(tmp_path, text.encode())[0]] == [None]


def test_sheet_embedded_in_the_tags_is_used(tmp_path):
    parts, _ = split(tmp_path / "x.flac", Tags(cue_sheet=SHEET), [])
    assert [part.start for part in parts] == [0, 205.4]


def test_times_out_of_order_are_reported_and_the_file_kept_whole(tmp_path):
    (part,), problem = parts_of(tmp_path, SHEET.replace("00:00:00", "05:00:00").encode(), sheet="album.cue")
    assert part.start is None
    assert "track 2 does not start after" in problem


def test_sheets_past_the_limits_are_refused(tmp_path):
    (tmp_path / "big.cue").write_bytes(b" " * (limits.CUE_SHEET_BYTES + 1))
    with pytest.raises(UnreadableFileError, match="limit of 1 MB"):
        read_sheet(tmp_path / "big.cue")
    with pytest.raises(UnreadableFileError, match="limit of 999 tracks"):
        parse_sheet("TRACK 01 AUDIO\n" * 1000)


titles = st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1, max_size=20)


@given(st.dictionaries(st.integers(0, 120 * 60 * 75), titles, min_size=1, max_size=12))
def test_written_sheet_reads_back(entries):
    lines = ['FILE "a.wav" WAVE']
    for number, (frames, title) in enumerate(sorted(entries.items()), start=1):
        time = f"{frames // 4500:02}:{frames // 75 % 60:02}:{frames % 75:02}"
        lines += [f"TRACK {number:02} AUDIO", f'TITLE "{title}"', f"INDEX 01 {time}"]
    parts = parse_sheet("\n".join(lines)).files["a.wav"]
    assert {round(part.start * 75): part.tags.title for part in parts} == entries


@given(
    st.lists(
        st.sampled_from([*SHEET.splitlines(), "FILE", "TRACK", "INDEX 01", "REM"]) | st.text(max_size=20)
    )
)
def test_any_jumble_is_refused_or_gives_entries_in_order(lines):
    with suppress(UnreadableFileError):
        for parts in parse_sheet("\n".join(lines)).files.values():
            assert all(before.start < before.end == after.start for before, after in pairwise(parts))
