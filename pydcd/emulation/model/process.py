"""One Gaussian process with an unknown mean, given the runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.linalg.lapack import dpotri

from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Ints
from pydcd.emulation.model.box_cox import BoxCox
from pydcd.emulation.model.embedding import Embedding
from pydcd.emulation.model.hyperparameters import Hyperparameters
from pydcd.emulation.model.kernels import KERNELS, Kernel
from pydcd.emulation.model.points import Points, Sample

_LEVEL_VARIANCE = 1.0  # as much as the whole process has, which leaves the shifts to the runs


class Settings(NamedTuple):
    """All that was fitted of one process."""

    kernel: str
    parameters: Hyperparameters

    def make_kernel(self, level_counts: Sequence[int]) -> Kernel:
        """The kernel, with its embedding."""
        return KERNELS[self.kernel](Embedding(self.parameters, level_counts))

    @property
    def power(self) -> float:
        """That of the result."""
        return float(self.parameters.power[0]) if len(self.parameters.power) else 1.0

    def make_transform(self, results: Floats) -> BoxCox:
        """The transform of these results."""
        return BoxCox.for_results(results, self.power)


class Forecast(NamedTuple):
    """What a new run would return, in the result's units."""

    estimates: Floats
    deviations: Floats  # standard deviations


class Process:
    """Predictions are made for the transformed result, and then turned back.

    Variances and covariances are in units of `variance`. Fitting pulls a factor's levels together,
    as far as to deny a small effect. With `frees_levels`, each level may also shift the result.
    """

    def __init__(self, settings: Settings, sample: Sample, *, frees_levels: bool = False) -> None:
        self.kernel = settings.make_kernel(sample.level_counts)
        self.transform = settings.make_transform(sample.results)
        self.nugget = settings.parameters.nugget
        self.transformed = self.transform.forward(sample.results)
        self.runs = self.place(sample.runs)
        self._level_variance = _LEVEL_VARIANCE * frees_levels
        self.root = factorise(self.between(self.runs, self.runs), self.nugget)
        whitened = self._whiten(self.transformed)
        self._ones = self._whiten(np.ones(len(whitened)))
        self.mean = float(self._ones @ whitened / (self._ones @ self._ones))
        residuals = whitened - self.mean * self._ones
        self.variance = float(residuals @ residuals / (len(residuals) - 1))
        self.weights: Floats = solve_triangular(self.root, residuals, lower=True, trans="T")

    def place(self, points: Points) -> Floats:
        """The points' coordinates."""
        return self.kernel.embedding.place(points)

    def between(self, first: Floats, second: Floats) -> Floats:
        """The prior covariances of two sets of placed points."""
        covariances = self.kernel.between(first, second)
        if self._level_variance:
            shared = self.kernel.embedding.count_shared_levels(first, second)
            covariances += self._level_variance * shared
        return covariances

    def estimate(self, points: Points) -> Floats:
        """The mean result at each point."""
        pieces = map(self.place, points.in_pieces(len(self.runs)))
        deviations = np.concatenate([self.between(x, self.runs) @ self.weights for x in pieces])
        return self._to_results(self.mean + deviations)

    def predict(self, points: Points, with_noise: bool = True) -> Forecast:
        """At new points."""
        correlations = self.between(self.place(points), self.runs)
        explained, of_mean = self._explain(correlations, np.ones(points.size))
        unexplained = (1 - (explained**2).sum(axis=0) + of_mean**2).clip(0)
        means = self.mean + correlations @ self.weights
        return self._turn_back(means, unexplained + with_noise * self.nugget)

    def predict_held_out(self, groups: Sequence[Ints]) -> Forecast:
        """At the runs of each group, from all the runs outside that group."""
        projection = project(self.root)[0]
        means = []
        variances = []
        for rows in groups:
            covariance = np.linalg.inv(projection[np.ix_(rows, rows)])
            means.append(self.transformed[rows] - covariance @ self.weights[rows])
            variances.append(np.diag(covariance).clip(self.nugget))
        return self._turn_back(np.concatenate(means), np.concatenate(variances))

    def find_covariance_of_averages(self, sets: Sequence[Points], is_joint: bool) -> Floats:
        """Of the result's averages over each set, in its units. It is diagonal unless `is_joint`.

        The transform is taken as straight near each point's estimate.
        """
        placed = [self.place(points) for points in sets]
        weights = []
        with_runs = []
        for points in placed:
            correlations = self.between(points, self.runs)
            slopes = self.transform.slope(self.mean + correlations @ self.weights)
            weights.append(slopes / len(slopes))
            with_runs.append(weights[-1] @ correlations)
        explained, of_mean = self._explain(np.array(with_runs), np.array([*map(np.sum, weights)]))
        covariance = np.outer(of_mean, of_mean) - explained.T @ explained
        for i, j in zip(*np.triu_indices(len(sets)), strict=True):
            if i == j or is_joint:
                pulse()
                covariance[i, j] += weights[i] @ self.between(placed[i], placed[j]) @ weights[j]
            covariance[i, j] = covariance[j, i] = covariance[i, j] * (i == j or is_joint)
        return np.asarray(self.variance * covariance)

    def _explain(self, correlations: Floats, totals: Floats) -> tuple[Floats, Floats]:
        """Roots of the variance that the runs explain, and of what the unknown mean gives back."""
        explained = self._whiten(correlations.T)
        return explained, (totals - self._ones @ explained) / np.linalg.norm(self._ones)

    def _to_results(self, transformed: Floats) -> Floats:
        """The mean result, given its mean transform. Noise on a curved scale shifts it."""
        return np.asarray(np.mean(self._go_both_ways(transformed, self.nugget), axis=0))

    def _turn_back(self, means: Floats, variances: Floats) -> Forecast:
        below, above = self._go_both_ways(means, variances)
        return Forecast(self._to_results(means), np.abs(above - below) / 2)

    def _go_both_ways(self, means: Floats, variances: Floats | float) -> list[Floats]:
        """The results a standard deviation below these transforms, and above."""
        deviations = np.sqrt(self.variance * variances)
        return [self.transform.inverse(means + way * deviations) for way in (-1, 1)]

    def _whiten(self, columns: Floats) -> Floats:
        return np.asarray(solve_triangular(self.root, columns, lower=True, check_finite=False))


def factorise(covariances: Floats, nugget: float) -> Floats:
    """The lower Cholesky factor of the covariances plus the nugget, which is added in place."""
    diagonal = np.diag_indices(len(covariances))
    while True:
        covariances[diagonal] += nugget
        try:
            return np.asarray(cholesky(covariances, lower=True, check_finite=False))
        except LinAlgError:  # rounding outweighs so small a nugget
            if nugget > 1:
                raise
            nugget *= 10


def project(root: Floats) -> tuple[Floats, float]:
    """The precision that is left once the mean is estimated, and the precision of that mean."""
    lower = dpotri(root, lower=True)[0]
    precision = lower + np.tril(lower, -1).T
    sums = precision.sum(axis=1)
    total = float(sums.sum())
    precision -= np.outer(sums, sums / total)
    return precision, total
