"""Mood quadrants, and how energy and valence agree with listeners."""

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from scripts.evaluation.metrics import interval
from scripts.evaluation.models.hearing import hear
from scripts.evaluation.models.study import Study, both_percents, table
from scripts.training.corpus import EMOTIONS, QUADRANTS, read_set
from scripts.training.mood import emotions, listeners_mood
from timbrel_indexer.models.describe import describe
from timbrel_indexer.types.sound import Description

_NAMES = {signs: name for name, signs in QUADRANTS.items()}
_SPREAD_PERCENTILES = (0, 10, 25, 50, 75, 90, 100)
_WORDS = ("Quiet", "Delicate", "Sad", "Laid-Back", "Cheerful", "Lively", "Energetic", "Fierce")


def quadrant(description: Description) -> str | None:
    if description.energy is None or description.valence is None:
        return None
    return _NAMES[description.energy >= 0.5, description.valence >= 0.5]


def _places(descriptions: list[Description]) -> np.ndarray:
    """(clips, 2): energy and valence. A clip with no answer lies in the middle."""
    return np.nan_to_num(np.array([(each.energy, each.valence) for each in descriptions], float), nan=0.5)


def _quadrants(study: Study) -> str:
    clips, answers = study.clips("moods"), list(map(quadrant, study.descriptions("moods")))
    right = np.array([clip.kind == answer for clip, answer in zip(clips, answers, strict=True)])
    kinds = np.array([clip.kind for clip in clips])
    recalls = [f"{100 * right[kinds == name].mean():.0f}" for name in QUADRANTS]
    return table(
        f"Mood quadrant, {len(clips)} clips",
        ["Right", "Right, held out", *QUADRANTS, "No answer"],
        [[*both_percents(right, clips), *recalls, answers.count(None)]],
    )


def _listeners(study: Study) -> Iterator[str]:
    clips, places = study.clips("emotify"), _places(study.descriptions("emotify"))
    artists = [clip.artist for clip in clips]

    def correlation(first: np.ndarray, second: np.ndarray) -> str:
        return interval(lambda chosen: np.corrcoef(first[chosen], second[chosen])[0, 1], artists, 2)

    summed = np.array([listeners_mood(clip) for clip in clips])
    yield table(
        f"Correlation with emotify's listeners, {len(clips)} clips",
        ["Energy", "Valence"],
        [[correlation(places[:, axis], summed[:, axis]) for axis in range(2)]],
    )
    folds, rows = PredefinedSplit([clip.fold for clip in clips]), []
    for name, felt in zip(EMOTIONS, np.array([emotions(clip) for clip in clips]).T, strict=True):
        from_both = cross_val_predict(LinearRegression(), places, felt, cv=folds)
        singly = [f"{np.corrcoef(axis, felt)[0, 1]:.2f}" for axis in places.T]
        area = roc_auc_score(felt >= np.quantile(felt, 0.75), from_both)
        rows.append([name.replace("_", " "), *singly, correlation(from_both, felt), f"{area:.2f}"])
    yield table("Each emotion", ["", "With energy", "With valence", "From both", "AUC, top quarter"], rows)


def _spread(study: Study) -> str:
    """The shipped weights describe `full`, and `moods` a second time."""
    unseen = _places([each for name in ("gtzan", "moods", "emotify") for each in study.descriptions(name)])
    tracks = study.hearing.of(hear, [track.path for track in read_set(study.data, "full")])
    groups = {
        f"{len(unseen)} unseen clips": unseen,
        "`full`": _places(list(map(describe, tracks))),
        "`moods`, when trained on": _places(list(map(describe, study.measurements("moods")))),
    }
    return table(
        "Spread of energy and valence",
        ["Percentile", *map(str, _SPREAD_PERCENTILES), "From 0.3 to 0.7"],
        [
            [
                f"{axis}, {name}",
                *(f"{value:.2f}" for value in np.percentile(places[:, at], _SPREAD_PERCENTILES)),
                f"{np.mean(np.abs(places[:, at] - 0.5) <= 0.2):.0%}",
            ]
            for at, axis in enumerate(("Energy", "Valence"))
            for name, places in groups.items()
        ],
    )


def _mood_words(study: Study) -> str:
    """No model saw these words, so they tell whether energy is graded within a quadrant."""
    clips, energies = study.clips("moods"), _places(study.descriptions("moods"))[:, 0]
    medians = [
        np.median(energies[[word in clip.labels["mood_words"].split("; ") for clip in clips]])
        for word in _WORDS
    ]
    return table(
        "Median energy of the clips with a mood word", _WORDS, [[f"{median:.2f}" for median in medians]]
    )


def report(study: Study) -> Iterator[str]:
    yield _quadrants(study)
    yield from _listeners(study)
    yield _mood_words(study)
    yield _spread(study)
