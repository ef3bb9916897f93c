"""Styles, danceability and the voice, from a sound's nearness to the landmarks."""

import numpy as np
from numpy.typing import NDArray

from timbrel_indexer.models.activations import chance, logit, sigmoid
from timbrel_indexer.models.weights import Arrays
from timbrel_indexer.models.words import MOST_STYLES, STYLES

# A style's score is roughly the chance that it fits. The first style may be less sure than the others.
_LEAST_FIRST_STYLE, _LEAST_STYLE = 0.15, 0.25
# A song may be sung for only this share of its length.
_SUNG_SHARE = 0.25
# What is left of danceability when there is no steady beat.
_WITHOUT_BEAT = 0.4


def style_scores(nearness: NDArray, model: Arrays) -> NDArray:
    return nearness @ model["styles"] + model["styles_bias"]


def styles(nearness: NDArray, model: Arrays) -> tuple[str, ...]:
    """Likeliest first."""
    scores = style_scores(nearness, model)
    return tuple(
        STYLES[at]
        for rank, at in enumerate(np.argsort(-scores)[:MOST_STYLES])
        if scores[at] >= (_LEAST_STYLE if rank else _LEAST_FIRST_STYLE)
    )


def danceability(nearness: NDArray, steadiness: float, model: Arrays) -> float:
    like_dance_music = float(sigmoid(nearness @ model["dance"] + model["dance_bias"]))
    return like_dance_music * (_WITHOUT_BEAT + (1 - _WITHOUT_BEAT) * steadiness)


def vocal_cues(voice: NDArray, nearness: NDArray, model: Arrays) -> NDArray:
    """How much it sounds like sung music, then what the voice net heard in its most sung windows, if any."""
    cues = [float(nearness @ model["sung"] + model["sung_bias"])]
    if voice.any():
        surest = np.sort(voice[voice > 0])[::-1]
        cues.append(logit(surest[: int(np.ceil(_SUNG_SHARE * len(surest)))].mean()))
    return np.array(cues)


def vocal(voice: NDArray, nearness: NDArray, model: Arrays) -> float:
    """Measurements from before version 3 have no `voice`, and get a rougher answer."""
    return chance(vocal_cues(voice, nearness, model), model["vocal" if voice.any() else "vocal_by_style"])
