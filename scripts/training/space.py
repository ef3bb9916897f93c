"""Fit the shared space, and the kernel ridge regression that mood and style use in it."""

import numpy as np
import scipy.linalg

from scripts.training.examples import Example
from timbrel_indexer.features.measurements import POOLED_GROUPS, POOLED_SIZE
from timbrel_indexer.models import space
from timbrel_indexer.models.weights import Arrays

COMPONENTS = 192
# A group of n values counts as n to the power of 1 - 2 x this.
BALANCE = 0.35
# How strongly the differences within one track are damped.
DAMPING = 10.0
KERNEL_WIDTH = 0.8
# A poor encoding differs less from its original than two excerpts do, but matters more.
DEGRADED_WEIGHT = 3.0
CUE_PENALTY = 10.0


def pooled(examples: list[Example]) -> np.ndarray:
    return np.array([example.measurements.pooled for example in examples])


def originals(examples: list[Example]) -> np.ndarray:
    """For each example of real music, the index of its whole clip."""
    wholes = {example.clip.name: at for at, example in enumerate(examples) if example.kind == "whole"}
    return np.array([wholes[example.clip.name] for example in examples])


def nuisance(rows: np.ndarray, real: list[Example]) -> np.ndarray:
    """The covariance of what changes between copies of one clip."""
    weights = np.array([{"whole": 0, "degraded": DEGRADED_WEIGHT}.get(each.kind, 1) for each in real])
    differences = (rows - rows[originals(real)]) * weights[:, None].astype(np.float32)
    return differences.T @ differences / np.count_nonzero(weights)


def stable_axes(wholes: np.ndarray, within: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The `count` axes along which clips differ most against `within`, and the variance along each."""
    variances, axes = scipy.linalg.eigh(np.cov(wholes.T), within)
    axes = axes[:, ::-1][:, :count]
    # An eigenvector's sign is arbitrary, and would differ between machines.
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(count)])
    return axes, variances[::-1][:count]


def fit_space(real: list[Example]) -> Arrays:
    rows = pooled(real)
    whole = np.array([example.kind == "whole" for example in real])
    balance = np.zeros(POOLED_SIZE, np.float32)
    for group in POOLED_GROUPS.values():
        balance[group] = (group.stop - group.start) ** -BALANCE
    fitted = {
        "mean": rows[whole].mean(axis=0),
        "deviation": rows[whole].std(axis=0) + 1e-4,
        "balance": balance / np.linalg.norm(balance),
    }
    standard = space.standardised(rows, fitted)
    within = np.eye(POOLED_SIZE) + DAMPING * nuisance(standard, real) * COMPONENTS / 4
    axes, variances = stable_axes(standard[whole], within, COMPONENTS)
    fitted["axes"] = (axes * np.sqrt(KERNEL_WIDTH / variances.sum())).astype(np.float32)
    fitted["landmarks"] = space.components(standard[whole], fitted)
    return fitted


def points_of(examples: list[Example], fitted: Arrays) -> np.ndarray:
    return space.components(space.standardised(pooled(examples), fitted), fitted)


class KernelRidge:
    """Regression on the nearness to the landmarks and on any `cues`, from every copy of the clips."""

    def __init__(self, real: list[Example], fitted: Arrays, cues: np.ndarray | None = None) -> None:
        self.inputs = space.nearness(points_of(real, fitted), fitted)
        self._kernel = space.nearness(fitted["landmarks"], fitted).astype(np.float64)
        if cues is not None:
            self.inputs = np.hstack([self.inputs, cues], dtype=np.float32)
            self._kernel = scipy.linalg.block_diag(self._kernel, CUE_PENALTY * np.eye(cues.shape[1]))
        original = originals(real)
        # Each clip counts once, however many copies it has.
        self._shares = 1 / np.bincount(original)[original]
        degraded = np.array([example.kind == "degraded" for example in real])
        harm = self.inputs[degraded] - self.inputs[original[degraded]]
        self._harm = harm.T @ harm

    def fit(self, targets: np.ndarray, weights: np.ndarray, ridge: float) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients and intercepts. A poor encoding is held to its original's answer, labelled or not."""
        used = weights > 0
        shares = (weights * self._shares)[used]
        mean, target_mean = (shares @ rows[used] / shares.sum() for rows in (self.inputs, targets))
        roots = np.sqrt(shares, dtype=np.float32)[:, None]
        scaled = (self.inputs[used] - mean.astype(np.float32)) * roots
        system = scaled.T @ scaled + self._harm + ridge * (self._kernel + 1e-3 * np.eye(len(mean)))
        pull = scaled.T @ ((targets[used] - target_mean) * roots).astype(np.float32)
        coefficients = scipy.linalg.cho_solve(scipy.linalg.cho_factor(system), pull)
        return coefficients, target_mean - mean @ coefficients
