import csv
import io
import json
import os
from pathlib import Path
from urllib.parse import unquote_to_bytes, urlsplit
from xml.dom import minidom

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.fake_catalog import track
from tests.support.playlists import read_playlist
from timbrel_indexer.errors import InvalidValueError, TimbrelError, TimbrelWarning
from timbrel_recommender.formats import writing
from timbrel_recommender.formats.paths import PathStyle
from timbrel_recommender.formats.registry import FORMATS, PLAYER_FORMATS
from timbrel_recommender.formats.writing import render, write

SONG = track(
    "/music/Björk/01 a & b #1.flac",
    id=17,
    title="Jóga",
    artist="Björk",
    album="Homogenic",
    track_number=2,
    year=1997,
    genres=("Pop", "Electronic"),
    duration=305.4,
    bitrate=912_000,
    bpm_analyzed=126.5,
    key_analyzed=21,
)
BARE = track("/music/untitled.mp3")
TITLES = [
    "=1+1",
    "<script>",
    "a & b",
    "'; DROP",
    "\x1b[2J\x9b",
    "one\r\n/etc/passwd",
    '@SUM("a")',
    "]]>\ufffe",
]
ODD_NAMES = [os.fsdecode(b"caf\xe9.mp3"), "two\nlines.mp3"]

# Many names here hold a #.
pytestmark = pytest.mark.filterwarnings("ignore:VLC cannot open")


def paths_in(m3u8):
    return [line for line in m3u8.decode().splitlines() if not line.startswith("#")]


def elements(document, name):
    return minidom.parseString(document).getElementsByTagName(name)


def texts(document, name):
    return [element.firstChild.data for element in elements(document, name)]


def test_m3u8_is_extended_utf8_with_paths_relative_to_the_file():
    assert render([SONG, BARE], "m3u8", folder=Path("/music/lists"), title="Evening").decode() == (
        "#EXTM3U\n#PLAYLIST:Evening\n#EXTINF:305,Björk - Jóga\n../Björk/01 a & b #1.flac\n"
        "#EXTINF:200,untitled\n../untitled.mp3\n"
    )


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        (PathStyle(absolute=True), "/music/a/b.mp3"),
        (PathStyle(relative_to=Path("/music/a")), "b.mp3"),
        (PathStyle(prefixes=(("/music", "/sd/"), ("/music/a/", "/card"))), "/card/b.mp3"),
        (PathStyle(prefixes=(("/music", "M:\\Songs"),)), "M:\\Songs\\a\\b.mp3"),
        (PathStyle(prefixes=(("/music", ""),)), "a/b.mp3"),
        (PathStyle(prefixes=(("/mus", "/x"),)), "/music/a/b.mp3"),
    ],
)
def test_paths_follow_the_style(style, expected):
    assert paths_in(render([track("/music/a/b.mp3")], "m3u8", style=style, folder=Path("/lists"))) == [
        expected
    ]


def test_relative_paths_work_from_a_linked_folder(tmp_path):
    (tmp_path / "deep/down").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep/down")
    (tmp_path / "a.mp3").touch()
    write([track(tmp_path / "a.mp3")], tmp_path / "link/list.m3u")
    assert (tmp_path / "link" / paths_in((tmp_path / "link/list.m3u").read_bytes())[0]).exists()


def test_names_that_look_like_comments_or_options_stay_paths_and_accents_stay_as_on_disk():
    names = ["#1.mp3", "-v.mp3", " a.mp3", "http:a.mp3", "e\u0301 [x].mp3"]
    written = paths_in(render([track(f"/music/{name}") for name in names], "m3u8", folder=Path("/music")))
    assert written == [*(f"./{name}" for name in names[:4]), names[4]]


@pytest.mark.parametrize("name", ODD_NAMES, ids=["latin-1", "line break"])
def test_a_name_that_m3u8_cannot_hold_is_left_out_with_a_warning_but_xspf_holds_it(name):
    tracks = [track(f"/music/{name}"), BARE]
    with pytest.warns(TimbrelWarning, match="Left out /music/.*M3U8 cannot hold"):
        assert paths_in(render(tracks, "m3u8")) == ["/music/untitled.mp3"]
    assert unquote_to_bytes(texts(render(tracks, "xspf"), "location")[0]) == os.fsencode(
        f"file:///music/{name}"
    )
    assert json.loads(render(tracks, "json"))[0]["path"] == f"/music/{name}"
    assert pq.read_table(io.BytesIO(render(tracks, "parquet"))).num_rows == 2
    assert len(list(csv.DictReader(io.StringIO(render(tracks, "csv").decode())))) == 2


@pytest.mark.parametrize("format", PLAYER_FORMATS)
def test_a_format_that_would_play_the_whole_album_leaves_cue_entries_out(format):
    entries = [track("/music/image.flac", start=start, title="Part") for start in (0.0, 90.0)]
    with pytest.warns(TimbrelWarning, match="Left out 2 tracks.*whole album"):
        assert render([*entries, SONG], format) == render([SONG], format)


def test_paths_name_a_cue_sheets_file_once():
    with pytest.warns(TimbrelWarning, match="cue sheet"):
        assert render([track("/a.flac", start=start) for start in (0.0, 9.0)], "paths") == b"/a.flac\n"


def test_xspf_has_the_fields_of_its_schema_in_order():
    document = render([SONG], "xspf", folder=Path("/music"))
    root, [song] = elements(document, "playlist")[0], elements(document, "track")
    assert (root.namespaceURI, root.getAttribute("version")) == ("http://xspf.org/ns/0/", "1")
    assert [(node.tagName, node.firstChild.data) for node in song.getElementsByTagName("*")] == [
        ("location", "Bj%C3%B6rk/01%20a%20%26%20b%20%231.flac"),
        ("title", "Jóga"),
        ("creator", "Björk"),
        ("album", "Homogenic"),
        ("trackNum", "2"),
        ("duration", "305400"),
    ]


def test_rekordbox_has_a_collection_and_a_playlist_that_refers_to_it():
    document = render([SONG, BARE, SONG], "rekordbox", folder=Path("/music"), title="Set")
    song, bare, *played = (dict(element.attributes.items()) for element in elements(document, "TRACK"))
    assert (song["AverageBpm"], song["Tonality"], song["TotalTime"], song["BitRate"]) == (
        "126.50",
        "Am",
        "305",
        "912",
    )
    location = urlsplit(song["Location"])
    assert (location[:2], unquote_to_bytes(location.path)) == (("file", "localhost"), bytes(SONG.path))
    assert "AverageBpm" not in bare
    assert [one["Key"] for one in played] == [song["TrackID"], bare["TrackID"], song["TrackID"]]
    assert [elements(document, name)[-1].getAttribute("Entries") for name in ("COLLECTION", "NODE")] == [
        "2",
        "3",
    ]


def test_rekordbox_takes_a_windows_prefix():
    document = render([BARE], "rekordbox", style=PathStyle(prefixes=(("/music", "D:\\My Music"),)))
    assert (
        elements(document, "TRACK")[0].getAttribute("Location")
        == "file://localhost/D:/My%20Music/untitled.mp3"
    )


def test_tables_hold_every_field():
    expected = [SONG.to_dict(), BARE.to_dict()]
    assert json.loads(render([SONG, BARE], "json")) == expected
    assert pq.read_table(io.BytesIO(render([SONG, BARE], "parquet"))).to_pylist() == expected
    song, bare = csv.DictReader(io.StringIO(render([SONG, BARE], "csv").decode()))
    assert list(song) == list(expected[0])
    assert (song["bpm"], song["genres"], bare["bpm"]) == ("126.5", "Pop; Electronic", "")


@pytest.mark.parametrize("tracks", [[], [BARE]])
def test_parquet_columns_keep_their_types_when_nothing_is_known(tracks):
    schema = pq.read_schema(io.BytesIO(render(tracks, "parquet")))
    assert [schema.field(name).type for name in ("year", "bpm", "key")] == [
        pa.int64(),
        pa.float64(),
        pa.string(),
    ]
    assert schema.field("genres").type.value_type == pa.string()


@pytest.mark.parametrize("title", TITLES)
def test_titles_stay_text(title):
    tracks = [track("/a.mp3", title=title, level_dba=-20.0)]
    written = {format: render(tracks, format, title=title) for format in FORMATS if format != "parquet"}
    assert not any(escape in data.decode() for data in written.values() for escape in "\x1b\x9b")
    assert paths_in(written["m3u8"]) == ["/a.mp3"]
    assert json.loads(written["json"])[0]["title"] == title
    [row] = csv.DictReader(io.StringIO(written["csv"].decode()))
    assert (row["title"][0] in "=+-@", row["level_dba"]) == (False, "-20.0")
    in_xml = {
        texts(written["xspf"], "title")[1],
        elements(written["rekordbox"], "TRACK")[0].getAttribute("Name"),
    }
    assert in_xml == {title} if title.isprintable() else len(in_xml) == 1


def test_a_failed_write_leaves_nothing_and_says_what_to_do(tmp_path):
    with pytest.raises(InvalidValueError, match=r"Did you mean .\.m3u8"):
        write([SONG], tmp_path / "a.m3u88")
    with pytest.raises(TimbrelError, match="Make its folder first"):
        write([SONG], tmp_path / "nowhere/a.m3u8")
    assert not list(tmp_path.iterdir())


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link.txt").symlink_to(tmp_path / "real.txt")
    write([BARE], tmp_path / "link.txt")
    assert (tmp_path / "real.txt").read_text() == "/music/untitled.mp3\n"


def test_a_music_file_is_never_replaced(tmp_path):
    (tmp_path / "song.MP3").write_text("music")
    with pytest.raises(InvalidValueError, match="is a music file"):
        write([BARE], tmp_path / "song.MP3", format="m3u8")
    assert (tmp_path / "song.MP3").read_text() == "music"


@pytest.mark.parametrize(
    ("name", "uri"), [("No #5.mp3", "No%20%235.mp3"), ("Who?.mp3", "Who%3F.mp3"), ("1%25.mp3", "1%2525.mp3")]
)
def test_names_that_vlc_misreads_get_a_warning_or_become_uris(tmp_path, name, uri):
    (tmp_path / name).touch()
    tracks, file = [track(tmp_path / name)], tmp_path / "list.m3u8"
    with pytest.warns(TimbrelWarning, match="--uris"):
        writing.write(tracks, file)
    for style, line in [
        (PathStyle(uris=True), f"{tmp_path.as_uri()}/{uri}"),
        (PathStyle(relative_to=tmp_path, uris=True), uri),
    ]:
        writing.write(tracks, file, style=style)
        assert (file.read_text().splitlines()[-1], read_playlist(file)) == (line, [tmp_path / name])
