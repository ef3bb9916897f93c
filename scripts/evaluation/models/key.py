"""Key on labelled clips, on classical recordings whose title names it, and under transposition."""

from collections.abc import Iterator

import numpy as np

from scripts.evaluation.metrics import key_score, percent
from scripts.evaluation.models.hearing import SHIFTS, TUNINGS, hear_retuned, hear_shifted
from scripts.evaluation.models.study import Study, both_percents, table
from scripts.evaluation.models.tempo import CONFIDENT, FRESH_SEEDS, confidence_table, hear_song
from scripts.training.corpus import KEYS, titled_key
from timbrel_indexer.models.describe import describe
from timbrel_indexer.types.sound import Description

_PEERS = {"Essentia": "essentia_key", "librosa (Krumhansl)": "librosa_key"}
_SHIFTED_EVERY = 4


def _name(description: Description) -> str | None:
    return None if description.key is None else KEYS[description.key]


def _transposed(key: int, semitones: int) -> int:
    return (key + semitones) % 12 + key // 12 * 12


def _mode_errors(labels: list[str], answers: list[str | None]) -> list[str]:
    """How many major clips are heard as minor, and the other way round."""
    cells = []
    for true, heard in (("major", "minor"), ("minor", "major")):
        wrong = [
            heard in (answer or "") for label, answer in zip(labels, answers, strict=True) if true in label
        ]
        cells.append(f"{sum(wrong)} of {len(wrong)}")
    return cells


def _labelled(study: Study) -> Iterator[str]:
    every, ours = study.clips("gtzan"), study.descriptions("gtzan")
    chosen = [at for at, clip in enumerate(every) if clip.labels["key"]]
    clips, labels = [every[at] for at in chosen], [every[at].labels["key"] for at in chosen]
    answers = {"timbrel": list(map(_name, ours)), **study.rivals(_PEERS, every)}
    answers = {name: [keys[at] for at in chosen] for name, keys in answers.items()}
    scores = {name: np.array(list(map(key_score, labels, keys))) for name, keys in answers.items()}
    yield table(
        f"Key, {len(clips)} gtzan clips",
        ["", "Weighted", "Weighted, held out", "Exact", "Major as minor", "Minor as major"],
        [
            [
                name,
                *both_percents(each, clips),
                f"{100 * np.mean(each == 1):.1f}",
                *_mode_errors(labels, answers[name]),
            ]
            for name, each in scores.items()
        ],
    )
    yield confidence_table("Key", [ours[at].key_confidence for at in chosen], scores["timbrel"] == 1)


def _classical(study: Study) -> str:
    """Baroque ensembles tune to A = 415 Hz, so a semitone below the title counts as right too."""
    titled = [
        (clip, key, description)
        for clip, description in zip(study.clips("emotify"), study.descriptions("emotify"), strict=True)
        if (key := titled_key(clip)) is not None
    ]
    clips, keys, ours = (list(column) for column in zip(*titled, strict=True))
    rows = []
    for name, answers in {"timbrel": list(map(_name, ours)), **study.rivals(_PEERS, clips)}.items():
        scores = [
            max(key_score(KEYS[_transposed(key, shift)], answer) for shift in (0, -1))
            for key, answer in zip(keys, answers, strict=True)
        ]
        errors = _mode_errors([KEYS[key] for key in keys], answers)
        rows.append([name, percent(scores, [clip.artist for clip in clips]), *errors])
    title = f"Key, {len(clips)} classical recordings"
    return table(title, ["", "Weighted", "Major as minor", "Minor as major"], rows)


def _shifted(study: Study) -> str:
    pairs = list(zip(study.clips("gtzan"), study.descriptions("gtzan"), strict=True))[::_SHIFTED_EVERY]
    paths = [clip.path for clip, _ in pairs]
    shifted, retuned = study.hearing.of(hear_shifted, paths), study.hearing.of(hear_retuned, paths)
    follows = np.array(
        [
            [
                study.unseen(clip, copy).key == _transposed(original.key or 0, round(shift))
                for shift, copy in zip(SHIFTS + TUNINGS, some + others, strict=True)
            ]
            for (clip, original), some, others in zip(pairs, shifted, retuned, strict=True)
        ]
    )
    sure = np.array([(original.key_confidence or 0) >= CONFIDENT for _, original in pairs])
    return table(
        "Keys that follow a change of pitch",
        [
            "",
            *(f"By {100 * shift:+.0f} cents" for shift in SHIFTS),
            *(f"To {100 * tuning:+.0f} cents" for tuning in TUNINGS),
        ],
        [
            [f"{len(part)} {name}", *(f"{share:.1%}" for share in part.mean(axis=0))]
            for name, part in (("clips", follows), ("confident clips", follows[sure]))
        ],
    )


def _generated(study: Study) -> str:
    songs = [(describe(heard), key) for heard, _, key in study.hearing.of(hear_song, FRESH_SEEDS)]
    right = [description.key == key for description, key in songs if key is not None]
    drums = [description.key_confidence or 0 for description, key in songs if key is None]
    return table(
        "Key of generated songs",
        [f"Right, of {len(right)} with chords", f"Confidence above 0.3, of {len(drums)} with only drums"],
        [[f"{np.mean(right):.1%}", f"{np.mean(np.array(drums) > 0.3):.1%}"]],
    )


def report(study: Study) -> Iterator[str]:
    yield from _labelled(study)
    yield _classical(study)
    yield _shifted(study)
    yield _generated(study)
