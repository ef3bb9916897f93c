"""How smooth `flow` is, and how often playlists keep their promises."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from scripts.evaluation.tables import print_row, print_table
from timbrel import Library, Track

_RUNS = 30
_RAMP = (120, 165, 110)


def _wheel_moves(one: Track, other: Track) -> float:
    if not one.camelot or not other.camelot:
        return np.nan
    around = abs(int(one.camelot[:-1]) - int(other.camelot[:-1]))
    return min(around, 12 - around) + (one.camelot[-1] != other.camelot[-1])


def _mean_steps(library: Library, tracks: Sequence[Track]) -> NDArray[np.float64]:
    """In sound (1 minus the cosine of the vectors), in BPM, and in moves on the Camelot wheel."""
    vectors = library.vectors(tracks)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    sound = 1 - np.sum(vectors[1:] * vectors[:-1], axis=1)
    tempo = np.abs(np.diff(np.array([track.bpm for track in tracks], float)))
    return np.nanmean([sound, tempo, [_wheel_moves(*pair) for pair in pairwise(tracks)]], axis=1)


def flow(library: Library) -> None:
    print_table("Steps of flow", ["Playlist", "Against", "Sound", "Tempo", "Key"])
    random = np.random.default_rng(0)
    for label, query in {
        "-n 10": {"n": 10},
        "-n 25": {"n": 25},
        "-n 100": {"n": 100},
        "-n 25 --mood happy": {"n": 25, "mood": "happy"},
    }.items():
        flows = [library.playlist(random_seed=run, **query) for run in range(_RUNS)]
        shuffles = {
            "`--order shuffle`": [
                library.playlist(order="shuffle", random_seed=run, **query) for run in range(_RUNS)
            ],
            "its own tracks, shuffled": [
                [tracks[at] for at in random.permutation(len(tracks))] for tracks in flows
            ],
        }
        flowing = np.mean([_mean_steps(library, tracks) for tracks in flows], axis=0)
        for against, shuffled in shuffles.items():
            ratios = flowing / np.mean([_mean_steps(library, tracks) for tracks in shuffled], axis=0)
            print_row(f"`{label}`", against, *(f"{ratio:.2f}" for ratio in ratios))


def _is_spaced(tracks: Sequence[Track]) -> bool:
    pairs = combinations(enumerate(tracks), 2)
    return not any(one.artist and one.artist == other.artist and j - i < 4 for (i, one), (j, other) in pairs)


def _is_harmonic(tracks: Sequence[Track]) -> bool:
    tempo_steps = np.abs(np.diff(np.log(np.array([track.bpm for track in tracks], float))))
    return all(_wheel_moves(*pair) <= 1 for pair in pairwise(tracks)) and bool(
        (tempo_steps <= np.log(1.06)).all()
    )


def _ramp_errors(tracks: Sequence[Track]) -> NDArray[np.float64]:
    seconds = np.array([track.duration for track in tracks])
    curve = np.interp((seconds.cumsum() - seconds / 2) / seconds.sum(), np.linspace(0, 1, len(_RAMP)), _RAMP)
    return np.abs(np.array([track.bpm for track in tracks]) / curve - 1)


def promises(library: Library) -> None:
    """Each run asks for the length of 10 to 30 tracks drawn at random, so the library allows it."""
    lengths, random = [track.duration for track in library.tracks()], np.random.default_rng(0)
    durations = np.array(
        [random.permutation(lengths)[:count].sum() for count in random.integers(10, 31, _RUNS)]
    )
    queries = {f"--order {order}": {"order": order} for order in ("flow", "harmonic", "shuffle", "rising")}
    print_table("Promises", ["Playlist", "Within 2% of its duration", "Artists four apart", "Also"])
    for label, query in (queries | {"--ramp 120,165,110": {"ramp": _RAMP}}).items():
        runs = [
            library.playlist(duration=seconds, random_seed=run, **query)
            for run, seconds in enumerate(durations)
        ]
        excess = np.array([sum(track.duration for track in tracks) for tracks in runs]) / durations - 1
        also = ""
        if "harmonic" in label:
            also = f"{sum(map(_is_harmonic, runs))} of {_RUNS} unbroken"
        elif "ramp" in query:
            errors = np.concatenate([_ramp_errors(tracks) for tracks in runs])
            also = f"{errors.mean():.1%} off the curve on average, {errors.max():.1%} at worst"
        filled = f"{(np.abs(excess) <= 0.02).sum()} of {_RUNS}"
        print_row(f"`{label}`", filled, f"{sum(map(_is_spaced, runs))} of {_RUNS}", also)
