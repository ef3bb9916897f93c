"""Whether the answers for whole tracks survive changes that leave the music alone. No weights saw them."""

from collections.abc import Iterator

import numpy as np

from scripts.evaluation.metrics import coverage, tempo_hit
from scripts.evaluation.models.hearing import hear, hear_altered
from scripts.evaluation.models.mood import quadrant
from scripts.evaluation.models.similarity import distances_of
from scripts.evaluation.models.study import Study, table
from scripts.evaluation.models.tempo import CONFIDENT
from scripts.training.corpus import read_set
from timbrel_indexer.models.describe import describe
from timbrel_indexer.models.weights import load_weights
from timbrel_indexer.types.sound import Description

# Mood has no confidence of its own: it counts as confident this far from both dividing lines.
_MOOD_MARGIN = 0.05


def _confident(heard: Description) -> list[bool]:
    margins = [abs((0.5 if value is None else value) - 0.5) for value in (heard.energy, heard.valence)]
    confidences = (heard.bpm_confidence, heard.key_confidence)
    return [*((confidence or 0) >= CONFIDENT for confidence in confidences), min(margins) >= _MOOD_MARGIN]


def _same(original: Description, copy: Description) -> list[bool]:
    tempo = tempo_hit(original.bpm, copy.bpm) if original.bpm else copy.bpm is None
    return [tempo, original.key == copy.key, quadrant(original) == quadrant(copy)]


def report(study: Study) -> Iterator[str]:
    paths = [clip.path for clip in read_set(study.data, "full")]
    library = study.hearing.of(hear, paths)
    everything = [describe(each) for each in library]
    chosen = list(range(0, len(paths), study.every))
    heard = study.hearing.of(hear_altered, [(paths[at], paths[(at + 1) % len(paths)]) for at in chosen])
    originals = [everything[at] for at in chosen]
    sure = np.array([_confident(each) for each in originals])
    rows = []
    for change in [name for name in heard[0] if name != "original"]:
        copies = [each[change] for each in heard]
        same = np.array(list(map(_same, originals, map(describe, copies))))
        shares = zip(np.mean(same, axis=0, where=sure), same.mean(axis=0), strict=True)
        found = distances_of(copies, library, load_weights()).argmin(axis=1) == chosen
        rows.append(
            [change, *(f"{100 * some:.0f} / {100 * every:.0f}" for some, every in shares), found.sum()]
        )
    counts = zip(("Tempo", "Key", "Mood"), sure.sum(axis=0), strict=True)
    yield table(
        f"Percent unchanged of {len(chosen)} whole tracks: confident ones / all",
        ["", *(f"{name} ({count} confident)" for name, count in counts), "Original is nearest"],
        rows,
    )
    missing = [sum(getattr(each, name) is None for each in everything) for name in ("bpm", "key", "energy")]
    yield table(
        f"All {len(library)} whole tracks, unaltered",
        ["No tempo", "No key", "No mood", "Among some track's ten nearest"],
        [[*missing, f"{coverage(distances_of(library, library, load_weights())):.1%}"]],
    )
