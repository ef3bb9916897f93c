import json
import time
import zipfile
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient

from tests.support import fake_catalog
from timbrel import UnreadableFileError
from timbrel.web.app import create_app
from timbrel_indexer import limits
from timbrel_recommender.history.timestamps import TimeReader

NOON = 1_709_294_400  # 2024-03-01 12:00 UTC
NAMES = [("Björk", "Jóga"), ("The Band", "Up, Down & Away"), ("The Band", "Up, Down & Away (Live)")]


def library_songs():
    songs = fake_catalog.songs(len(NAMES))
    return [
        replace(one, artist=artist, title=title) for one, (artist, title) in zip(songs, NAMES, strict=True)
    ]


@pytest.fixture(autouse=True)
def _in_berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1")
        time.tzset()
        yield
    time.tzset()


def played(library):
    return [(play.id, play.played_at[11:16], play.skipped) for play in library.history()][::-1]


def listen(artist, title, seconds):
    return {"listened_at": seconds, "track_metadata": {"artist_name": artist, "track_name": title}}


def scrobble(artist, title, seconds):
    return {"artist": {"#text": artist}, "name": title, "date": {"uts": str(seconds), "#text": ""}}


ROWS = [
    ("BJORK", "Joga - 2011 Remaster", NOON),
    ("Band feat. X", "Up Down and Away", NOON + 300),
    ("A", "B", NOON),
]
TABLE = (
    "artist,title,played_at\nBjörk,Jóga,2024-03-01 13:00\n"
    'The Band,"Up, Down & Away",2024-03-01T12:05Z\nA,B,2024-03-01\n'
)
EXPORTS = {
    "listenbrainz lines": "\n".join(json.dumps(listen(*row)) for row in ROWS).encode(),
    "listenbrainz list": json.dumps([listen(*row) for row in ROWS], indent=1).encode(),
    "lastfm pages": json.dumps(
        [
            {
                "track": [
                    {"artist": {}, "name": "x", "@attr": {"nowplaying": "true"}},
                    *(scrobble(*r) for r in ROWS),
                ]
            }
        ]
    ).encode(),
    "lastfm table": (
        "uts,utc_time,artist,artist_mbid,album,album_mbid,track,track_mbid\n"
        + "".join(f'"{seconds}","","{artist}","","","","{title}",""\n' for artist, title, seconds in ROWS)
    ).encode(),
    "lastfm without headings": (
        'Björk,,Jóga,01 Mar 2024 12:00\nThe Band,,"Up, Down & Away",01 Mar 2024 12:05\nA,,B,01 Mar 2024 12:09'
    ).encode(),
    "log by the wall clock": (
        "#AUDIOSCROBBLER/1.1\n#TZ/UNKNOWN\n"
        + "".join(f"{artist}\t\t{title}\t1\t200\tL\t{seconds + 3600}\t\n" for artist, title, seconds in ROWS)
    ).encode(),
    "csv": TABLE.encode(),
    "csv in UTF-16": TABLE.replace("\n", "\r\n").encode("utf-16"),
    "csv of a German spreadsheet": (
        "sep=;\r\nPlayed At;Title;Artist\r\n01.03.2024 13:00;Jóga;Björk\r\n"
        "01.03.2024 13:05;Up, Down & Away;The Band\r\n;;\r\n01.03.2024 13:09;B;A\r\n"
    ).encode("cp1252"),
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_each_kind_of_export_gives_the_same_plays(library, tmp_path, kind):
    (tmp_path / "export").write_bytes(EXPORTS[kind])
    found = library.import_history(tmp_path / "export")
    assert (found.imported, found.unmatched_songs, found.bad_rows) == (2, {"A - B": 1}, ())
    assert played(library) == [(1, "12:00", False), (2, "12:05", False)]


def test_a_zip_is_read_without_its_other_files_and_counts_once(library, tmp_path):
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("user.json", '{"username": "x"}')
        archive.writestr("listens/2024/3.jsonl", EXPORTS["listenbrainz lines"] + b"\n{cut off")
    (tmp_path / "table").write_text(TABLE)
    first = library.import_history(tmp_path / "export.zip")
    assert (first.imported, first.bad_rows) == (2, ("listens/2024/3.jsonl, line 4: it is not valid JSON",))
    for name in ("export.zip", "table"):
        again = library.import_history(tmp_path / name)
        assert (again.imported, again.repeated, again.unmatched) == (0, 2, 1)


def test_the_command_names_bad_rows_keeps_the_rest_and_lists_the_unmatched(library, cli, tmp_path):
    path = library.track(1).path
    (tmp_path / "plays.csv").write_text(
        f'path,played_at,skipped\n{path},{NOON},\n{path},soon,\n"{path},{NOON}\n'
        f"D:\\music\\Jóga.mp3,{NOON + 60},yes\n{path.as_uri()},03/01/2024 1:02 PM\n/gone.mp3,03/25/2024\n"
    )
    answer = cli("history", "import", tmp_path / "plays.csv", "--unmatched")
    assert "line 3: 'soon' is not a time" in answer.err
    assert "line 4: it has 1 of the 2 columns" in answer.err
    assert answer.out.split() == ["rows", "song", "1", "/gone.mp3"]
    assert played(library) == [(1, "12:00", False), (1, "12:01", True), (1, "12:02", False)]
    assert "2 plays and 1 skip from csv" in cli("history").err
    assert cli("history", "clear", "--json").json == {"cleared": 3}


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "it is empty"),
        (b"artist,title\nA,B\n", "no headings that name a song and a time"),
        (b"PK\x03\x04 damaged", "not a zip file"),
        (b"[" * 50_000 + b"{", "not valid JSON"),
        (b"path,played_at\nx,03/04/2024\n", "line 2: in '03/04/2024' the day and the month"),
        (b"x" * 60_001, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_is_no_history_says_why(library, tmp_path, monkeypatch, data, reason):
    monkeypatch.setattr(limits, "HISTORY_BYTES", 60_000)
    (tmp_path / "export").write_bytes(data)
    with pytest.raises(UnreadableFileError, match=reason):
        library.import_history(tmp_path / "export")


@pytest.mark.parametrize(
    "typed",
    [
        NOON * 1000,
        f"{NOON}.5",
        "45352.5416666667",
        "2024/3/1 13:00",
        "March 1, 2024 1:00 pm",
        "2024-03-01 14:00:00 +0200",
    ],
)
def test_times_are_read_as_they_are_written(typed):
    assert TimeReader().seconds(typed) == NOON


def test_the_routes_record_import_list_and_block(library):
    client = TestClient(create_app(library, token=None), base_url="http://127.0.0.1/api/v1")
    assert client.post("/history", json={"track": 3, "heard": 230}).json()["plays"] == 1
    assert client.post("/history/import", content=TABLE.encode()).json()["unmatched"] == 1
    page = client.get("/history?n=2").json()
    assert [(play["id"], play["source"]) for play in page["items"]] == [(3, "web"), (2, "csv")]
    assert page["next"].endswith("offset=2")
    assert client.post("/blocks", json={"what": ["/etc/hostname"]}).status_code == 400
    assert len(client.post("/blocks", json={"what": [1, "title:*live*"]}).json()["items"]) == 2
    assert [track["id"] for track in client.get("/mixes").json()["items"][0]["tracks"]] == [2]
    assert client.delete("/blocks?what=id:1&what=title:*live*").json()["items"] == []
    assert client.delete("/history").json() == {"cleared": 3}
