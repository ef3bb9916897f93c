import io
import signal
import subprocess
import sys
from dataclasses import replace

import av
import numpy as np
import pytest
import soundfile
from fastapi.testclient import TestClient

from tests.support import fake_catalog, fake_grids
from tests.support.audio_files import write_audio
from tests.support.onsets import onsets, tempo
from tests.support.songs.drums import drums
from timbrel import InvalidValueError, Library, TimbrelWarning
from timbrel.web.app import create_app
from timbrel_indexer.beats.jobs import measure_loudness
from timbrel_indexer.features.loudness import LoudnessMeter
from timbrel_indexer.tags import cue
from timbrel_indexer.types.beats import BeatGrid
from timbrel_recommender.mix.mixer import level_gain, mix_blocks
from timbrel_recommender.mix.pieces import MixSong
from timbrel_recommender.mix.playlist_plan import plan_playlist
from timbrel_recommender.mix.workout_plan import InOrder, plan_workout
from timbrel_recommender.parsing.workout import parse_workout

RATE, MIX_RATE = 11_025, 44_100


def on_one_side(samples, side):
    """Two such songs can be told apart while they overlap."""
    return np.roll([samples, 0 * samples], side, axis=0)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    music = tmp_path_factory.mktemp("render") / "music"
    hum = 0.2 * np.sin(2 * np.pi * 440 * np.arange(10 * RATE) / RATE)
    for name, samples in {
        "left": on_one_side(drums(120, seconds=30, rate=RATE), 0),
        "right": on_one_side(np.pad(drums(127, seconds=30, rate=RATE), (RATE // 3, 0)) / 8, 1),
        "fast": drums(166, seconds=15, rate=RATE),
        "hum": hum,
    }.items():
        write_audio(music / f"{name}.flac", samples, RATE, tags={"title": name, "artist": 'The "Band"'})
    library = Library(music.parent / "home")
    library.scan(music, jobs=1)
    library.correct(music / "fast.flac", bpm=166)
    for track in library.tracks():  # one at a time, so that no worker is started
        library.beats(track)
        library.loudness(track)
    return library


@pytest.fixture
def home(library):
    return library.home


def named(library, *names):
    return [library.track(library.home.parent / "music" / f"{name}.flac") for name in names]


def part(samples, start, end):
    return samples[round(start * MIX_RATE) : round(end * MIX_RATE)]


def lufs(samples):
    meter = LoudnessMeter(MIX_RATE)
    meter.feed(samples.T)
    return meter.lufs()


def test_a_mix_is_level_and_its_beats_meet(library, tmp_path):
    tracks = library.render(named(library, "left", "right", "hum"), tmp_path / "mix.wav")
    samples = soundfile.read(tmp_path / "mix.wav", dtype="float32")[0]
    second, third = tracks[1].starts_at, tracks[2].starts_at
    leaving, coming = (onsets(side, MIX_RATE) for side in part(samples, second + 0.2, second + 3.5).T)
    gaps = np.abs(leaving[:, None] - coming).min(axis=0)[:4]
    assert gaps == pytest.approx([0] * 4, abs=0.02)
    assert tempo(onsets(part(samples, second + 4, third)[:, 1], MIX_RATE)) == pytest.approx(127, rel=0.001)
    levels = [lufs(part(samples, start, start + 6)) for start in (2, second + 5, third + 2)]
    # The two drum tracks were 18 dB apart. Their peaks are so high that the limiter keeps them under -16.
    assert levels[0] == pytest.approx(levels[1], abs=1)
    assert levels[2] == pytest.approx(-16, abs=0.5)
    assert np.abs(samples).max() < 0.71
    sheet = (tmp_path / "mix.cue").read_text()
    assert 'FILE "mix.wav" WAVE' in sheet
    assert [entry.start for entry in cue.parse_sheet(sheet).files["mix.wav"]] == pytest.approx(
        [0, second, third], abs=0.01
    )


def test_a_workout_is_at_its_cadences_and_on_time(cli, tmp_path):
    answer = cli("playlist", "--workout", "40s@123, 10s@175", "--render", tmp_path / "run.flac", "--json")
    assert [(track["matched_bpm"], track["starts_at"]) for track in answer.json[::2]] == [(123, 0), (175, 40)]
    samples = soundfile.read(tmp_path / "run.flac")[0].sum(axis=1)
    assert len(samples) == pytest.approx(50 * MIX_RATE, abs=50)
    slow, fast = onsets(part(samples, 0.1, 39), MIX_RATE), onsets(part(samples, 40.3, 47), MIX_RATE)
    assert (tempo(slow), tempo(fast)) == pytest.approx((123, 175), rel=0.002)
    # The crossfade within the first step does not trip the runner.
    assert np.abs((slow + 0.1 + 30 / 123) % (60 / 123) - 30 / 123).max() < 0.04


def test_stretching_keeps_the_pitch_and_starts_without_a_click(tmp_path):
    path = write_audio(tmp_path / "a.wav", 0.5 * np.sin(2 * np.pi * 440 * np.arange(40 * RATE) / RATE), RATE)
    songs = [
        MixSong(fake_catalog.track(path, duration=40), fake_grids.grid(path, bpm, 40)) for bpm in (120, 128)
    ]
    samples = np.concatenate(list(mix_blocks(plan_playlist(songs)[:1], [1], RATE)))[RATE:, 0]
    assert np.abs(np.fft.rfft(samples[-4 * RATE :])).argmax() / 4 == pytest.approx(440, abs=1)
    assert np.abs(np.diff(samples)).max() < 0.5 * 2 * np.pi * 440 / RATE * 1.2


def test_surround_sound_is_levelled_as_it_is_heard_after_the_downmix(tmp_path):
    tone = 0.1 * np.sin(2 * np.pi * 440 * np.arange(2 * RATE) / RATE)
    path = write_audio(tmp_path / "a.flac", np.outer([1, 1, 0, 0, 0, 0], tone), RATE)
    song = MixSong(fake_catalog.track(path, duration=2), BeatGrid(path=path))
    blocks = mix_blocks(plan_playlist([song]), [level_gain(song.track, measure_loudness(path))], MIX_RATE)
    assert lufs(np.concatenate(list(blocks))) == pytest.approx(-16, abs=0.2)


def test_played_music_is_held_to_the_cadence(tmp_path):
    grid = fake_grids.grid(tmp_path / "live.wav", 150, 50, drift=0.06)
    samples, hit = np.zeros(51 * RATE), drums(60, pattern="pulse", seconds=0.25, rate=RATE)
    for time in grid.beats:
        samples[round(time * RATE) :][: len(hit)] += hit
    song = MixSong(fake_catalog.track(write_audio(grid.path, samples, RATE), duration=50), grid)
    pieces = plan_workout(parse_workout("45s@155"), InOrder([song]))
    beats = onsets(np.concatenate(list(mix_blocks(pieces, [1], RATE)))[:, 0], RATE)
    assert (tempo(beats[:32]), tempo(beats[-32:])) == pytest.approx((155, 155), rel=0.005)


def test_beeps_count_down_to_a_step(tmp_path):
    path = write_audio(tmp_path / "silence.wav", np.zeros(30 * RATE), RATE)
    song = MixSong(fake_catalog.track(path, duration=30), fake_grids.grid(path, 120, 30))
    workout = parse_workout("6s@120, 6s@125")
    blocks = mix_blocks(plan_workout(workout, InOrder([song])), [1, 1], RATE, workout)
    assert onsets(np.concatenate(list(blocks))[:, 0], RATE) == pytest.approx([3, 4, 5, 6], abs=0.02)


@pytest.fixture(scope="module")
def client(library):
    return TestClient(create_app(library, token=None), base_url="http://127.0.0.1")


@pytest.mark.parametrize("format", ["mp3", "m4a", "opus"])
def test_a_download_has_a_chapter_for_each_song(library, client, format):
    ids = [track.id for track in named(library, "hum", "fast", "left")]
    answer = client.post("/api/v1/mix", json={"tracks": ids, "workout": "5s@120, 5s@170", "format": format})
    assert "Left out" in answer.headers["timbrel-warnings"]
    with av.open(io.BytesIO(answer.content)) as container:
        assert container.duration / av.time_base == pytest.approx(10, abs=0.1)
        assert [
            (each["start"] * each["time_base"], each["metadata"]["title"]) for each in container.chapters()
        ] == [
            (0, 'Step 1 (5s@120): The "Band" - left'),
            (5, 'Step 2 (5s@170): The "Band" - fast'),
        ]


def test_a_mix_lasts_the_duration_asked_for(cli, tmp_path):
    assert cli("playlist", "--duration", "40s", "--render", tmp_path / "mix.wav").code == 0
    assert soundfile.info(tmp_path / "mix.wav").duration == pytest.approx(40, abs=0.01)


def test_a_mix_replaces_only_an_earlier_mix_that_is_unchanged(library, tmp_path):
    hum, mix = named(library, "hum"), tmp_path / "mix.wav"
    for seconds in (2, 3):
        library.render(hum, mix, duration=seconds)
    assert soundfile.info(mix).duration == pytest.approx(3, abs=0.01)
    with mix.with_suffix(".cue").open("a") as sheet:
        sheet.write("REM mine\n")
    for file in (mix, hum[0].path):
        with pytest.raises(InvalidValueError, match="music file"):
            library.render(hum, file)


def test_a_missing_track_is_left_out(library, tmp_path):
    [hum] = named(library, "hum")
    with pytest.warns(TimbrelWarning, match="gone.flac"):
        assert len(library.render([replace(hum, path=tmp_path / "gone.flac"), hum], tmp_path / "a.wav")) == 1


def test_an_interrupted_render_leaves_nothing(library, tmp_path):
    def interrupt(done, total):
        if done > 1 and list(tmp_path.iterdir()):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        library.render(named(library, "left"), tmp_path / "mix.flac", progress=interrupt)
    assert list(tmp_path.iterdir()) == []


def test_a_terminated_render_leaves_nothing(library, tmp_path):
    script = (
        "import os, signal, sys, timbrel; library = timbrel.Library(sys.argv[1]);"
        "stop = lambda done, total: done > 1 and os.listdir() and signal.raise_signal(signal.SIGTERM);"
        "library.render([library.find('left')], 'mix.flac', progress=stop)"
    )
    ended = subprocess.run([sys.executable, "-c", script, library.home], cwd=tmp_path, capture_output=True)
    assert ended.returncode == -signal.SIGTERM, ended.stderr
    assert list(tmp_path.iterdir()) == []
