"""One ranking for every command, what keeps a copy from being spare, and the keeper that the user names."""

import os
import shutil

import av
import numpy as np
import pytest
import soxr
from mutagen.flac import FLAC, Picture
from mutagen.id3 import APIC, ID3

from tests.support.audio_files import write_audio
from tests.support.songs.band import RATE, cut, song, with_noise
from timbrel import Library
from timbrel_indexer.audio.decode import read_mono

FULL_RATE = 44100


def write(path, samples, kilobits=None, **tags):
    return write_audio(path, samples, RATE, bit_rate=kilobits and 1000 * kilobits, out_rate=22050, tags=tags)


def bright(seed):
    return with_noise(soxr.resample(song(seed, 8), RATE, FULL_RATE), 25)


def frame_of(seed, side):
    blocks = np.random.default_rng(seed).integers(0, 256, (4, 4, 3), np.uint8)
    return av.VideoFrame.from_ndarray(blocks.repeat(side // 4, 0).repeat(side // 4, 1), "rgb24")


def png(seed, side):
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = side, side, "rgb24"
    return bytes([*encoder.encode(frame_of(seed, side)), *encoder.encode(None)][0])


def add_cover(path, data):
    if path.suffix == ".flac":
        file, picture = FLAC(path), Picture()
        picture.data, picture.mime, picture.type = data, "image/png", 3
        file.add_picture(picture)
    else:
        file = ID3(path)
        file.add(APIC(mime="image/png", type=3, data=data))
    file.save()


def write_video(path, audio):
    with av.open(str(audio)) as source, av.open(str(path), "w") as target:
        video = target.add_stream("mpeg4", rate=1, width=64, height=64)
        sound = target.add_stream_from_template(source.streams.audio[0])
        target.mux([*video.encode(frame_of(0, 64)), *video.encode(None)])
        for packet in source.demux():
            if packet.size:
                packet.stream = sound
                target.mux(packet)


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    """A folder for each situation, each with songs of its own."""
    root = tmp_path_factory.mktemp("music")
    whole = write(root / "damaged/torn.flac", song(40, 16))
    whole.write_bytes(whole.read_bytes()[: int(whole.stat().st_size * 0.9)])
    write(root / "damaged/torn.mp3", song(40, 16), 96)

    write_audio(root / "dull/muffled.mp3", bright(41), FULL_RATE, bit_rate=128_000)
    muffled = soxr.resample(soxr.resample(bright(41), FULL_RATE, 14_000), 14_000, FULL_RATE)
    write_audio(root / "dull/muffled.wma", muffled, FULL_RATE, bit_rate=192_000)

    tags = {"title": "Tagged", "album": "Album", "track": "1"}
    original = write_audio(root / "stray/album/tagged.mp3", bright(42), FULL_RATE, bit_rate=64_000, tags=tags)
    write_audio(root / "stray/tagged.mp3", read_mono(original)[0], FULL_RATE, bit_rate=256_000)
    write_audio(root / "stray/tagged.flac", read_mono(original)[0] / 2, FULL_RATE)

    write(root / "broken/album/1.mp3", song(43, 8), 96, album="Whole", track="1")
    write(root / "broken/album/2.mp3", song(44, 8), 96, album="Whole", track="2")
    write(root / "broken/stray.flac", song(43, 8))

    write(root / "ends/intro.flac", np.concatenate([cut(song(46, 8), 0, 4), song(45, 20)]))
    write(root / "ends/coda.flac", np.concatenate([song(45, 20), cut(song(47, 8), 0, 4)]))

    add_cover(write(root / "pictures/keeper.flac", song(48, 8)), png(1, 64))
    add_cover(write(root / "pictures/same cover.mp3", song(48, 8), 96), png(1, 128))
    add_cover(write(root / "pictures/other cover.mp3", song(48, 8), 96), png(2, 64))
    write_video(root / "pictures/video.mp4", write(root / "pictures/plain.m4a", song(48, 8), 96))

    write(root / "channels/mono.flac", song(49, 8))
    side = song(50, 8)[: len(song(49, 8))] / 4
    write(root / "channels/stereo.mp3", [song(49, 8) + side, song(49, 8) - side], 160)
    write(root / "channels/twice mono.mp3", [song(49, 8)] * 2, 128)
    return root


@pytest.fixture(scope="module")
def library(music, tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("home"))
    library.scan(music, jobs=1)
    return library


def verdicts(library, folder, **options):
    (group,) = library.duplicates(under=folder, **options)
    return {str(track.path.relative_to(folder)): track.action for track in group.tracks}


def picks(library, folder, words, clip, seed):
    """The copy that each command takes."""
    found = [
        library.duplicates(under=folder)[0].tracks[:1],
        library.playlist(n=1, under=folder),
        library.similar(seed, n=1, under=folder),
        library.identify(clip, under=folder)[0].matches,
        [library.find(words)],
    ]
    return {track.path for (track,) in found}


@pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")
@pytest.mark.parametrize(
    ("folder", "best"), [("damaged", "torn.mp3"), ("dull", "muffled.mp3"), ("stray", "album/tagged.mp3")]
)
def test_every_command_takes_the_same_best_copy(library, music, tmp_path, folder, best):
    path = music / folder / best
    clip = write_audio(tmp_path / "clip.wav", *read_mono(path, start=2, end=6))
    assert picks(library, music / folder, path.stem, clip, music / "ends/coda.flac") == {path}


def test_file_that_ends_early_never_moves(library, music):
    assert verdicts(library, music / "damaged") == {"torn.mp3": "keep", "torn.flac": "leave"}


def test_larger_copies_made_from_the_tagged_one_are_spare(library, music):
    expected = {"album/tagged.mp3": "keep", "tagged.mp3": "move", "tagged.flac": "move"}
    assert verdicts(library, music / "stray") == expected


def test_album_is_not_broken_for_a_better_stray(library, music):
    found = verdicts(library, music / "broken", across_albums=True)
    assert found == {"stray.flac": "keep", "album/1.mp3": "leave"}


def test_copy_with_music_of_its_own_stays_although_the_keeper_has_some_too(library, music):
    (group,) = library.duplicates(under=music / "ends")
    assert group.tracks[1].action == "leave"
    assert "sound that the keeper lacks" in group.tracks[1].why


def test_video_and_another_cover_stay(library, music):
    assert verdicts(library, music / "pictures") == {
        "keeper.flac": "keep",
        "same cover.mp3": "move",
        "plain.m4a": "move",
        "other cover.mp3": "leave",
        "video.mp4": "leave",
    }


def test_stereo_stays_beside_a_mono_keeper(library, music):
    expected = {"mono.flac": "keep", "stereo.mp3": "leave", "twice mono.mp3": "move"}
    assert verdicts(library, music / "channels") == expected


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    top = tmp_path_factory.mktemp("choice") / "top"
    write(top / "music/pair/song.flac", song(51, 8))
    write(top / "music/pair/song.mp3", song(51, 8), 96)
    write(top / "music/alone.flac", song(52, 8))
    Library(top / "home").scan(top / "music", jobs=1)
    return top, shutil.copytree(top, top.with_name("snapshot"))


@pytest.fixture
def home(scanned):
    top, snapshot = scanned
    shutil.rmtree(top)
    return shutil.copytree(snapshot, top) / "home"


@pytest.fixture
def pair(home):
    return home.with_name("music") / "pair"


def test_nothing_is_spare_while_the_keeper_is_gone(cli, pair):
    (pair / "song.flac").unlink()
    answer = cli("duplicates", "--json")
    (group,) = answer.json
    assert [(track["action"], track["stale"]) for track in group["tracks"]] == [
        ("keep", True),
        ("leave", False),
    ]
    assert group["spare_bytes"] == 0
    assert "timbrel scan" in answer.err


@pytest.mark.filterwarnings("ignore::timbrel.TimbrelWarning")
def test_chosen_keeper_holds_everywhere_after_a_move_and_a_retag(cli, home, pair, tmp_path):
    assert cli("duplicates", "--keep", pair / "song.mp3", "--json").json[0]["tracks"][0]["chosen"]
    moved = (pair / "song.mp3").rename(pair / "song again.mp3")
    add_cover(moved, png(1, 64))
    library = Library(home)
    library.scan(jobs=1)
    clip = write(tmp_path / "clip.wav", cut(song(51, 8), 2, 6))
    assert picks(library, pair, "son", clip, pair.with_name("alone.flac")) == {moved}

    cli("duplicates", "--move-to", tmp_path / "spare", "--apply")
    assert os.listdir(pair) == [moved.name]


def test_choice_can_be_changed_and_taken_back(home, pair):
    library = Library(home)
    library.duplicates(keep=pair / "song.flac")
    assert verdicts(library, pair, keep=pair / "song.mp3") == {"song.mp3": "keep", "song.flac": "move"}
    (group,) = library.duplicates(unkeep=pair / "song.flac")
    assert (group.tracks[0].codec, group.tracks[0].chosen) == ("flac", False)


@pytest.mark.parametrize(
    ("names", "advice"),
    [(["alone.flac"], "has no copy"), (["pair/song.mp3", "pair/song.flac"], "Choose one")],
)
def test_impossible_choice_is_refused(cli, pair, names, advice):
    answer = cli("duplicates", *(f"--keep={pair.parent / name}" for name in names))
    assert answer.code == 2
    assert advice in answer.err
