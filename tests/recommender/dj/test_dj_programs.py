"""What we write for DJ programs, as other people's readers see it."""

import base64
import shutil
import subprocess
from pathlib import Path

import av
import mediafile
import mutagen
import numpy as np
import pytest
from mutagen import id3
from serato_tools.track_beatgrid import TrackBeatgrid
from serato_tools.track_cues_v1 import TrackCuesV1
from serato_tools.track_cues_v2 import TrackCuesV2
from traktor_nml_utils import TraktorCollection

from tests.support import fake_catalog, fake_grids
from tests.support.audio_files import write_audio
from tests.support.programs import needs
from tests.support.songs.drums import drums
from timbrel import GridOptions, InvalidValueError, Library, PathStyle
from timbrel_indexer.analysis.music_file import hash_audio
from timbrel_indexer.audio.decode import read_mono
from timbrel_indexer.beats import stored
from timbrel_recommender.dj import serato
from timbrel_recommender.dj.markers import HotCue, tempo_markers
from timbrel_recommender.dj.mp3_offset import mp3_offset
from timbrel_recommender.dj.options import GridSource
from timbrel_recommender.formats import writing
from timbrel_recommender.media.write_tags import TagRequest, write_tags

RATE, LEAD_IN = 24_000, 0.25
FRAME, DELAY = 576 / RATE, 1105 / RATE
NAMES = ["a.flac", "b.mp3", "c.m4a", "d.opus"]


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    music = tmp_path_factory.mktemp("dj") / "music"
    for number, name in enumerate(NAMES):
        samples = np.pad(drums(124 + number, seconds=9, rate=RATE, seed=number), (int(LEAD_IN * RATE), 0))
        write_audio(music / name, samples / 2**number, RATE, tags={"album": "One", "title": f"<{name}> & é"})
    write_audio(music / "silence.flac", np.zeros(3 * RATE), RATE)
    library = Library(music.parent / "home")
    library.scan(music, jobs=1)
    for track in library.tracks():  # one at a time, so that no worker is started
        library.beats(track)
        library.loudness(track)
    shutil.copytree(music, music.with_name("originals"))
    return library


@pytest.fixture
def music(scanned):
    root = scanned.home.parent
    return shutil.copytree(root / "originals", root / "music", dirs_exist_ok=True)


@pytest.fixture
def library(scanned, music):
    return scanned


@pytest.fixture
def home(library):
    return library.home


def rekordbox_tracks(file):
    from pyrekordbox.rbxml import RekordboxXml  # it takes a second, which every test process would pay

    return RekordboxXml(file).get_tracks()


def test_rekordbox_gets_grids_cues_and_energy(cli, library, tmp_path):
    assert cli("list", "-o", tmp_path / "set.xml").code == 0
    flac, mp3, *_, silence = rekordbox_tracks(tmp_path / "set.xml")
    [grid] = library.beats(library.tracks()[0])
    assert [(each.Inizio, each.Bpm, each.Metro, each.Battito) for each in flac.tempos] == [
        (pytest.approx(grid.downbeats[0], abs=0.001), 124, "4/4", 1)
    ]
    assert [(each.Name, each.Type, each.Start, each.Num) for each in flac.marks] == [
        ("Start", "cue", flac.tempos[0].Inizio, 0)
    ]
    assert flac.Comments == f"Energy {int(library.tracks()[0].energy * 10) + 1}"
    assert (mp3.tempos[0].Inizio - DELAY) % (60 / 125) == pytest.approx(LEAD_IN, abs=0.008)
    assert (silence.tempos, silence.marks) == ([], [])


def test_traktor_gets_grids_cues_keys_and_a_playlist(library, music, tmp_path):
    tracks, style = library.tracks(n=2), PathStyle(prefixes=((str(music), "D:\\My Music"),))
    library.write_playlist(
        [*tracks, tracks[0]], tmp_path / "set.nml", style=style, grids=GridOptions(offset_ms=10)
    )
    nml = TraktorCollection(tmp_path / "set.nml").nml
    flac, mp3 = nml.collection.entry
    assert (flac.title, flac.tempo.bpm, flac.info.comment[:6]) == ("<a.flac> & é", 124, "Energy")
    assert (flac.location.volume, flac.location.dir, flac.location.file) == ("D:", "/:My Music/:", "a.flac")
    for entry, grid, offset in zip((flac, mp3), library.beats(tracks), (0, DELAY + FRAME), strict=True):
        start = pytest.approx(1000 * (grid.downbeats[0] + offset) + 10)
        assert [(each.type, each.start, each.hotcue) for each in entry.cue_v2] == [
            (4, start, -1),
            (0, start, 0),
        ]
    keys = [entry.primarykey.key for entry in nml.playlists.node.subnodes.node[0].playlist.entry]
    assert keys == [f"D:/:My Music/:{name}" for name in ("a.flac", "b.mp3", "a.flac")]


def test_without_grids_nothing_is_decoded(cli, monkeypatch):
    monkeypatch.setattr(stored, "beat_grids", lambda *_, **__: pytest.fail("it looked for grids"))
    assert cli("list", "--format", "traktor", "--no-grids").out.count("<TEMPO") == 4


@pytest.mark.parametrize("name", ["set.xml", "set.nml"])
def test_a_file_with_someone_elses_cues_is_only_replaced_on_request(cli, tmp_path, name):
    file = tmp_path / name
    assert [cli("list", "-o", file).code for _ in range(2)] == [0, 0]
    file.write_text(edited := file.read_text().replace('"Start"', '"My drop"'))
    for command in (["list"], ["playlist", "--save", "set"]):
        assert "--overwrite" in cli(*command, "-o", file).err
    assert file.read_text() == edited
    assert cli("list", "-o", file, "--overwrite").code == 0
    assert "My drop" not in file.read_text()


def test_an_impossible_offset_is_refused():
    with pytest.raises(InvalidValueError, match="--grid-offset"):
        GridOptions(offset_ms=float("nan"))


def test_markers_follow_played_music(tmp_path):
    grid = fake_grids.grid(Path("/live.flac"), 100, 200, drift=0.05)
    source = GridSource(find=lambda tracks: [grid])
    writing.write([fake_catalog.track(grid.path, codec="flac")], tmp_path / "live.xml", grids=source)
    tempos = rekordbox_tracks(tmp_path / "live.xml")[0].tempos
    assert 3 < len(tempos) < len(grid.downbeats) / 3
    for beat in grid.beats:
        marker = [each for each in tempos if each.Inizio <= beat + 0.001][-1]
        beats = (beat - marker.Inizio) * marker.Bpm / 60
        assert abs(beats - round(beats)) * 60 / marker.Bpm < 0.017
    assert sum(marker.beats for marker in tempo_markers(grid, 0)) == len(grid.beats) - 1


@pytest.mark.parametrize(("offset", "time"), [(-0.101, 0), (-0.12, 1.98)])
def test_the_first_marker_waits_for_the_second_bar_only_if_the_first_is_clearly_before_the_start(
    offset, time
):
    [marker] = tempo_markers(fake_grids.grid(Path("/a.flac"), 120, 20), offset)
    assert marker.time == pytest.approx(time)


def test_the_mp3_offset_is_what_a_decoder_without_gapless_data_hears(music):
    path = music / "b.mp3"
    with av.open(str(path)) as container:
        container.streams.audio[0].codec_context.options = {"flags2": "+skip_manual"}
        whole = np.hstack([frame.to_ndarray()[0] for frame in container.decode(audio=0)])
    late = np.abs(whole).argmax() - np.abs(read_mono(path)[0]).argmax()
    assert mp3_offset(fake_catalog.track(path, sample_rate=RATE), "rekordbox") == late / RATE == DELAY


@pytest.mark.parametrize(("flags", "offset"), [([], 1105 / 44_100), (["-t"], 0)])
def test_traktor_and_rekordbox_agree_on_lames_own_files(tmp_path, flags, offset):
    source = write_audio(tmp_path / "a.wav", np.zeros(44_100), 44_100)
    subprocess.run([needs("lame"), "--quiet", "-b", "128", *flags, source, tmp_path / "a.mp3"], check=True)
    track = fake_catalog.track(tmp_path / "a.mp3")
    assert mp3_offset(track, "traktor") == mp3_offset(track, "rekordbox") == offset


def serato_tags(path):
    """The grid and the cues. serato-tools opens only MP3, so the other wrappings are taken off here."""
    if path.suffix == ".mp3":
        return TrackBeatgrid(str(path)), TrackCuesV2(str(path))
    tags, is_mp4 = mutagen.File(path), path.suffix == ".m4a"
    names = ("beatgrid", "markersv2") if is_mp4 else ("SERATO_BEATGRID", "SERATO_MARKERS_V2")
    texts = [
        bytes(tags[f"----:com.serato.dj:{name}"][0]) if is_mp4 else tags[name][0].encode() for name in names
    ]
    # As Mixxx does, which takes a grid's last character for padding.
    texts[0] = texts[0][:-1]
    grid, cues = (
        base64.b64decode(text + b"==").removeprefix(b"application/octet-stream\0\0") for text in texts
    )
    return TrackBeatgrid(grid.removeprefix(b"Serato BeatGrid\0")), TrackCuesV2(
        cues.removeprefix(b"Serato Markers2\0")
    )


def actions(changes):
    return [(change.action, change.field) for change in changes]


def test_serato_gets_a_grid_and_cues(cli, library, music):
    before = [path.read_bytes() for path in sorted(music.iterdir())]
    assert "Would tag 3 files" in cli("write-tags", "--grid").err
    assert [path.read_bytes() for path in sorted(music.iterdir())] == before
    assert cli("write-tags", "--grid", "--apply").code == 0
    for track in library.tracks(n=3):
        [grid], (markers, cues) = library.beats(track), serato_tags(track.path)
        time = grid.downbeats[0] + FRAME * (track.codec == "mp3")
        assert markers.entries[:-1] == [pytest.approx((time, grid.bpm))]
        assert [(cue.index, cue.position, cue.name) for cue in cues.entries] == [
            (0, round(time * 1000), "Start")
        ]
        assert mediafile.MediaFile(track.path).bpm is None
    assert [change.reason[-9:] for change in library.write_tags(grid=True)] == ["MP4 files", "s no beat"]


@pytest.mark.parametrize("name", ["a", "ab", "abc"])
def test_nothing_follows_the_end_of_the_cues_since_mixxx_would_reject_them(name):
    tag = serato.cues_tag([HotCue(name, 1.0)], [])
    assert base64.b64decode(tag[2:].rstrip(b"\0") + b"==").endswith(name.encode() + b"\0\0")
    assert [(cue.name, cue.position) for cue in TrackCuesV2(tag).entries] == [(name, 1000)]


def test_ogg_vorbis_gets_cues_but_no_grid(tmp_path):
    path = write_audio(tmp_path / "a.ogg", np.zeros(RATE), RATE)
    request = TagRequest([], grid=fake_grids.grid(path, 120, 20))

    def written():
        track = fake_catalog.track(path, codec="vorbis")
        return actions(write_tags(track, hash_audio(path), request, overwrite=False, apply=True))

    assert [written(), written()] == [[("skip", "grid"), ("write", "cues")], [("skip", "grid")]]
    tags = mutagen.File(path)
    cues = TrackCuesV2(b"\1\1" + tags["SERATO_MARKERS2"][0].encode() + b"\0")
    assert [(cue.name, cue.position) for cue in cues.entries] == [("Start", 100), ("Outro", 16_100)]
    tags["serato_markers"] = "what Serato wrote"
    tags.save()
    assert written() == [("skip", "grid"), ("skip", "cues")]


def put_object(path, name, data):
    tags = id3.ID3(path)
    tags.add(id3.GEOB(encoding=1, mime="application/octet-stream", desc=name, data=data))
    tags.save()


def test_a_users_grid_and_cues_stay_unless_overwritten_and_loops_always(library, music):
    path, only = music / "b.mp3", {"ids": [library.track(music / "b.mp3").id], "grid": True, "apply": True}
    library.write_tags(**only)
    assert actions(library.write_tags(grid_offset_ms=5, **only)) == [("write", "grid"), ("write", "cues")]
    grid, cues = serato_tags(path)
    cues.entries[0].position = 5_000
    cues.entries.append(
        TrackCuesV2.LoopEntry(b"\0", 0, 1_000, 2_000, b"\xff" * 4, bytes(4), 0, False, "mine")
    )
    cues._dump()
    put_object(path, "Serato Markers2", cues.raw_data)
    put_object(path, "Serato BeatGrid", grid.raw_data[:9] + b"\1" + grid.raw_data[10:])
    theirs = path.read_bytes()
    assert actions(library.write_tags(**only)) == [("keep", "grid"), ("keep", "cues")]
    assert path.read_bytes() == theirs
    library.write_tags(overwrite=True, **only)
    cue, loop = serato_tags(path)[1].entries
    assert (cue.position < 2_500, loop.name, loop.endposition) == (True, "mine", 2_000)


def test_seratos_older_tag_counts_as_the_users_and_is_kept_in_step(library, music):
    path, only = music / "b.mp3", {"ids": [library.track(music / "b.mp3").id], "grid": True, "apply": True}
    unset = b"\x7f" * 10 + b"\0" + b"\x7f" * 5 + bytes(4)
    entries = [b"\0\0\0\x27\x08" + unset[5:] + b"\1\0", *[unset + b"\0\0"] * 4, *[unset + b"\3\0"] * 9]
    put_object(path, "Serato Markers_", b"\2\5\0\0\0\x0e" + b"".join(entries) + b"\x07\x7f\x7f\x7f")
    assert actions(library.write_tags(**only)) == [("write", "grid"), ("keep", "cues")]
    library.write_tags(overwrite=True, **only)
    assert (
        TrackCuesV1(str(path)).entries[0].start_position == serato_tags(path)[1].entries[0].position != 5_000
    )
    assert library.write_tags(**only) == []


def test_gain_is_written_for_the_track_and_its_whole_album(library, music):
    tracks = library.tracks(n=4)
    levels = [library.loudness(track)[0] for track in tracks]
    library.write_tags(gain=True, apply=True, ids=[tracks[2].id])
    alone = mediafile.MediaFile(tracks[2].path).rg_album_gain
    library.write_tags(gain=True, apply=True)
    *files, opus = (mediafile.MediaFile(track.path) for track in tracks)
    for file, level in zip(files, levels, strict=False):
        assert file.rg_track_gain == pytest.approx(-18 - level.lufs, abs=0.01)
        assert file.rg_track_peak == pytest.approx(10 ** (level.true_peak_dbtp / 20), abs=1e-5)
        assert (file.rg_album_gain, file.rg_album_peak) == (alone, files[0].rg_track_peak)
    assert files[0].rg_track_gain < alone < files[1].rg_track_gain
    assert (opus.r128_track_gain, opus.r128_album_gain) == pytest.approx(
        (-23 - levels[3].lufs, alone - 5), abs=0.01
    )
    assert opus.rg_track_gain is None
    assert library.write_tags(gain=True) == []
    files[0].rg_track_gain = 1.0
    files[0].save()
    assert ("keep", "track_gain") in actions(library.write_tags(gain=True, apply=True))
    assert mediafile.MediaFile(tracks[0].path).rg_track_gain == 1
