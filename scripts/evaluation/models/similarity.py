"""How often a clip's nearest clips by other artists share its genre or mood."""

from collections.abc import Iterator

import numpy as np

from scripts.evaluation.metrics import coverage, neighbour_precision
from scripts.evaluation.models.study import Study, both_percents, table
from scripts.training.corpus import FOLDS, Clip
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.features.vectors import probe
from timbrel_indexer.models.describe import describe
from timbrel_indexer.models.weights import Weights

_PEERS = {"Musly": "musly_distances", "bliss": "bliss_distances"}


def distances_of(queries: list[Measurements], library: list[Measurements], weights: Weights) -> np.ndarray:
    """(queries, library), in the order that `similar` ranks by."""
    probes = np.array([probe(describe(each, weights).vector) for each in queries])
    return -probes @ np.array([describe(each, weights).vector for each in library]).T


def _comparison(title: str, clips: list[Clip], distances: dict[str, np.ndarray], allowed: np.ndarray) -> str:
    kinds, artists = np.array([clip.kind for clip in clips]), np.array([clip.artist for clip in clips])
    allowed = allowed & (artists != artists[:, None])
    scores = {name: neighbour_precision(each, kinds, allowed) for name, each in distances.items()}
    rows = [[name, *both_percents(each, clips)] for name, each in scores.items()]
    return table(title, ["", "Precision", "Precision, held out"], rows)


def report(study: Study) -> Iterator[str]:
    covered = []
    for name in ("gtzan", "moods"):
        clips, heard = study.clips(name), study.measurements(name)
        rivals = {peer: np.array(rows) for peer, rows in study.rivals(_PEERS, clips).items()}
        # Each fold's weights make a space of their own, so neighbours are sought within a fold.
        folds = np.array([clip.fold for clip in clips])
        within = np.zeros((len(clips), len(clips)))
        for fold in range(FOLDS):
            members = np.flatnonzero(folds == fold)
            some = [heard[at] for at in members]
            within[np.ix_(members, members)] = distances_of(some, some, study.weights_without(f"fold-{fold}"))
        title = f"Similarity, {name}, within a fold"
        yield _comparison(title, clips, {"timbrel": within, **rivals}, folds == folds[:, None])
        unseen = {"timbrel": distances_of(heard, heard, study.weights_without(name)), **rivals}
        title = f"Similarity, all of {name}, left out of training"
        yield _comparison(title, clips, unseen, np.ones(within.shape, bool))
        covered.append([name, *(f"{coverage(each):.1%}" for each in unseen.values())])
    yield table("Clips among some other clip's ten nearest", ["", *unseen], covered)
