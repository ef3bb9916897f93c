import numpy as np
import pytest

from tests.support.songs.drums import drums
from timbrel_indexer.features.rhythm import MODULATION_HZ
from timbrel_indexer.methods.fluctuation import RATE, SEGMENT_SAMPLES, fluctuation_of, median_fluctuation
from timbrel_indexer.methods.resynthesis import faithful_synthesis, paper_synthesis


def pulsing(hertz, samples=SEGMENT_SAMPLES):
    swell = 1 + 0.9 * np.sin(2 * np.pi * hertz * np.arange(samples) / RATE)
    return (0.05 * swell * np.random.default_rng(0).standard_normal(samples)).astype(np.float32)


def strongest_hertz(fluctuation):
    return MODULATION_HZ[fluctuation.pattern.sum(axis=0).argmax()]


def test_pattern_fills_all_24_bands_at_the_modulation_frequency():
    fluctuation = fluctuation_of([pulsing(3)])
    assert fluctuation.pattern.shape == (24, 60)
    np.testing.assert_allclose(MODULATION_HZ[fluctuation.pattern.argmax(axis=1)], 3, atol=0.1)


def test_one_segment_can_be_picked():
    blocks = [pulsing(2), pulsing(5)]
    heard = [strongest_hertz(fluctuation_of(blocks, segment=segment)) for segment in (0, 1)]
    assert heard == pytest.approx([2, 5], abs=0.1)
    assert fluctuation_of(blocks, segment=2) is None


def test_median_follows_the_majority():
    parts = [fluctuation_of([pulsing(hertz)]) for hertz in (2, 6, 6)]
    assert strongest_hertz(median_fluctuation(parts)) == pytest.approx(6, abs=0.1)


def test_long_silence_does_not_erase_the_pattern():
    blocks = [pulsing(3), np.zeros(4 * SEGMENT_SAMPLES, np.float32)]
    assert strongest_hertz(fluctuation_of(blocks)) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("noise", [True, False])
def test_default_synthesis_keeps_the_pattern_better_than_the_papers(noise):
    source = fluctuation_of([drums(100, seconds=12) + pulsing(0.5, 12 * RATE) / 4])

    def likeness(synthesis):
        sound = synthesis(source, noise=noise)
        assert len(sound) == SEGMENT_SAMPLES
        assert 0.5 < np.abs(sound).max() < 1
        return np.corrcoef(source.pattern.ravel(), fluctuation_of([sound]).pattern.ravel())[0, 1]

    assert likeness(faithful_synthesis) > max(0.9, likeness(paper_synthesis))
