import numpy as np
import pytest

from tests.support.songs.drums import drums
from timbrel_indexer.methods.excerpt import RATE, a_weighted, take_excerpt
from timbrel_indexer.methods.summary import Summary, summarize
from timbrel_indexer.types import keys


def notes(pitches, seconds):
    time = np.arange(int(seconds * RATE)) / RATE
    waves = [np.sin(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time) for pitch in pitches]
    return (0.1 * sum(waves)).astype(np.float32)


@pytest.mark.parametrize(("hertz", "decibels"), [(100, -19.1), (1000, 0.0), (2500, 1.3), (10_000, -2.5)])
def test_a_weighting_follows_the_standards_table(hertz, decibels):
    tone = np.sin(2 * np.pi * hertz * np.arange(RATE) / RATE).astype(np.float32)
    assert 20 * np.log10(a_weighted(tone).std() / tone.std()) == pytest.approx(decibels, abs=0.15)


@pytest.mark.parametrize(
    ("sounding", "silent", "start", "seconds"),
    [(121, 0, 75, 45), (100, 0, 0, 45), (20, 0, 0, 20), (60, 61, 0, 45)],
)
def test_excerpt_is_45_seconds_from_1_15_or_else_the_start(sounding, silent, start, seconds):
    second = notes([69], 1)
    excerpt = take_excerpt([np.tile(second, sounding), np.zeros(silent * RATE, np.float32)])
    assert (excerpt.start, len(excerpt.samples)) == (start, seconds * RATE)


@pytest.mark.parametrize(
    ("name", "chords"),
    [
        ("G major", [(67, 71, 74), (72, 76, 79), (74, 78, 81), (67, 71, 74)]),
        ("A minor", [(69, 72, 76), (74, 77, 81), (76, 80, 83), (69, 72, 76)]),
    ],
)
def test_summary_has_twelve_mfccs_the_tempo_and_the_key(name, chords):
    samples = np.concatenate([notes(chord, 2) for chord in chords]) + drums(120, seconds=8)
    summary, quieter = summarize(take_excerpt([samples])), summarize(take_excerpt([samples / 8]))
    assert keys.name(summary.key) == name
    assert summary.bpm == pytest.approx(120, rel=0.01)
    assert len(summary.mfcc) == 12
    np.testing.assert_allclose(quieter.mfcc, summary.mfcc, atol=1e-3)


def test_silence_has_an_empty_summary():
    assert summarize(take_excerpt([np.zeros(5 * RATE, np.float32)])) == Summary()
