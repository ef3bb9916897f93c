"""Testing a classifier on examples that it was not taught, and turning its scores into probabilities."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.store.tables.labels import Example

FOLDS = 5
ALWAYS_TAUGHT = -1
# A label that is one singer's voice cannot be tested on other artists.
_FEWEST_ARTISTS = 3
_SHARPNESSES = np.geomspace(0.02, 20, 61)


def assign_folds(examples: Sequence[Example]) -> NDArray[np.intp]:
    """The fold in which each example is tested. No fold holds all of a label.

    An artist's tracks share a fold, or the figure would only show that artists can be recognised.
    """
    artists = defaultdict(set)
    for example in examples:
        artists[example.label].add(example.artist_key or example.recording)
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for row, example in enumerate(examples):
        by_artist = example.artist_key and len(artists[example.label]) >= _FEWEST_ARTISTS
        groups[example.artist_key if by_artist else example.recording].append(row)
    folds = np.zeros(len(examples), np.intp)
    filled = {label: np.zeros(FOLDS, int) for label in artists}
    for rows in sorted(groups.values(), key=len, reverse=True):
        counts = Counter(examples[row].label for row in rows)
        folds[rows] = fold = int(np.argmin(sum(filled[label] * count for label, count in counts.items())))
        for label, count in counts.items():
            filled[label][fold] += count
    lonely = {label for label, sizes in filled.items() if np.count_nonzero(sizes) == 1}
    folds[[example.label in lonely for example in examples]] = ALWAYS_TAUGHT
    return folds


def softmax(scores: NDArray[np.floating]) -> NDArray[np.floating]:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def best_sharpness(scores: NDArray[np.floating], targets: NDArray[np.intp], *, balanced: bool) -> float:
    """The factor on held-out scores whose softmax fits the truth best. `balanced` weighs all labels alike.

    As in Platt scaling, the targets are smoothed by one assumed mistake, so that ten right answers out
    of ten do not give certainty.
    """
    count, labels = scores.shape
    doubt = 1 / (count + 2)
    truth = np.eye(labels)[targets] * (1 - doubt * labels / (labels - 1)) + doubt / (labels - 1)
    if balanced:
        truth /= np.bincount(targets)[targets, None]
    tried = _SHARPNESSES / max(float(np.median(np.ptp(scores, axis=1))), 1e-6)
    losses = [-(truth * np.log(softmax(scores.astype(float) * each) + 1e-300)).sum() for each in tried]
    return float(tried[np.argmin(losses)])
