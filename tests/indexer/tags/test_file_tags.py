import pytest
from hypothesis import given
from hypothesis import strategies as st
from mediafile import MediaFile

from tests.support.songs.pop import write_tune
from timbrel import analyze
from timbrel_indexer import limits
from timbrel_indexer.names import split_genres
from timbrel_indexer.tags.file_tags import Tags, parse_bpm, parse_key, parse_year, read_tags
from timbrel_indexer.types import keys


@pytest.mark.parametrize(
    "name", ["a.mp3", "a.flac", "a.m4a", "a.opus", "a.ogg", "a.wav", "a.aiff", "a.wv", "a.wma"]
)
def test_tags_are_read_from_every_format(tmp_path, name):
    path = write_tune(tmp_path / name, 0, 1)
    file = MediaFile(path)
    texts = {"title": "Déjà vu", "artist": "Мумий Тролль", "album": "=1+1"}
    file.update(texts | {"albumartist": "V/A", "track": 3, "tracktotal": 9, "disc": 2, "year": 1999})
    file.update({"genres": ["Pop/Rock", "Jazz"], "bpm": 174, "initial_key": "F#m"})
    file.save()
    numbers = {"disc_number": 2, "track_number": 3, "year": 1999, "bpm": 174, "key": keys.parse("F#m")}
    assert read_tags(path, {}) == Tags(**texts, **numbers, album_artist="V/A", genres=("Pop/Rock", "Jazz"))


def test_ffmpeg_fills_in_for_tags_that_mutagen_cannot_read(tmp_path):
    assert (
        analyze(write_tune(tmp_path / "a.wav", 0, 1, tags={"title": "From RIFF INFO"})).title
        == "From RIFF INFO"
    )


def test_valid_tags_count_unless_analysis_is_preferred(tmp_path):
    path = write_tune(tmp_path / "a.flac", 0, tags={"BPM": "127.98", "KEY": "o"})
    tagged = analyze(path)
    assert (tagged.bpm, tagged.bpm_source, tagged.key_source) == (127.98, "tag", "analysis")
    assert analyze(path, prefer="analysis").bpm == tagged.bpm_analyzed != 127.98


def test_only_the_values_that_we_wrote_are_ignored(tmp_path):
    path = write_tune(
        tmp_path / "a.flac", 0, 1, tags={"BPM": "126", "KEY": "Em", "TIMBREL": "bpm=126;key=Am"}
    )
    tags = read_tags(path, {})
    assert (tags.bpm, tags.key) == (None, keys.parse("Em"))


def test_huge_tag_is_cut_to_the_limit(tmp_path):
    path = write_tune(tmp_path / "a.flac", 0, 1, tags={"title": "x" * 100_000})
    assert len(read_tags(path, {}).title) == limits.TAG_CHARACTERS


@pytest.mark.parametrize(
    ("text", "bpm"),
    [
        ("174", 174),
        ("127.98", 127.98),
        ("127,5", 127.5),
        (" 90 BPM", 90),
        ("0", None),
        ("fast", None),
        ("nan", None),
    ],
)
def test_bpm_tags(text, bpm):
    assert parse_bpm(text) == bpm


@pytest.mark.parametrize(
    "text", ["Am", "A min", "8A", "08a", "1m", "a minor", "8A - Am", "Am (8A)", "Am +50", "08A -12cents"]
)
def test_key_tags(text):
    assert keys.name(parse_key(text)) == "A minor"


def test_genres_are_split_where_people_join_them():
    assert split_genres(["Rock; Pop", "Drum & Bass, Jazz / Soul", "Rock"]) == (
        "Rock",
        "Pop",
        "Drum & Bass",
        "Jazz",
        "Soul",
    )


@given(st.text())
def test_any_text_gives_a_valid_value_or_none(text):
    assert (bpm := parse_bpm(text)) is None or 20 <= bpm <= 400
    assert parse_key(text) in (None, *range(24))
    assert parse_year(text) in (None, *range(1000, 3000))
