"""Styles and danceability, against people's genres and the teacher's tags."""

from collections.abc import Iterator

import numpy as np

from scripts.evaluation.models.study import Study, both_percents, table
from scripts.training.cache import Cache
from scripts.training.examples import Example
from scripts.training.styles import GENRES, peoples_label, teachers_label
from scripts.training.tags import danceability_targets
from scripts.training.teacher import ask_teacher
from timbrel_indexer.models.words import DANCEABLE_FROM, STYLES

# The styles, other than its own name, that fit each of gtzan's genres.
_ALSO_FIT = {
    "classical": ("strings", "piano", "choral"),
    "country": ("folk",),
    "disco": ("dance", "funk", "soul"),
    "pop": ("dance",),
    "rock": ("indie", "punk"),
}
# The teacher hears a style in a clip from this share of its full strength.
_HEARD = 0.35


def _first_styles(study: Study) -> Iterator[str]:
    clips, heard = study.clips("gtzan"), study.descriptions("gtzan")
    genres = np.array([clip.kind.replace("hiphop", "hip-hop") for clip in clips])
    pairs = [(genre, each.styles) for genre, each in zip(genres, heard, strict=True)]
    scores = {
        "The first style fits the genre": [
            bool({genre, *_ALSO_FIT.get(genre, ())}.intersection(styles[:1])) for genre, styles in pairs
        ],
        "The first style is the genre": [genre in styles[:1] for genre, styles in pairs],
        "The genre is among the styles": [genre in styles for genre, styles in pairs],
    }
    rows = [[name, *both_percents(each, clips)] for name, each in scores.items()]
    yield table(f"Styles of {len(clips)} gtzan clips", ["", "Percent", "Percent, held out"], rows)
    dance = np.array([each.danceability or 0 for each in heard])
    by_genre = [dance[genres == genre] for genre in np.unique(genres)]
    yield table(
        "Danceability by genre",
        ["", *np.unique(genres)],
        [
            ["Median", *(f"{np.median(some):.2f}" for some in by_genre)],
            [f"At least {DANCEABLE_FROM}", *(f"{np.mean(some >= DANCEABLE_FROM):.0%}" for some in by_genre)],
        ],
    )


def _each_style(study: Study) -> Iterator[str]:
    teacher = ask_teacher(study.corpus, None, Cache(study.work, 1))
    names = ("gtzan", "moods", "emotify", "hindustani")
    clips = [clip for name in names for clip in study.clips(name)]
    measurements = [each for name in names for each in study.measurements(name)]
    heard = list(map(study.unseen, clips, measurements))
    wholes = [Example("whole", each, clip) for each, clip in zip(measurements, clips, strict=True)]
    chances, rows = teacher.chances(wholes), []
    for style in STYLES:
        if style in GENRES:
            truth = np.array([peoples_label(clip, style) for clip in clips])
        else:
            truth = (teachers_label(chances, style) >= _HEARD).astype(float)
        known = ~np.isnan(truth)
        truth, given = truth[known] == 1, np.array([style in each.styles for each in heard])[known]
        shares = (truth.mean(), truth[given].mean(), given[truth].mean())
        rows.append(
            [
                style,
                "people" if style in GENRES else "teacher",
                given.sum(),
                *(f"{share:.0%}" for share in shares),
            ]
        )
    yield table("Each style", ["", "Judged by", "Given to", "Chance", "Precision", "Recall"], rows)
    dance = np.corrcoef([each.danceability or 0 for each in heard], danceability_targets(wholes, teacher))[
        0, 1
    ]
    yield table("Danceability against the teacher", ["Clips", "Correlation"], [[len(clips), f"{dance:.2f}"]])


def report(study: Study) -> Iterator[str]:
    yield from _first_styles(study)
    yield from _each_style(study)
