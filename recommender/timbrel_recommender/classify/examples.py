"""Choosing the examples to learn from, and training on them."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.errors import TimbrelError
from timbrel_indexer.progress import Progress
from timbrel_indexer.store.catalog import Catalog
from timbrel_indexer.store.query import measurements
from timbrel_indexer.store.tables import labels, user_data
from timbrel_indexer.store.tables.labels import Example
from timbrel_recommender.classify import feature_sets
from timbrel_recommender.classify.linear import Scaling, Values
from timbrel_recommender.classify.training import REST, TrainingResult, train

_MOST_GENRES = 40
_FEWEST_OF_A_GENRE = 2
# More examples than this add little, and cost reading or decoding.
_MOST_EXAMPLES = 4000
_MOST_DECODED_EXAMPLES = 1000
# The sample sizes for scaling the features, and for the counter-examples when only one label is taught.
_SCALING_SAMPLE = 1000
_REST_SAMPLE = 200
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class NothingToLearnError(TimbrelError):
    code = "nothing_to_learn"


def genre_examples(catalog: Catalog) -> list[Example]:
    with catalog.read() as db:
        return labels.tagged(
            db, most_genres=_MOST_GENRES, most_each=_MOST_EXAMPLES // 2, fewest_each=_FEWEST_OF_A_GENRE
        )


def sample(sound_ids: NDArray[np.int64], size: int) -> NDArray[np.int64]:
    """A pseudo-random sample that stays nearly the same as the library grows."""
    return sound_ids[np.argsort(sound_ids * _GOLDEN_RATIO % 1)[:size]]


def learn(catalog: Catalog, examples: Sequence[Example], features: str, progress: Progress) -> TrainingResult:
    """One label alone is learned against the rest of the library."""
    chosen = _at_most(examples, _MOST_EXAMPLES if features in feature_sets.STORED else _MOST_DECODED_EXAMPLES)
    ids = [example.sound_id for example in chosen]
    values = _values(catalog, [number for number in ids if number > 0], features, progress)
    values |= feature_sets.of_outside_examples(catalog, [number for number in ids if number < 0], features)
    chosen = [example for example in chosen if example.sound_id in values]
    if not chosen:
        raise NothingToLearnError(
            "The examples are silent, too short or unreadable. Give others with `timbrel teach LABEL TRACK`."
        )
    with catalog.read() as db:
        taught = user_data.with_copies(db, [example.sound_id for example in examples])
        everything = measurements.measured_sounds(db)
    if len({example.label for example in chosen}) == 1:
        rest = _values(
            catalog, sample(np.setdiff1d(everything, taught), _REST_SAMPLE).tolist(), features, progress
        )
        if not rest:
            raise NothingToLearnError(
                f"The library has no track besides '{chosen[0].label}', so there is nothing to tell it from. "
                "Teach a second label, or scan more music."
            )
        chosen += [Example(REST, sound_id, sound_id, None) for sound_id in rest]
        values |= rest
    scaling = None
    if features == "all":
        library = _values(catalog, sample(everything, _SCALING_SAMPLE).tolist(), features, progress)
        scaling = Scaling.of(np.concatenate(list((values | library).values())))
    return train(chosen, values, features=features, scaling=scaling)


def _values(catalog: Catalog, sound_ids: list[int], features: str, progress: Progress) -> dict[int, Values]:
    batches = feature_sets.of_sounds(catalog, sound_ids, features, progress)
    return {sound_id: values for batch in batches for sound_id, values in batch.items()}


def _at_most(examples: Sequence[Example], total: int) -> list[Example]:
    by_label = defaultdict(list)
    for example in examples:
        by_label[example.label].append(example.sound_id)
    each = max(total // max(len(by_label), 1), 1)
    kept = {label: set(sample(np.array(ids), each).tolist()) for label, ids in by_label.items()}
    return [example for example in examples if example.sound_id in kept[example.label]]
