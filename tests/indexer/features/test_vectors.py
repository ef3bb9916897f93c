import numpy as np
import pytest

from tests.support.songs.chords import beat, chords, described, noise, tune
from timbrel_indexer.features.vectors import BLOCKS, DIMENSIONS, probe, similarity


@pytest.fixture(scope="module")
def library():
    sounds = [
        tune(0, 120),
        tune(7, 124),
        tune(21, 80),
        chords(0),
        beat(120),
        beat(170, clicks=True),
        noise(9),
    ]
    return np.array([described(sound).vector for sound in sounds])


def test_vectors_have_the_promised_layout(library):
    assert (library.shape[1], library.dtype) == (DIMENSIONS, np.float32)
    assert np.linalg.norm(library[:, :-1], axis=1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("by", ["all", *BLOCKS])
def test_similarity_keeps_the_order_of_the_probe(library, by):
    for index, vector in enumerate(library):
        scores = similarity(vector, library, by)
        assert scores[index] == pytest.approx(1, abs=1e-4)
        assert scores.min() >= 0
        assert (np.diff(scores[np.argsort(library @ probe(vector, by))]) >= -1e-6).all()


def test_same_band_in_another_key_is_the_nearest(library):
    assert similarity(library[0], library[1:]).argmax() == 0


def test_each_block_hears_its_own_aspect(library):
    chords_alone, drums_alone = (
        {by: similarity(library[0], library[at], by) for by in BLOCKS} for at in (3, 4)
    )
    assert chords_alone["harmony"] > drums_alone["harmony"]
    assert drums_alone["rhythm"] > chords_alone["rhythm"]
