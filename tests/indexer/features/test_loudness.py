"""The expected values of the first four tests are those of EBU Tech 3341 and 3342."""

import re
import subprocess

import numpy as np
import pytest
import soundfile

from tests.support.audio_files import write_audio
from tests.support.programs import needs
from tests.support.songs.drums import drums
from timbrel_indexer.beats.jobs import measure_loudness
from timbrel_indexer.features.loudness import LoudnessMeter, joint_lufs

RATE = 16_000


def tones(*parts, rate=RATE):
    """A stereo 1 kHz sine at each (dBFS, seconds)."""
    gains = np.concatenate([np.full(int(seconds * rate), 10 ** (level / 20)) for level, seconds in parts])
    return np.tile(gains * np.sin(2 * np.pi * 1000 * np.arange(len(gains)) / rate), (2, 1))


def metered(channels, rate=RATE, block=50_001):
    meter = LoudnessMeter(rate)
    for first in range(0, channels.shape[1], block):
        meter.feed(channels[:, first : first + block].astype(np.float32))
    return meter


@pytest.mark.parametrize("rate", [22_050, 44_100, 48_000, 96_000])
def test_a_sine_reads_its_level_at_any_rate(rate):
    assert metered(tones((-23, 2), rate=rate), rate).lufs() == pytest.approx(-23, abs=0.1)


def test_quiet_passages_are_gated_out():
    channels = tones((-72, 10), (-36, 10), (-23, 60), (-36, 10), (-72, 10))
    assert metered(channels).lufs() == pytest.approx(-23, abs=0.1)


def test_the_range_spans_the_quiet_and_loud_passages():
    channels = tones((-50, 20), (-35, 20), (-20, 20), (-35, 20), (-50, 20))
    assert metered(channels).range_lu() == pytest.approx(15, abs=0.1)


@pytest.mark.parametrize("block", [37, 50_001])
def test_the_true_peak_lies_between_samples(block):
    sine = 0.5 * np.sin(np.pi / 2 * np.arange(4000) + np.pi / 4) * np.hanning(4000)
    assert metered(sine[None], block=block).true_peak_dbtp() == pytest.approx(-6.02, abs=0.05)


def test_an_album_is_gated_as_a_whole():
    tracks = [tones((-14.3, 8)), tones((-19.1, 12)), tones((-45, 10)), np.zeros((2, RATE))]
    whole = metered(np.hstack(tracks)).lufs()
    assert joint_lufs(metered(track).histogram() for track in tracks) == pytest.approx(whole, abs=0.1)
    assert joint_lufs([(), ()]) is None


def test_silence_and_very_short_sounds_have_no_loudness():
    silence, blip = metered(np.zeros((2, 4 * RATE))), metered(tones((-6, 0.2)))
    assert (silence.lufs(), silence.range_lu(), silence.true_peak_dbtp()) == (None, None, None)
    assert (blip.lufs(), blip.range_lu()) == (None, None)


def test_damaged_samples_count_as_silence(tmp_path):
    channels = tones((-23, 2))
    channels[0, 800], channels[1, 1600] = np.nan, 1e30
    soundfile.write(tmp_path / "damaged.wav", channels.T, RATE, "FLOAT")
    assert measure_loudness(tmp_path / "damaged.wav").lufs == pytest.approx(-23, abs=0.1)


@pytest.mark.parametrize(("name", "channels"), [("mono.mp3", 1), ("stereo.opus", 2), ("surround.flac", 6)])
def test_it_agrees_with_ffmpeg(tmp_path, name, channels):
    music = drums(120, seconds=8) * np.linspace(0.3, 0.9, 8 * 44_100)
    file = write_audio(tmp_path / name, np.linspace(1, 0.4, channels)[:, None] * music, 44_100)
    command = [needs("ffmpeg"), "-i", file, "-af", "ebur128=peak=true", "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    theirs = [float(value) for value in re.findall(r"(?:I|LRA|Peak): +(\S+)", log)[-3:]]
    ours = measure_loudness(file)
    assert [ours.lufs, ours.range_lu, ours.true_peak_dbtp] == pytest.approx(theirs, abs=0.1)
