import io
import os
import unicodedata
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.fake_catalog import track
from tests.support.playlists import read_playlist
from timbrel_indexer import limits
from timbrel_indexer.errors import UnreadableFileError
from timbrel_recommender.formats.writing import write

NAMES = ["Café/Déjà vu.mp3", "rock/a, b; 100% #1.flac"]
CLEAN = "#EXTM3U\n#EXTINF:10,A\n" + "\n".join(NAMES) + "\n"
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=80)
file_names = st.text(
    st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp"], exclude_characters="/"), max_size=12
)

# Many names here hold a #.
pytestmark = pytest.mark.filterwarnings("ignore:VLC cannot open")


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / name for name in NAMES]
    for path in paths:
        path.parent.mkdir()
        path.touch()
    return paths


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lists")


def read(folder, data):
    (folder / "list.m3u").write_bytes(data.encode() if isinstance(data, str) else data)
    return read_playlist(folder / "list.m3u")


SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "bom without a header": "\n".join(NAMES).encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "latin-1": CLEAN.encode("latin-1"),
    "utf-16": CLEAN.encode("utf-16"),
    "backslashes": CLEAN.replace("/", "\\"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "upper case": CLEAN.upper(),
    "spaces and blank lines": CLEAN.replace("\n", " \n\n "),
    "quotes": "\n".join(f'"{name}"' for name in NAMES),
    "dots": "\n".join(f"./rock/../{name}" for name in NAMES),
    "nul": "\0".join(NAMES),
    "pls": f"[playlist]\r\nFile2={NAMES[1]}\r\nTitle1=A\r\nFile1={NAMES[0]}\r\nNumberOfEntries=2",
    "spreadsheet": f'My songs\n\nid;Path\n1;{NAMES[0]}\n2;"{NAMES[1]}"\n;\n'.encode("cp1252"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_playlist_reads_the_same_however_it_was_saved(tmp_path, files, way):
    assert read(tmp_path, SAVED_AS[way]) == files


@pytest.mark.parametrize("start", ["file://", "file://localhost", "FILE:"])
def test_file_urls_are_paths(tmp_path, files, start):
    assert read(tmp_path, "\n".join(path.as_uri().replace("file://", start) for path in files)) == files


def test_entries_that_do_not_exist_are_kept_for_the_caller_to_count(tmp_path):
    assert read(tmp_path, "gone\\a.mp3\nfile:///b%20c.mp3") == [tmp_path / "gone/a.mp3", Path("/b c.mp3")]


def test_a_name_that_is_not_utf8_survives_a_pipe(tmp_path, files, monkeypatch):
    odd = tmp_path / os.fsdecode(b"caf\xe9.mp3")
    odd.touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"caf\xe9.mp3\n" + NAMES[0].encode())))
    assert read_playlist("-") == [odd, files[0]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"ID3\x04\0\0\0\0\0\x01" + bytes(range(256)), "not text"),
        ("<html><body>404</body></html>", "neither XSPF nor"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><playlist>&b;</playlist>', "entities"),
        ('<playlist version="1"><trackList>', "not valid XML"),
        ('[{"id": 1}]', "not a list of paths"),
        ('[{"path": ' + "[" * 100_000, "not valid JSON"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_what_is_no_playlist_is_refused_with_the_reason(tmp_path, data, message):
    with pytest.raises(UnreadableFileError, match=message):
        read(tmp_path, data)


def test_a_missing_or_huge_file_is_refused(tmp_path):
    with pytest.raises(UnreadableFileError, match="No such file"):
        read_playlist(tmp_path / "huge.m3u")
    with (tmp_path / "huge.m3u").open("wb") as file:
        file.truncate(limits.PLAYLIST_BYTES + 1)
    with pytest.raises(UnreadableFileError, match="limit of 64 MB"):
        read_playlist(tmp_path / "huge.m3u")


@seeded
@given(st.lists(file_names, max_size=4), st.sampled_from(["m3u8", "xspf", "xml", "json", "txt", "csv"]))
def test_what_we_write_reads_back(folder, names, extension):
    names = [name for name in names if name.isprintable() or extension != "csv"]
    paths = [folder / f"{name}.mp3" for name in names]
    for path in paths:
        path.touch()
    write([track(path) for path in paths], folder / f"list.{extension}")
    assert read_playlist(folder / f"list.{extension}") == paths


PIECES = [
    b"#EXTM3U",
    b"[playlist]",
    b"File1=",
    b"path",
    b",",
    b'"',
    b"\n",
    b"\r",
    b"file://",
    b"%00",
    b"%e9",
    b"~/",
]
PIECES += [b"\xff\xfe", b"\xef\xbb\xbf", b"<playlist>", b'["', b"\\ud800", b'"]', b"..", b"\\", b"\0", b"{"]


@seeded
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=6), max_size=12).map(b"".join))
def test_any_bytes_give_absolute_paths_or_a_clear_refusal(folder, data):
    with suppress(UnreadableFileError):
        for path in read(folder, data):
            assert path.is_absolute()
            assert b"\0" not in bytes(path)
