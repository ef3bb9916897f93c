import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.support.programs import needs
from tests.support.songs.chords import RATE, chords, described, hear, tune
from timbrel_indexer.audio.decode import read_mono
from timbrel_indexer.features.measurements import VOICE_WINDOWS, Measurements
from timbrel_indexer.models.describe import describe
from timbrel_indexer.models.weights import load_weights
from timbrel_indexer.models.words import INSTRUMENTAL_UP_TO, MOST_STYLES, STYLES, VOCAL_FROM

VERSION_2_BYTES = 14_988


@pytest.fixture(scope="module")
def backing():
    return tune(5, 96, seconds=15)


@pytest.fixture(scope="module")
def rap(backing, tmp_path_factory):
    needs("espeak-ng")
    path = tmp_path_factory.mktemp("voice") / "words.wav"
    text = "I was walking down the avenue and wondering about you when the morning rain came over me " * 4
    subprocess.run(["espeak-ng", "-s", "150", "-w", path, text], check=True)
    words = np.resize(read_mono(path, rate=RATE)[0], len(backing))
    return backing + 0.6 * words * backing.std() / words.std()


def test_a_voice_over_the_same_backing_makes_it_vocal(backing, rap):
    assert described(backing).vocal <= INSTRUMENTAL_UP_TO
    assert described(rap).vocal >= VOCAL_FROM


def test_a_track_sung_only_in_its_last_quarter_is_not_instrumental(backing, rap):
    assert described(np.concatenate([np.tile(backing, 3), rap])).vocal > INSTRUMENTAL_UP_TO


@pytest.mark.parametrize(("seconds", "windows"), [(2.5, 0), (15, 5), (120, VOICE_WINDOWS)])
def test_the_work_on_the_voice_is_bounded(backing, seconds, windows):
    assert np.count_nonzero(hear(np.resize(backing, int(seconds * RATE))).measurements.voice) == windows


def test_measurements_without_the_voice_give_the_same_answers_and_a_rougher_vocal(backing):
    fresh = hear(backing).measurements
    new, old = describe(fresh), describe(Measurements.from_bytes(fresh.to_bytes()[:VERSION_2_BYTES]))
    assert 0 < old.vocal < 1
    assert replace(old, vocal=None, vector=None) == replace(new, vocal=None, vector=None)
    np.testing.assert_array_equal(old.vector, new.vector)


def test_a_beat_is_more_danceable_than_slow_chords():
    assert described(tune(0, 124)).danceability > described(chords(0, bpm=60)).danceability + 0.2


def test_each_style_word_has_its_output(backing):
    assert load_weights().tags["styles"].shape[1] == len(set(STYLES)) >= 20
    assert 1 <= len(described(backing).styles) <= MOST_STYLES


def test_the_words_come_without_numpy():
    program = "import sys, timbrel_indexer.models.words; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
