import os
import shutil
from dataclasses import replace

import av
import mediafile
import numpy as np
import pytest
import soundfile

from tests.support import fake_catalog
from tests.support.audio_files import write_audio
from tests.support.playlists import read_playlist
from tests.support.songs import band
from timbrel import Library
from timbrel_indexer.audio import ffmpeg
from timbrel_indexer.audio.decode import read_mono
from timbrel_indexer.errors import TimbrelError, TimbrelWarning

COVER = b"\xff\xd8\xff\xe0\0\x10JFIF\0"


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "home")


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    samples = band.song(1, 6)
    path = write_audio(tmp_path_factory.mktemp("music") / "song.flac", [samples, samples[::-1]], band.RATE)
    tags = mediafile.MediaFile(path)
    tags.art = COVER
    tags.save()
    return fake_catalog.track(
        path, title="Jóga", artist="Björk", album="Homogenic", codec="flac", duration=6.0
    )


def test_copies_are_numbered_safe_for_fat_and_listed_in_a_playlist(library, song, tmp_path):
    odd = [
        replace(song, artist="AC/DC", title='a:b*c?"<d>|\\\n.'),
        replace(song, artist=None, title="é" * 300),
    ]
    playlist = library.copy_to([song, *odd], tmp_path / "watch/run", title="CON")
    copies = read_playlist(playlist)
    assert [path.name for path in copies] == [
        "01 Björk - Jóga.flac",
        "02 AC_DC - a_b_c___d___.flac",
        f"03 {'é' * 58}.flac",
    ]
    assert playlist.name == "_CON.m3u8"
    assert sorted(playlist.parent.iterdir()) == [*copies, playlist]
    assert copies[0].read_bytes() == song.path.read_bytes()


@pytest.mark.parametrize(("codec", "extension"), [("mp3", ".mp3"), ("aac", ".m4a"), ("opus", ".opus")])
def test_transcoded_copies_are_tagged_and_made_only_once(library, song, tmp_path, codec, extension):
    playlist = library.copy_to([song], tmp_path / "phone", transcode=codec)
    [copy] = read_playlist(playlist)
    with av.open(str(copy)) as container:
        stream = container.streams.audio[0]
        assert (copy.suffix, stream.codec_context.codec.canonical_name) == (extension, codec)
        assert sum(
            frame.samples for frame in container.decode(stream)
        ) / stream.codec_context.rate == pytest.approx(6, abs=0.1)
    tags = mediafile.MediaFile(copy)
    assert (tags.title, tags.artist, tags.album, tags.art) == ("Jóga", "Björk", "Homogenic", COVER)
    assert library.copy_to([song], tmp_path / "phone", transcode=codec) == playlist
    assert len(os.listdir(tmp_path / "phone")) == 2


def test_a_cue_entry_is_cut_out_to_the_sample(library, song, tmp_path):
    entry = replace(song, start=2.0, end=5.0, duration=3.0, title="Part 2")
    [copy] = read_playlist(library.copy_to([entry], tmp_path / "car"))
    assert np.array_equal(
        soundfile.read(copy)[0], soundfile.read(song.path)[0][2 * band.RATE : 5 * band.RATE]
    )
    assert mediafile.MediaFile(copy).title == "Part 2"


def test_nothing_is_overwritten(library, song, tmp_path):
    theirs = [tmp_path / "01 BJÖRK - JÓGA.FLAC", tmp_path / "playlist.m3u8"]
    for path in theirs:
        path.write_text("theirs")
    playlist = library.copy_to([song], tmp_path)
    assert [path.read_text() for path in theirs] == ["theirs"] * 2
    assert (playlist.name, read_playlist(playlist)[0].name) == (
        "playlist (2).m3u8",
        "01 Björk - Jóga (2).flac",
    )


@pytest.mark.parametrize("transcode", [None, "mp3"])
def test_a_file_that_is_gone_holds_up_no_other(library, song, tmp_path, transcode):
    with pytest.warns(TimbrelWarning, match="Could not copy .*gone.flac"):
        playlist = library.copy_to(
            [replace(song, path=tmp_path / "gone.flac"), song], tmp_path / "out", transcode=transcode
        )
    assert len(read_playlist(playlist)) == 1


def test_a_place_that_cannot_be_written_is_explained(library, song):
    with pytest.raises(TimbrelError, match=r"Cannot copy to .* Choose another folder"):
        library.copy_to([song], song.path)


def test_names_hold_nothing_that_has_a_meaning_in_a_url(library, song, tmp_path):
    [copy] = read_playlist(library.copy_to([replace(song, title="#5 100%25?")], tmp_path / "out"))
    assert copy.name == "01 Björk - _5 100_25_.flac"


def test_a_late_cue_entry_keeps_its_24_bits_and_is_reached_by_a_jump(library, tmp_path, monkeypatch):
    rate, decoded, convert = 48_000, [], ffmpeg._to_float
    samples = np.random.default_rng(0).integers(-(1 << 22), 1 << 22, (30 * rate, 2), np.int32) << 8
    soundfile.write(tmp_path / "image.flac", samples, rate, "PCM_24")
    monkeypatch.setattr(ffmpeg, "_to_float", lambda frame: decoded.append(frame.samples) or convert(frame))
    entry = fake_catalog.track(tmp_path / "image.flac", codec="flac", start=25.2, end=27.0, duration=1.8)
    [copy] = read_playlist(library.copy_to([entry], tmp_path / "car"))
    assert np.array_equal(soundfile.read(copy, dtype="int32")[0], samples[round(25.2 * rate) : 27 * rate])
    assert 0 < sum(decoded) < 10 * rate


def test_a_16_bit_source_stays_16_bits_and_a_file_name_is_no_title(library, tmp_path):
    soundfile.write(tmp_path / "image.wav", np.zeros(8000), 8000, "PCM_16")
    entry = fake_catalog.track(tmp_path / "image.wav", title=None, start=0.5, duration=0.5)
    [copy] = read_playlist(library.copy_to([entry], tmp_path / "car"))
    assert (soundfile.info(copy).subtype, mediafile.MediaFile(copy).title) == ("PCM_16", None)


def test_replace_removes_what_earlier_runs_wrote_and_only_that(library, song, tmp_path):
    out, doomed = tmp_path / "out", shutil.copy(song.path, tmp_path / "doomed.flac")
    out.mkdir()
    shutil.copy(song.path, out / "01 theirs.flac")
    titles = ("theirs", "old", "edited")
    first = [replace(song, artist=None, title=title) for title in titles]
    library.copy_to([*first, replace(song, artist=None, title="last copy", path=doomed)], out)
    with pytest.warns(TimbrelWarning, match="earlier run.*--replace"):
        library.copy_to(first[1:2], out)
    doomed.unlink()
    (out / "03 edited.flac").write_text("edited")
    with pytest.warns(TimbrelWarning) as notes:
        library.copy_to([song], out, replace=True)
    assert sorted(os.listdir(out)) == [
        "01 Björk - Jóga.flac",
        "01 theirs.flac",
        "03 edited.flac",
        "04 last copy.flac",
        "playlist.m3u8",
    ]
    assert [str(note.message).split()[-1] for note in notes] == ["copied.", "gone."]


def test_replace_removes_nothing_when_no_track_can_be_copied(library, song, tmp_path):
    playlist = library.copy_to([song], tmp_path / "out")
    with pytest.raises(TimbrelError, match="None of the tracks"), pytest.warns(TimbrelWarning):
        library.copy_to([replace(song, path=tmp_path / "gone.flac")], tmp_path / "out", replace=True)
    assert read_playlist(playlist)[0].exists()


def test_a_cut_is_exact_in_a_container_that_counts_milliseconds(library, tmp_path):
    image = write_audio(tmp_path / "image.mka", band.song(1, 6), band.RATE, codec="pcm_s16le")
    [copy] = read_playlist(library.copy_to([fake_catalog.track(image, start=4.2, end=5.0)], tmp_path / "car"))
    assert np.array_equal(read_mono(copy)[0], read_mono(image, start=4.2, end=5.0)[0])
