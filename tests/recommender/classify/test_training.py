import numpy as np
import pytest

from timbrel_indexer.store.tables.labels import Example
from timbrel_recommender.classify.gaussian import fit_gaussian
from timbrel_recommender.classify.linear import Scaling
from timbrel_recommender.classify.results import SURE
from timbrel_recommender.classify.training import REST, train
from timbrel_recommender.classify.validation import ALWAYS_TAUGHT, assign_folds

VALUES = 120


@pytest.fixture
def draw():
    """Tracks of a style: noise around that style's own centre."""
    random = np.random.default_rng(1)
    centres = random.standard_normal((20, VALUES))
    return lambda style, count: list(
        (centres[style] + 0.6 * random.standard_normal((count, 1, VALUES))).astype(np.float32)
    )


def trained_on(lessons, library=None):
    rows = [(label, track) for label, tracks in lessons.items() for track in tracks]
    examples = [Example(label, number, number, None) for number, (label, _) in enumerate(rows)]
    values = {number: track for number, (_, track) in enumerate(rows)}
    scaling = None if library is None else Scaling.of(np.concatenate(library))
    return train(examples, values, features="all", scaling=scaling)


@pytest.fixture
def library(draw):
    return [track for style in range(10) for track in draw(style, 10)]


@pytest.mark.parametrize("gaussian", [False, True])
def test_a_handful_of_examples_is_enough(draw, library, gaussian):
    trained = trained_on({"a": draw(0, 4), "b": draw(1, 4), "c": draw(2, 4)}, None if gaussian else library)
    best, chances = trained.classifier.predict(draw(1, 20))
    assert trained.validation.confusions == ((4, 0, 0), (0, 4, 0), (0, 0, 4))
    assert set(best) == {1}
    assert SURE < np.median(chances) < 0.99


def test_a_track_like_no_example_is_not_sure(draw, library):
    classifier = trained_on({"a": draw(0, 5), "b": draw(1, 5)}, library).classifier
    assert classifier.predict(draw(5, 10) + draw(6, 10))[1].max() < SURE


def test_labels_that_sound_the_same_score_about_chance_and_are_not_sure(draw, library):
    trained = trained_on({"a": draw(0, 40), "b": draw(0, 40)}, library)
    assert trained.validation.accuracy < 0.68
    assert np.mean(trained.classifier.predict(draw(0, 50))[1] >= SURE) < 0.2


@pytest.mark.parametrize("untaught", [0, 10, 90])
def test_one_label_is_found_however_much_of_the_rest_belongs_to_it(draw, library, untaught):
    rest = library[10:] + draw(0, untaught)
    trained = trained_on({"wedding": draw(0, 5), REST: rest}, rest)
    assert trained.validation.labels == ("wedding", None)
    assert np.mean(trained.classifier.predict(draw(0, 20))[1] >= SURE) >= 0.9
    assert trained.classifier.predict(draw(3, 20))[1].max() < SURE


def test_one_example_each_predicts_but_claims_no_accuracy(draw, library):
    trained = trained_on({"a": draw(0, 1), "b": draw(1, 1)}, library)
    assert trained.validation.accuracy is None
    assert set(trained.classifier.predict(draw(1, 5))[0]) == {1}


def test_gaussians_tell_labels_apart_by_spread_alone():
    random = np.random.default_rng(0)
    narrow, wide = ([random.normal(0, spread, (20, 4)) for _ in range(6)] for spread in (1, 3))
    model = fit_gaussian(narrow[:3] + wide[:3], np.repeat([0, 1], 3))
    assert model.scores(narrow[3:] + wide[3:]).argmax(axis=1).tolist() == [0, 0, 0, 1, 1, 1]


def test_an_artist_is_never_both_taught_and_tested():
    examples = [Example("ab"[number % 2], number, number, f"artist {number % 7}") for number in range(42)]
    folds = assign_folds(examples)
    assert len({(example.artist_key, fold) for example, fold in zip(examples, folds, strict=True)}) == 7
    assert set(folds) == {0, 1, 2, 3, 4}


def test_one_singers_voice_is_tested_track_by_track_and_a_lone_example_not_at_all():
    examples = [Example("voice", number, number, "ella") for number in range(3)] + [Example("b", 9, 9, None)]
    assert assign_folds(examples).tolist() == [0, 1, 2, ALWAYS_TAUGHT]
