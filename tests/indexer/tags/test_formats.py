import struct

import pytest
from mutagen.apev2 import APEv2
from mutagen.flac import FLAC, CueSheet, CueSheetTrack, CueSheetTrackIndex

from tests.support.songs.pop import write_tune
from timbrel_indexer.analysis.music_file import analyze_file
from timbrel_indexer.tags import cue
from timbrel_indexer.tags.file_tags import read_tags


@pytest.fixture(scope="module")
def bare_mp3(tmp_path_factory):
    from mutagen.id3 import delete

    delete(path := write_tune(tmp_path_factory.mktemp("bare") / "a.mp3", 0, 1))
    return path.read_bytes()


def id3(code_page="latin-1", version=3, **frames):
    """A tag whose frames claim Latin-1, unless they are given as bytes."""

    def seven_bits(size):
        return bytes(size >> shift & 127 for shift in (21, 14, 7, 0))

    body = b""
    for name, text in frames.items():
        data = text if isinstance(text, bytes) else b"\0" + text.encode(code_page)
        size = seven_bits(len(data)) if version == 4 else struct.pack(">I", len(data))
        body += name.encode() + (size[1:] if version == 2 else size + b"\0\0") + data
    return b"ID3" + bytes([version, 0, 0]) + seven_bits(len(body)) + body


def tags_of(path, data, code_page=None):
    path.write_bytes(data)
    return read_tags(path, {}, code_page)


def test_id3_that_claims_latin_1_is_read_in_its_real_code_page(tmp_path, bare_mp3):
    tags = tags_of(tmp_path / "a.mp3", id3("cp1251", TIT2="Зимняя дорога", TCON="Рок") + bare_mp3)
    assert (tags.title, tags.genres) == ("Зимняя дорога", ("Рок",))


def test_rest_of_the_album_tells_the_code_page_of_a_short_title(tmp_path, bare_mp3):
    def song(title, album="Best"):
        return id3("cp1250", TIT2=title, TALB=album) + bare_mp3

    (tmp_path / "2.mp3").write_bytes(song("Řeka času a růže v dešti"))
    assert tags_of(tmp_path / "1.mp3", song("Večer")).title == "Večer"
    assert tags_of(tmp_path / "3.mp3", song("Večer", "Another")).title == "Veèer"
    assert tags_of(tmp_path / "3.mp3", song("Večer", "Another"), "cp1250").title == "Večer"


def test_riff_info_and_vorbis_comments_in_a_legacy_code_page(tmp_path):
    for name in ("a.wav", "a.flac"):
        path = write_tune(tmp_path / name, 0, 1, tags={"title": "x" * 13})
        path.write_bytes(path.read_bytes().replace(b"x" * 13, "Зимняя дорога".encode("cp1251"), 1))
        assert analyze_file(path, split=True, prefer_tags=True)[0][0].title == "Зимняя дорога"


@pytest.mark.parametrize("date", ["20220228", "28.02.2022", "02/28/2022", "28022022", "2022- 2-28", "202202"])
@pytest.mark.parametrize(("version", "frame"), [(2, "TYE"), (3, "TYER"), (4, "TDRC")])
def test_year_in_any_spelling(tmp_path, bare_mp3, date, version, frame):
    assert tags_of(tmp_path / "a.mp3", id3(version=version, **{frame: date}) + bare_mp3).year == 2022


def test_original_year_and_artists(tmp_path, bare_mp3):
    frames = {"TDOR": "01.03.1978", "TPE1": "Ada & Bo", "TXXX": "ARTISTS\0Ada\0Bo", "TCON": "(17)"}
    tags = tags_of(tmp_path / "a.mp3", id3(version=4, **frames) + bare_mp3)
    assert (tags.original_year, tags.listed_artists, tags.genres) == (1978, ("Ada", "Bo"), ("Rock",))


def test_each_field_comes_from_the_best_block_that_has_it(tmp_path, bare_mp3):
    path = tmp_path / "a.mp3"
    path.write_bytes(id3(TIT2="From ID3v2") + bare_mp3)
    ape = APEv2()
    ape.update({"Title": "From APE", "Artist": ["Ada", "Bo"]})
    ape.save(path)
    v1 = (
        b"TAG"
        + b"".join(text.ljust(30, b"\0") for text in (b"Old", b"Old", b"From ID3v1"))
        + bytes(34)
        + b"\xff"
    )
    tags = tags_of(path, path.read_bytes() + v1)
    assert (tags.title, tags.artist, tags.album) == ("From ID3v2", "Ada; Bo", "From ID3v1")


def test_id3_on_a_flac_fills_in_for_its_own_tags(tmp_path):
    path = write_tune(tmp_path / "a.flac", 0, 1, tags={"title": "Dawn"})
    tags = tags_of(path, id3(TIT2="Old", TPE1="Ada") + path.read_bytes())
    assert (tags.title, tags.artist) == ("Dawn", "Ada")


def test_huge_lyrics_are_never_decoded_whole(tmp_path, bare_mp3, monkeypatch):
    from mutagen.id3 import _specs

    sizes, decode = [], _specs.decode_terminated
    monkeypatch.setattr(
        _specs,
        "decode_terminated",
        lambda data, *rest, **more: sizes.append(len(data)) or decode(data, *rest, **more),
    )
    text = "LYRICS\0".encode("utf-16") + ("la " * 500_000).encode("utf-16")
    tag = id3(version=4, USLT=b"\1eng" + text, TXXX=b"\1" + text, TIT2="Dawn")
    assert tags_of(tmp_path / "a.mp3", tag + bare_mp3).title == "Dawn"
    assert max(sizes) <= 1 << 16


SHEET = 'FILE "a.wav" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 {}\n'


def test_cuesheet_block_of_a_flac_cuts_it(tmp_path):
    path = write_tune(tmp_path / "a.flac", 0, 3, tags={"album": "Light"})
    flac = FLAC(path)
    flac.metadata_blocks.append(block := CueSheet(bytes(396)))
    for number, seconds in ((1, 0), (2, 1.4), (170, 3)):
        block.tracks.append(track := CueSheetTrack(number, round(seconds * flac.info.sample_rate), b""))
        track.indexes = [CueSheetTrackIndex(1, 0)] * (number < 170)
    flac.save()
    parts, _ = cue.split(path, read_tags(path, {}), [])
    assert [(part.start, part.tags.album) for part in parts] == [(0, "Light"), (1.4, "Light")]


@pytest.mark.parametrize("name", ["a.flac", "a.mp3"])
def test_sheet_that_runs_past_the_end_is_not_used(tmp_path, name):
    path, sheet = write_tune(tmp_path / name, 0, 3), tmp_path / "a.cue"
    sheet.write_text(SHEET.format("00:01:00") + "TRACK 03 AUDIO\nINDEX 01 04:00:00\n")
    (part,), problem = cue.split(path, read_tags(path, {}), [sheet])
    assert part.start is None
    assert "after the audio has ended" in problem


def test_sheet_in_a_legacy_code_page_finds_the_file_that_it_names(tmp_path):
    path, sheet = write_tune(tmp_path / "Dvořák.flac", 0, 3), tmp_path / "rip.cue"
    sheet.write_bytes(SHEET.format("00:01:00").replace("a.wav", "Dvořák.wav").encode("cp1250"))
    assert len(cue.split(path, read_tags(path, {}), [sheet])[0]) == 2
