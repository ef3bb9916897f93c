"""The scores, clip by clip, and their confidence intervals."""

from collections.abc import Callable, Sequence

import mir_eval
import numpy as np

_TOLERANCE = 0.04
_RESAMPLES = 2000
_CALIBRATION_BINS = 10
_NEIGHBOURS = 5


def tempo_hit(label: float, estimate: float | None, factors: Sequence[float] = (1,)) -> bool:
    """Acc1: within 4% of the label, by `mir_eval.tempo.detection`. No answer is a miss."""
    estimates = np.full(2, estimate or 0.0)
    references = (np.full(2, label * factor) for factor in factors)
    return any(mir_eval.tempo.detection(each, 0.5, estimates, _TOLERANCE)[1] for each in references)


def tempo_hit_any_octave(label: float, estimate: float | None) -> bool:
    """Acc2 (Gouyon et al., 2006)."""
    return tempo_hit(label, estimate, (1, 2, 3, 1 / 2, 1 / 3))


def key_score(label: str, estimate: str | None) -> float:
    """1 if right, 0.5 for the fifth above, 0.3 for the relative key and 0.2 for the parallel one."""
    return mir_eval.key.weighted_score(label, estimate) if estimate else 0.0


def calibration_error(confidences: np.ndarray, right: np.ndarray) -> float:
    """The mean gap between confidence and accuracy, over ten bins of equal width (Guo et al., 2017)."""
    bins = np.minimum((confidences * _CALIBRATION_BINS).astype(int), _CALIBRATION_BINS - 1)
    return float(np.abs(np.bincount(bins, confidences - right)).sum() / len(bins))


def neighbour_precision(distances: np.ndarray, kinds: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """For each clip, the share of its five nearest `allowed` clips that are of its kind."""
    nearest = np.argsort(np.where(allowed, distances, np.inf), axis=1, kind="stable")[:, :_NEIGHBOURS]
    return (kinds[nearest] == kinds[:, None]).mean(axis=1)


def coverage(distances: np.ndarray, count: int = 10) -> float:
    """The share of clips that are among some other clip's `count` nearest."""
    others = np.where(np.eye(len(distances), dtype=bool), np.inf, distances)
    return len(np.unique(np.argsort(others, axis=1)[:, :count])) / len(distances)


def interval(statistic: Callable[[np.ndarray], float], artists: Sequence[str], digits: int) -> str:
    """`statistic` of all clips' indices, and its 95% interval. Whole artists are resampled."""
    groups = [np.flatnonzero(np.array(artists) == artist) for artist in sorted(set(artists))]
    draws = np.random.default_rng(0).integers(len(groups), size=(_RESAMPLES, len(groups)))
    values = [statistic(np.concatenate([groups[at] for at in draw])) for draw in draws]
    low, high = np.percentile(values, [2.5, 97.5])
    return f"{statistic(np.arange(len(artists))):.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def percent(scores: Sequence[float], artists: Sequence[str]) -> str:
    values = np.array(scores, float)
    return interval(lambda chosen: 100 * values[chosen].mean(), artists, 1)
