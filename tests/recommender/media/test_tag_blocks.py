"""Fields that break the rules are built by hand here, since no tag library would write them."""

import zlib

import mutagen
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mutagen import id3, mp4

from tests.support.audio_files import write_audio
from timbrel_indexer.audio.decode import read_mono
from timbrel_recommender.media.tag_blocks import read_block
from timbrel_recommender.media.tag_blocks.block import TagWriteError

VALUES = {"bpm": "124", "key": "Am", "mood": "calm", "marker": "bpm=124"}
CODECS = {"mp3": "mp3", "flac": "flac", "ogg": "vorbis", "opus": "opus", "oga": "flac", "m4a": "aac"}
ODD_FRAMES = [
    (b"TPE1", b"\3Bj\xf6rk"),
    (b"GEOB", b"\0a/b\0\0same\0one\xff\xe0"),
    (b"GEOB", b"\0a/b\0\0same\0two"),
    (b"WXXX", b"\0\0http://a.test"),
    (b"WXXX", b"\0\0http://b.test"),
    (b"TDRL", b"\00005/04/2003"),
    (b"TDOR", b"\0001975, 1976"),
    (b"XABC", bytes(range(256)) * 2),
    (b"TIT3", b""),
]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder, noise = tmp_path_factory.mktemp("plain"), np.random.default_rng(0).uniform(-0.3, 0.3, 24_000)
    codecs = {"oga": "flac"}
    return {
        kind: write_audio(folder / f"a.{kind}", noise, 48_000, codec=codecs.get(kind), tags={"title": "Jóga"})
        for kind in CODECS
    }


def syncsafe(number):
    return bytes(number >> shift & 127 for shift in (21, 14, 7, 0))


def frame(name, data, size=syncsafe, flags=b"\0\0"):
    return name + size(len(data)) + flags + data


def plain_size(number):
    return number.to_bytes(4)


def with_id3(plain, folder, version, body, flags=0):
    audio = plain["mp3"].read_bytes()[id3.ID3(plain["mp3"]).size :]
    path = folder / "a.mp3"
    path.write_bytes(b"ID3" + bytes([version, 0, flags]) + syncsafe(len(body)) + body + audio)
    return path


def tagged(path, values=VALUES):
    copy = path.with_stem("tagged")
    read_block(path, CODECS[path.suffix[1:]]).write_copy(values, copy)
    assert np.array_equal(read_mono(copy)[0], read_mono(path)[0])
    return copy


@pytest.mark.parametrize(("version", "size"), [(3, plain_size), (4, syncsafe), (4, plain_size)])
def test_odd_id3_frames_keep_their_bytes(plain, tmp_path, version, size):
    frames = b"".join(frame(name, data, size) for name, data in ODD_FRAMES)
    copy = tagged(with_id3(plain, tmp_path, version, frames + bytes(20) + b"left behind"))
    assert frames in copy.read_bytes()
    assert b"left behind" in copy.read_bytes()
    assert (id3.ID3(copy)["TBPM"], id3.ID3(copy).version[1]) == ("124", version)


def test_a_tag_of_version_2_2_stays_one_with_its_podcast_frames(plain, tmp_path):
    frames = b"PCS\0\0\4\0\0\0\1" + b"TDS\0\0\5\0news" + b"XYZ\0\0\1?"
    copy = tagged(with_id3(plain, tmp_path, 2, frames + b"TBP\0\0\3\00099"))
    assert frames in copy.read_bytes()
    tags = id3.ID3(copy)
    assert (tags.version, tags["TBPM"], tags["TKEY"], tags["TXXX:MOOD"]) == ((2, 2, 0), "124", "Am", "calm")


@pytest.mark.parametrize("version", [3, 4])
def test_unsynchronised_and_extended_tags_keep_their_values(plain, tmp_path, version):
    data = b"owner\0\xff\xe0\xff\0"
    if version == 3:
        body = b"\0\0\0\6" + bytes(6) + frame(b"PRIV", data, plain_size).replace(b"\xff", b"\xff\0")
    else:
        body = b"\0\0\0\6\1\0" + frame(b"PRIV", data.replace(b"\xff", b"\xff\0"), flags=b"\0\2")
    tags = id3.ID3(tagged(with_id3(plain, tmp_path, version, body, flags=0xC0)))
    assert (tags.getall("PRIV")[0].data, tags["TKEY"]) == (b"\xff\xe0\xff\0", "Am")


def test_the_users_values_are_found_in_utf_16_and_in_compressed_frames(plain, tmp_path):
    custom = frame(b"TXXX", b"\1" + "Bpm\0".encode("utf-16") + "99".encode("utf-16"), plain_size)
    packed = frame(b"TKEY", plain_size(3) + zlib.compress(b"\0Gm"), plain_size, b"\0\x80")
    block = read_block(with_id3(plain, tmp_path, 3, custom + packed), "mp3")
    assert (block.get("bpm"), block.get("key")) == (["99"], ["Gm"])


def test_a_new_id3_tag_starts_from_version_1(plain, tmp_path):
    version_1 = b"TAG" + b"Old".ljust(124, b"\0") + b"\xff"
    path = tmp_path / "a.mp3"
    path.write_bytes(plain["mp3"].read_bytes()[id3.ID3(plain["mp3"]).size :] + version_1)
    copy = tagged(path)
    assert (id3.ID3(copy, load_v1=False)["TIT2"], copy.read_bytes()[-128:]) == ("Old", version_1)


def test_a_tag_that_cannot_be_cut_into_frames_is_refused(plain, tmp_path):
    with pytest.raises(TagWriteError, match="ID3 tag is damaged"):
        tagged(with_id3(plain, tmp_path, 3, frame(b"TIT2", b"\0a") + b"TALB\0\0\7\0\0\0cut"))


@pytest.mark.parametrize("kind", ["flac", "ogg", "opus", "oga"])
def test_odd_vorbis_comments_keep_their_bytes(plain, tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    odd = [b"Comment=caf\xe9", b"no equals sign", b"K\xc4Y=1", b"rating:bpm=5", b"a=1", b"a=1"]
    block = read_block(plain[kind], CODECS[kind])
    block._save([raw.data for raw in block.fields] + odd, path)
    copy = tagged(path)
    assert b"".join(len(one).to_bytes(4, "little") + one for one in odd) in copy.read_bytes()
    # This takes many Ogg pages, so the later ones get new numbers.
    tags = mutagen.File(tagged(copy.replace(path), VALUES | {"mood": "x" * 200_000}))
    assert (tags["title"], tags["bpm"], len(tags["mood"][0])) == (["Jóga"], ["124"], 200_000)


def test_later_links_of_a_chained_ogg_keep_their_bytes(plain, tmp_path):
    link = plain["ogg"].read_bytes()
    (tmp_path / "a.ogg").write_bytes(link * 2)
    assert tagged(tmp_path / "a.ogg", {"mood": "x" * 20_000}).read_bytes().endswith(link)


def test_odd_mp4_items_keep_their_bytes(plain, tmp_path):
    def item(name, kind, value):
        return (
            plain_size(24 + len(value))
            + name
            + plain_size(16 + len(value))
            + b"data\0\0\0"
            + kind
            + bytes(4)
            + value
        )

    odd = [
        item(b"\xa9cmt", b"\1", b"caf\xe9"),
        item(b"gnre", b"\0", b"\0\x12"),
        item(b"trkn", b"\0", b"\0\0\0\3\0\0"),
    ]
    read_block(plain["m4a"], "aac")._save(odd, tmp_path / "a.m4a")
    copy = tagged(tmp_path / "a.m4a")
    assert b"".join(odd) in copy.read_bytes()
    assert mp4.MP4(copy)["tmpo"] == [124]


@pytest.mark.parametrize("kind", CODECS)
@pytest.mark.parametrize("fault", ["field", "other parts"])
def test_the_proof_catches_a_writer_that_alters_anything_else(plain, tmp_path, kind, fault):
    block = read_block(plain[kind], CODECS[kind])
    save = block._save

    def faulty(fields, target):
        save([one for one in fields if b"ga" not in one] if fault == "field" else fields, target)
        data = bytearray(target.read_bytes())
        data[-1 if kind != "m4a" else data.index(b"mdat") + 20] ^= fault != "field"
        target.write_bytes(data)

    block._save = faulty
    with pytest.raises(TagWriteError, match=f"altered (its )?{fault}"):
        block.write_copy(VALUES, tmp_path / "copy")


@settings(max_examples=40)
@given(st.lists(st.tuples(st.from_regex(rb"[A-S][A-Z0-9]{3}", fullmatch=True), st.binary(max_size=300))))
def test_any_id3_frames_keep_their_bytes(plain, tmp_path, frames):
    body = b"".join(frame(name, data) for name, data in frames if name != b"MOOD")
    read_block(with_id3(plain, tmp_path, 4, body), "mp3").write_copy(VALUES, tmp_path / "copy")
    assert body in (tmp_path / "copy").read_bytes()
