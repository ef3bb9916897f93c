"""The layout of the similarity vector, and how two of them are compared.

A vector is four blocks, each of a fixed length, that together have length 1: style (what the trained
model makes of genre and mood), timbre, rhythm and harmony. Its last value is a small handicap for sounds
that lie close to much other music, which would otherwise be everyone's neighbours.
"""

import numpy as np
from numpy.typing import NDArray

DIMENSIONS = 128
STYLE = slice(0, 40)
BLOCKS = {"timbre": slice(40, 76), "rhythm": slice(76, 105), "harmony": slice(105, 127)}
HANDICAP = 127


def probe(vector: NDArray[np.float32], by: str = "all") -> NDArray[np.float32]:
    """The query whose inner product with stored vectors ranks them by likeness to `vector`.

    `vector` may also be a blend of stored vectors. `by` is "all" or one of `BLOCKS`.
    """
    part = slice(0, HANDICAP) if by == "all" else BLOCKS[by]
    query = np.zeros(DIMENSIONS, np.float32)
    query[part] = vector[part] / max(float(np.linalg.norm(vector[part])), 1e-9)
    if by == "all":
        query[HANDICAP] = -1
    return query


def similarity(
    vector: NDArray[np.float32], vectors: NDArray[np.float32], by: str = "all"
) -> NDArray[np.float32]:
    """0 to 1 for each row of `vectors`, in the order of `probe`: 1 for itself, about 0.5 for a stranger."""
    products = vectors @ probe(vector, by)
    if by == "all":
        cosines = products + vector[HANDICAP]
    else:
        cosines = products / np.maximum(np.linalg.norm(vectors[..., BLOCKS[by]], axis=-1), 1e-9)
    return np.clip((1 + cosines) / 2, 0, 1).astype(np.float32)
