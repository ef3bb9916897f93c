import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.support.audio_files import write_audio
from tests.support.songs.chords import RATE, beat, chords, described, hear, noise, tone, tune
from timbrel_indexer.audio.decode import read_mono
from timbrel_indexer.models.describe import describe, key_evidence, tempo_evidence
from timbrel_indexer.models.weights import SHIPPED
from timbrel_indexer.types.sound import Description


def assert_only_a_vector(description):
    assert description.vector is not None
    assert Description(vector=None) == Description(**{**vars(description), "vector": None})


@pytest.mark.parametrize("bpm", [80, 87.5, 95, 104.3, 120, 128, 139.9, 150, 160])
def test_ordinary_beat_gets_its_tempo(bpm):
    for samples in (beat(bpm), tune(5, bpm), beat(bpm, clicks=True)):
        description = described(samples)
        assert description.bpm == pytest.approx(bpm, abs=0.1)
        assert description.bpm_confidence > 0.5
        assert description.steadiness > 0.8


@pytest.mark.parametrize("bpm", [60, 66.6, 73, 174, 187.2, 200])
def test_extreme_tempo_is_exact_up_to_an_octave(bpm):
    for samples in (tune(5, bpm), beat(bpm, clicks=True)):
        assert min(abs(described(samples).bpm * factor - bpm) for factor in (0.5, 1, 2)) <= 0.1


@pytest.mark.parametrize("key", range(24))
def test_cadence_gets_its_key(key):
    for samples in (tune(key), chords(key, harmonics=1)):
        description = described(samples)
        assert description.key == key
        assert description.key_confidence > 0.7


@pytest.mark.parametrize("cents", [-40, -20, 25, 40])
@pytest.mark.parametrize("key", [3, 21])
def test_key_survives_mistuning(key, cents):
    assert described(chords(key, cents=cents)).key == key


@pytest.mark.parametrize("rate", [8000, 11_025, 44_100, 384_000])
def test_sample_rate_changes_neither_tempo_nor_key(rate):
    description = described(tune(16, 112, seconds=10, rate=rate), rate)
    assert (description.key, description.bpm) == (16, pytest.approx(112, abs=0.1))


def test_gain_changes_nothing():
    loud, quiet = described(tune()), described(tune() / 100)
    assert (quiet.bpm, quiet.key) == (loud.bpm, loud.key)
    assert (quiet.energy, quiet.valence) == pytest.approx((loud.energy, loud.valence), abs=0.005)
    np.testing.assert_allclose(quiet.vector, loud.vector, atol=0.005)


def test_long_quiet_intro_does_not_decide():
    body = tune(14, 132)
    alone, introduced = described(body), described(np.concatenate([0.05 * tune(8, 90, seconds=30), body]))
    assert (introduced.key, introduced.bpm) == (14, pytest.approx(132, abs=0.1))
    assert (introduced.energy, introduced.valence) == pytest.approx((alone.energy, alone.valence), abs=0.08)


def test_poor_encoding_is_nearest_to_its_original(tmp_path):
    originals = [tune(0, 100), tune(19, 140), chords(4), beat(100)]
    vectors = np.array([described(samples).vector for samples in originals])
    for index, samples in enumerate(originals):
        copy = write_audio(tmp_path / f"{index}.mp3", samples, RATE, bit_rate=32_000)
        assert (vectors @ described(*read_mono(copy)).vector).argmax() == index


def test_drums_add_energy_and_major_adds_valence():
    slow_major, slow_minor = described(chords(0, bpm=60)), described(chords(12, bpm=60))
    assert slow_major.energy < 0.5 < described(tune(0, 150)).energy
    assert slow_major.valence > slow_minor.valence


@pytest.mark.parametrize(
    "samples", [np.zeros(10 * RATE, np.float32), tune(seconds=0.2)], ids=["silent", "0.2 s"]
)
def test_next_to_no_sound_gets_nothing(samples):
    measurements = hear(samples).measurements
    assert describe(measurements) == Description()
    assert not tempo_evidence(measurements)[1].any()
    assert key_evidence(measurements) == pytest.approx(1 / 24)


@pytest.mark.parametrize("slope", [0, 0.5, 1])
@pytest.mark.parametrize("seconds", [1, 3, 20, 120])
def test_noise_gets_no_tempo_key_or_mood(slope, seconds):
    assert_only_a_vector(described(noise(seconds, slope=slope)))


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
@pytest.mark.parametrize("repeats", [1, 6])
def test_speech_gets_no_tempo_key_or_mood(tmp_path, repeats):
    text = "Good evening. Heavy rain closed two roads in the north today, and more is expected by Friday. "
    subprocess.run(["espeak-ng", "-w", tmp_path / "news.wav", text * repeats], check=True)
    assert_only_a_vector(described(*read_mono(tmp_path / "news.wav")))


@pytest.mark.parametrize("pitches", [[440], [1000], [110, 165], [261.6, 329.6, 392]], ids=str)
def test_held_notes_have_no_tempo(pitches):
    assert (described(0.2 * sum(tone(hz, 20) for hz in pitches)).bpm_confidence or 0) < 0.2


@pytest.mark.parametrize("clicks", [False, True])
def test_drums_alone_have_no_sure_key(clicks):
    assert (described(beat(120, clicks=clicks)).key_confidence or 0) < 0.4


def test_evidence_agrees_with_the_answers():
    measurements = hear(tune(9, 126)).measurements
    bpms, probabilities = tempo_evidence(measurements)
    assert bpms[probabilities.argmax()] == pytest.approx(126, rel=0.02)
    assert probabilities.sum() == pytest.approx(1, abs=0.02)
    assert key_evidence(measurements).argmax() == 9


def test_weights_stay_under_five_megabytes():
    assert 0 < sum(file.stat().st_size for file in SHIPPED.iterdir()) < 5_000_000


def test_analysis_imports_nothing_slow():
    program = (
        "import sys, timbrel_indexer.analysis.extractor, timbrel_indexer.models.describe; print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert not {"librosa", "scipy.signal", "sklearn", "torch"} & set(modules.split())


@pytest.mark.parametrize("bpm", [230, 260])
def test_machine_steady_beat_is_not_counted_past_205(bpm):
    assert described(beat(bpm)).bpm == pytest.approx(bpm / 2, abs=0.1)


def test_of_two_octaves_a_machine_steady_beat_leans_to_the_whole_bpm():
    def odds_of_the_faster(bpm):
        bpms, probabilities = tempo_evidence(hear(tune(5, bpm)).measurements)
        fast, slow = (probabilities[abs(bpms / each - 1) < 0.04].sum() for each in (bpm, bpm / 2))
        return fast / slow

    assert odds_of_the_faster(175) > 3 * odds_of_the_faster(174.7)
