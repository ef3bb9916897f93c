import io
import struct

import mutagen.apev2
import mutagen.id3
import numpy as np
import pytest
import soundfile
from mediafile import Image, MediaFile

from tests.support.audio_files import write_audio
from tests.support.songs.pop import RATE, SECONDS, tune, write_tune
from timbrel import analyze
from timbrel_indexer import limits
from timbrel_indexer.audio.decode import cut, open_audio, read_mono
from timbrel_indexer.errors import UnreadableFileError

PNG = bytes.fromhex(
    "89504e470d0a1a0a0000000d4948445200000001000000010802000000907753de"
    "0000000c49444154789c63606060000000040001f61738550000000049454e44ae426082"
)


def content_hash(path):
    with open_audio(path) as decoder:
        list(decoder.hash_packets())
        return decoder.content_hash


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return analyze(write_tune(tmp_path_factory.mktemp("plain") / "a.wav", 3, 12, out_rate=44_100, channels=2))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("SONG.MP3", {"out_rate": 44_100}),
        ("aac.m4a", {}),
        ("alac.m4a", {"codec": "alac"}),
        ("vorbis.ogg", {"out_rate": 44_100}),
        ("song.opus", {}),
        ("song.aiff", {}),
        ("song.wma", {}),
        ("song.wv", {}),
        ("8k.wav", {"out_rate": 8000}),
        ("8 bit.wav", {"codec": "pcm_u8"}),
        ("192k.wav", {"out_rate": 192_000, "codec": "pcm_s24le"}),
        ("5.1.flac", {"channels": 6}),
        ("7.1.flac", {"channels": 8}),
        ("7.1 planar.wv", {"channels": 8}),
    ],
)
def test_every_format_gives_the_plain_versions_tempo_and_key(tmp_path, plain, name, options):
    track = analyze(write_tune(tmp_path / name, 3, 12, **options))
    assert (track.bpm, track.key) == (pytest.approx(plain.bpm, abs=0.3), plain.key)
    assert track.duration == pytest.approx(12, abs=0.2)


def test_dsf_gives_the_plain_versions_tempo_and_key(tmp_path, plain):
    rate, block = 2_822_400 // 4, 4096
    level = np.repeat(tune(3, 12), rate // RATE).astype(np.float64) / 4 + 0.5
    bits = np.diff(np.floor(np.cumsum(level)), prepend=0).astype(np.uint8)  # first-order sigma-delta
    data = np.packbits(bits, bitorder="little").tobytes()
    data += b"\x69" * (-len(data) % block)
    header = struct.pack("<4sQQQ", b"DSD ", 28, 92 + len(data), 0)
    header += struct.pack("<4sQIIIIIIQII", b"fmt ", 52, 1, 0, 1, 1, rate, 1, len(bits), block, 0)
    (tmp_path / "a.dsf").write_bytes(header + struct.pack("<4sQ", b"data", 12 + len(data)) + data)
    track = analyze(tmp_path / "a.dsf")
    assert (track.bpm, track.key) == (pytest.approx(plain.bpm, abs=0.3), plain.key)


def test_flac_named_mp3_is_read_as_flac(tmp_path):
    assert analyze(write_tune(tmp_path / "a.flac", 0).rename(tmp_path / "a.mp3")).codec == "flac"


def test_channels_out_of_phase_do_not_cancel(tmp_path):
    samples, _ = read_mono(write_audio(tmp_path / "a.flac", [tune(0), -tune(0)], RATE))
    assert np.abs(samples).max() == pytest.approx(np.abs(tune(0)).max(), abs=0.01)


def test_rate_and_channels_may_change_midway(tmp_path):
    first = write_tune(tmp_path / "a.aac", 0, codec="aac", out_rate=44_100, channels=2)
    second = write_tune(tmp_path / "b.aac", 1, codec="aac")
    (tmp_path / "joined.aac").write_bytes(first.read_bytes() + second.read_bytes())
    samples, rate = read_mono(tmp_path / "joined.aac")
    assert len(samples) / rate == pytest.approx(2 * SECONDS, abs=0.4)


def test_damage_in_the_middle_costs_only_its_packets(tmp_path):
    path = write_tune(tmp_path / "a.flac", 0)
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 3000] = bytes(3000)
    path.write_bytes(data)
    assert analyze(path).duration > SECONDS - 1


def test_samples_that_are_not_numbers_become_silence(tmp_path):
    samples = tune(0).copy()
    samples[[100, 5000, 9000]] = np.nan, np.inf, 1e30
    soundfile.write(tmp_path / "a.wav", samples, RATE, subtype="FLOAT")
    assert np.abs(read_mono(tmp_path / "a.wav")[0]).max() <= 1


@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.m4a", "a.opus", "a.ogg", "a.wav", "a.aiff", "a.wv"])
def test_tags_and_cover_art_do_not_change_the_hash(tmp_path, name):
    path = write_tune(tmp_path / name, 0, 2)
    before = content_hash(path)
    file = MediaFile(path)
    file.title, file.images = "x" * 5000, [Image(PNG)]
    file.save()
    assert content_hash(path) == before
    assert content_hash(write_tune(tmp_path / f"other {name}", 1, 2)) != before


@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.opus"])
def test_foreign_tag_blocks_around_a_file_do_not_change_the_hash(tmp_path, name):
    path = write_tune(tmp_path / name, 0, 2)
    before = content_hash(path)
    ape, id3, leading = mutagen.apev2.APEv2(), mutagen.id3.ID3(), io.BytesIO()
    ape["Title"] = "x" * 900
    ape.save(path)
    id3.add(mutagen.id3.TIT2(text="x"))
    id3.save(leading)
    path.write_bytes(leading.getvalue() + path.read_bytes() + b"TAG" + bytes(125))
    assert content_hash(path) == before


def test_file_that_ffmpeg_refuses_is_played_by_libsndfile(tmp_path, monkeypatch, plain):
    path = write_tune(tmp_path / "a.ogg", 3, 12, out_rate=44_100)
    monkeypatch.setattr("timbrel_indexer.audio.ffmpeg._CONTAINERS", "wav")
    track = analyze(path)
    assert (track.codec, track.bpm, track.key) == ("vorbis", pytest.approx(plain.bpm, abs=0.3), plain.key)
    with open_audio(path) as decoder:
        list(decoder.blocks())
        assert decoder.content_hash == content_hash(path)


def test_file_past_the_length_limit_is_refused_at_its_header(tmp_path):
    size = 8000 * (limits.AUDIO_SECONDS + 60)
    with (tmp_path / "long.wav").open("wb") as file:
        file.write(
            struct.pack(
                "<4sI8sIHHIIHH4sI", b"RIFF", size + 36, b"WAVEfmt ", 16, 1, 1, 8000, 8000, 1, 8, b"data", size
            )
        )
        file.truncate(size + 44)
    with pytest.raises(UnreadableFileError, match="limit of 24 hours"), open_audio(tmp_path / "long.wav"):
        pass


def test_cut_gives_each_stretch_its_own_samples():
    blocks = iter(np.split(np.arange(20, dtype=np.float32), [3, 4, 15]))
    stretches = [np.concatenate(list(part)).tolist() for part in cut(blocks, 2, [1, 2, 8, 30])]
    assert stretches == [[2, 3], list(range(4, 16)), [16, 17, 18, 19]]


def is_incomplete(path):
    with open_audio(path) as decoder:
        list(decoder.blocks())
        return decoder.incomplete


@pytest.mark.parametrize(
    "second",
    [{"out_rate": 48_000}, {"out_rate": 44_100, "bit_rate": 256_000}, {"codec": "libopus", "channels": 1}],
    ids=["rate", "quality", "codec"],
)
def test_every_link_of_a_chained_ogg_is_decoded(tmp_path, second):
    links = [
        write_tune(tmp_path / "a.ogg", 0, 3, out_rate=44_100),
        write_tune(tmp_path / "b.ogg", 1, 3, **second),
    ]
    chain = tmp_path / "chain.ogg"
    chain.write_bytes(b"".join(link.read_bytes() for link in [*links, links[0]]))
    samples, rate = read_mono(chain)
    join = len(read_mono(links[0])[0])
    alone = read_mono(links[1], rate=rate)[0][: 2 * rate]
    assert len(samples) / rate == pytest.approx(9, abs=0.2)
    assert np.corrcoef(samples[join : join + len(alone)], alone)[0, 1] > 0.99
    assert not is_incomplete(chain)


@pytest.mark.parametrize("name", ["a.flac", "a.mp3", "a.wav", "a.aiff", "a.wv", "a.wma", "a.ogg", "a.opus"])
def test_file_that_is_cut_off_is_incomplete(tmp_path, name):
    path = write_tune(tmp_path / name, 0)
    assert not is_incomplete(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    assert is_incomplete(path)
