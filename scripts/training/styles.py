"""The targets for `styles`: people's genres where a set has them, and the teacher's tags for the rest."""

import numpy as np
from scipy.stats import zscore
from sklearn.linear_model import LogisticRegression

from scripts.training.corpus import Clip
from scripts.training.examples import Example
from scripts.training.teacher import Teacher
from timbrel_indexer.models.words import STYLES

# Each style that people labelled, and its genres in gtzan, emotify and moods.
GENRES = {
    "rock": ("rock",),
    "pop": ("pop",),
    "metal": ("metal",),
    "jazz": ("jazz", "Jazz"),
    "blues": ("blues", "Blues"),
    "soul": ("R&B",),
    "disco": ("disco",),
    "reggae": ("reggae", "Reggae"),
    "hip-hop": ("hiphop", "Rap"),
    "country": ("country", "Country"),
    "classical": ("classical", "Classical"),
}
# Genres that are too wide to say whether these styles fit.
_OPEN = {
    "Pop/Rock": ("rock", "pop", "metal", "disco"),
    "R&B": ("disco", "pop"),
    "Electronic": ("disco",),
    "disco": ("soul",),
}
_OPEN_IN_EMOTIFY = {"rock": ("metal",), "electronic": ("hip-hop",), "pop": ("rock", "country")}
# The other styles, and the teacher's tags that stand for each.
TAGS = {
    "punk": ("MSD punk",),
    "indie": ("MSD indie", "MSD indie rock"),
    "funk": ("MSD funk",),
    "folk": ("MSD folk",),
    "electronic": ("MSD electronic", "MTT electronic"),
    "dance": ("MSD dance", "MTT dance"),
    "techno": ("MTT techno", "MSD House"),
    "ambient": ("MSD ambient", "MTT ambient"),
    "chillout": ("MSD chillout",),
    "oldies": ("MSD oldies", "MSD 60s"),
    "acoustic": ("MSD acoustic",),
    "piano": ("MTT piano",),
    "guitar": ("MTT guitar",),
    "strings": ("MTT strings", "MTT violin"),
    "choral": ("MTT choir", "MTT opera"),
}
# The clips at this percentile of a tag, and above, fully have its style.
_FULL_PERCENTILE = 99
# What a fully present tag scores. It is under 1 so that a genre comes before an instrument.
TAG_PEAK = 0.6
# These raise the styles that the regression is shy of, and lower those that would crowd out a genre.
GAINS = {
    "blues": 1.3, "reggae": 1.3, "disco": 0.9, "soul": 1.5,
    "electronic": 1.2, "acoustic": 1.3, "folk": 1.2, "guitar": 0.6,
}  # fmt: skip
PEOPLES_SHARE, PROBE_C = 0.5, 0.03


def peoples_label(clip: Clip, style: str) -> float:
    """1 or 0, or NaN where the clip's genres do not tell."""
    genres = clip.genres
    if set(genres) & set(GENRES[style]):
        return 1
    wide = _OPEN_IN_EMOTIFY if clip.set == "emotify" else _OPEN
    return np.nan if not genres or any(style in wide.get(genre, ()) for genre in genres) else 0


def teachers_label(chances: dict[str, np.ndarray], style: str) -> np.ndarray:
    """0 to 1."""
    chance = np.mean([chances[tag] for tag in TAGS[style]], axis=0)
    return np.minimum(chance / np.percentile(chance, _FULL_PERCENTILE), 1)


def style_targets(real: list[Example], teacher: Teacher) -> np.ndarray:
    """(examples, STYLES). A regression on the teacher's embedding carries people's genres to all clips."""
    heard, chances = zscore(teacher.genre_embeddings(real)), teacher.chances(real)
    whole = np.array([example.kind == "whole" for example in real])
    targets = {style: TAG_PEAK * teachers_label(chances, style) for style in TAGS}
    for style in GENRES:
        said = np.array([peoples_label(example.clip, style) for example in real])
        known = whole & ~np.isnan(said)
        if not said[known].any():
            # The only set with this genre is left out.
            targets[style] = np.zeros(len(real))
            continue
        probe = LogisticRegression(C=PROBE_C, max_iter=300).fit(heard[known], said[known])
        guessed = probe.predict_proba(heard)[:, 1]
        targets[style] = np.where(np.isnan(said), guessed, guessed + PEOPLES_SHARE * (said - guessed))
    return np.column_stack([GAINS.get(style, 1) * targets[style] for style in STYLES])
