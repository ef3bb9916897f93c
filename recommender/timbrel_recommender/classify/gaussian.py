"""The papers' classifier: one multivariate Gaussian for each label."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Rhythm Patterns have more values than most labels have examples, so they are reduced to this many.
_MOST_DIMENSIONS = 40
# Few examples cannot estimate a covariance matrix, so it is shrunk towards a sphere by this share.
_SHRINKAGE = 0.05

Windows = NDArray[np.float32]


@dataclass(frozen=True)
class GaussianClassifier:
    centre: NDArray[np.floating]
    projection: NDArray[np.floating]
    means: NDArray[np.floating]
    # For each label, the matrix that turns its Gaussian into the standard one.
    whiteners: NDArray[np.floating]

    def scores(self, tracks: Sequence[Windows]) -> NDArray[np.float64]:
        """(tracks, labels): the mean log-likelihood of each track's windows, all labels equally likely."""
        points = (np.concatenate(tracks) - self.centre) @ self.projection
        likelihoods = np.column_stack(
            [
                np.linalg.slogdet(whitener)[1] - 0.5 * (((points - mean) @ whitener) ** 2).sum(axis=1)
                for mean, whitener in zip(self.means, self.whiteners, strict=True)
            ]
        )
        lengths = np.array([len(windows) for windows in tracks])
        return np.add.reduceat(likelihoods, lengths.cumsum() - lengths) / lengths[:, None]


def fit_gaussian(tracks: Sequence[Windows], targets: NDArray[np.intp]) -> GaussianClassifier:
    """Each track is (windows, values). `targets` number the labels from 0, and every label occurs."""
    from sklearn.covariance import empirical_covariance
    from sklearn.preprocessing import StandardScaler
    from sklearn.utils.extmath import randomized_svd

    points = np.concatenate(tracks).astype(np.float64)
    owners = np.repeat(targets, [len(windows) for windows in tracks])
    scaler = StandardScaler().fit(points)
    points = scaler.transform(points)
    axes = np.eye(points.shape[1])
    if points.shape[1] > _MOST_DIMENSIONS:
        axes = randomized_svd(points, min(_MOST_DIMENSIONS, len(points)), random_state=0)[2].T
    points = points @ axes
    dimensions = points.shape[1]
    means = np.array([points[owners == label].mean(axis=0) for label in range(targets.max() + 1)])
    shared = empirical_covariance(points - means[owners], assume_centered=True)
    round_part = _SHRINKAGE * max(points.var(axis=0).mean(), 1e-9) * np.eye(dimensions)
    whiteners = []
    for label, mean in enumerate(means):
        deviations = points[owners == label] - mean
        # The fewer points a label has for its dimensions, the more it borrows the spread of all labels.
        covariance = (deviations.T @ deviations + dimensions * shared) / (len(deviations) + dimensions)
        whiteners.append(np.linalg.inv(np.linalg.cholesky((1 - _SHRINKAGE) * covariance + round_part)).T)
    return GaussianClassifier(scaler.mean_, axes / scaler.scale_[:, None], means, np.array(whiteners))
