"""What `teach` and `classify` answer."""

from dataclasses import dataclass
from typing import Any

from timbrel_indexer.types.label_groups import DEFAULT_GROUP
from timbrel_indexer.types.track import Track

# From this probability on, a prediction is given without "not sure", and passes `--taught`.
SURE = 0.7
FEATURE_SETS = ("all", "wavelet", "mfcc", "stft", "rhythm")
SOURCES = ("taught", "genre", "style")


@dataclass(frozen=True, kw_only=True, slots=True)
class ClassifiedTrack(Track):
    """`label` is the likeliest one, however unlikely. It is `None` only where there is nothing to hear."""

    label: str | None
    probability: float | None
    sure: bool


@dataclass(frozen=True)
class TaughtLabel:
    """The labels of one `group` compete for a track; those of different groups are independent."""

    label: str
    examples: int
    group: str = DEFAULT_GROUP

    def to_dict(self) -> dict[str, Any]:
        found = {"label": self.label, "examples": self.examples}
        return found if self.group == DEFAULT_GROUP else found | {"group": self.group}


@dataclass(frozen=True)
class CrossValidation:
    """How the classifier did on examples that it had not been taught.

    `confusions[i][j]` counts the examples of `labels[i]` that were taken for `labels[j]`. A label that is
    learned against the rest of the library is followed by `None`, which stands for that rest.
    """

    features: str
    labels: tuple[str | None, ...]
    confusions: tuple[tuple[int, ...], ...]

    @property
    def tested(self) -> int:
        return sum(map(sum, self.confusions))

    @property
    def accuracy(self) -> float | None:
        """The share that was right; against the rest, the mean of both sides' shares. `None` if untested."""
        right = [row[number] for number, row in enumerate(self.confusions)]
        sizes = [sum(row) for row in self.confusions]
        if None in self.labels:
            return round((right[0] / sizes[0] + right[1] / sizes[1]) / 2, 4) if all(sizes) else None
        return round(sum(right) / self.tested, 4) if self.tested else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "features": self.features,
            "accuracy": self.accuracy,
            "tested": self.tested,
            "labels": list(self.labels),
            "confusions": [list(row) for row in self.confusions],
        }


@dataclass(frozen=True)
class Classification:
    """`source` says where the labels came from: "taught", "genre" or "style".

    Styles are not learned from the library, so they have no probability, and nothing is tested.
    """

    source: str
    tracks: tuple[ClassifiedTrack, ...]
    validation: CrossValidation
