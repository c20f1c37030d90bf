"""One Gaussian process with an unknown mean, given the runs."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Ints
from pydcd.model.algebra import Given, invert, project
from pydcd.model.embedding import Embedding
from pydcd.model.hyperparameters import Hyperparameters
from pydcd.model.kernels import KERNELS, Kernel
from pydcd.model.link import Link
from pydcd.model.points import Points
from pydcd.model.sample import Latent, Sample


class Settings(NamedTuple):
    """All that was fitted of one process."""

    kernel: str
    parameters: Hyperparameters

    def make_kernel(self, level_counts: Sequence[int]) -> Kernel:
        """The kernel, with its embedding."""
        return KERNELS[self.kernel](Embedding(self.parameters, level_counts))

    def make_link(self, sample: Sample) -> Link:
        """The sample's link, with its own power if it has one."""
        power = self.parameters.power
        return sample.link.at_power(float(power[0])) if len(power) else sample.link

    def changed(self, **arrays: Floats) -> "Settings":
        """The same, with other values for some hyperparameters."""
        return Settings(self.kernel, self.parameters._replace(**arrays))


class Forecast(NamedTuple):
    """Mean results, and on a link's latent scale the centres and two standard deviations."""

    estimates: Floats
    centres: Floats
    doubts: Floats  # of the centres
    noises: Floats  # of a run about its centre

    def take(self, rows: Ints) -> "Forecast":
        """At some of its points."""
        return Forecast(*(array[rows] for array in self))


class Process:
    """Given a sample's places, or those in `rows`. Covariances are in units of `variance`.

    Fitting pulls a factor's levels together, as far as to deny a small effect. With
    `frees_levels`, each level may also shift the result.
    """

    def __init__(
        self,
        settings: Settings,
        sample: Sample,
        rows: Ints | slice = slice(None),
        *,
        frees_levels: bool = False,
    ) -> None:
        self.settings = settings
        self.kernel = settings.make_kernel(sample.level_counts)
        self.link = settings.make_link(sample)
        self.latent = latent = Latent(*(array[rows] for array in sample.to_latent(self.link)))
        self.nuggets = settings.parameters.find_nuggets(sample.noise_columns[rows])
        self.runs = self.place(sample.places.take(rows))
        self._pattern = sample.noise_pattern
        # As much as the process and the noise have together, which leaves the shifts to the runs.
        self._level_variance = float(1 + self.nuggets.mean()) * frees_levels
        stated = np.exp(settings.parameters.log_variance)
        self._diagonal = self.nuggets / latent.counts + latent.slack / stated.prod()
        self.given = Given(self.between(self.runs, self.runs), self._diagonal)
        whitened = self.given.whiten(latent.values)
        self._ones = self.given.whiten(np.ones(len(whitened)))
        self._size_of_ones = float(np.linalg.norm(self._ones))
        self.mean = float(self._ones @ whitened / (self._ones @ self._ones))
        residuals = whitened - self.mean * self._ones
        squares = residuals @ residuals + (latent.squares / self.nuggets).sum()
        self.variance = float(stated[0] if len(stated) else squares / (latent.counts.sum() - 1))
        self.weights = self.given.weigh(residuals)

    def place(self, points: Points) -> Floats:
        """The points' coordinates."""
        return self.kernel.embedding.place(points)

    def between(self, first: Floats, second: Floats) -> Floats:
        """The prior covariances of two sets of coordinates."""
        covariances = self.kernel.between(first, second)
        if self._level_variance:
            shared = self.kernel.embedding.count_shared_levels(first, second)
            covariances += self._level_variance * shared
        return covariances

    def estimate(self, points: Points) -> Floats:
        """The mean result at each point."""
        pieces = points.in_pieces(len(self.runs))
        if self.link.bounds.is_reached:
            return np.concatenate([self.predict(piece).estimates for piece in pieces])
        shifts = [self.between(self.place(piece), self.runs) @ self.weights for piece in pieces]
        centres = self.mean + np.concatenate(shifts)
        return self.link.average(centres, self._find_noises(points, centres))

    def predict(self, points: Points) -> Forecast:
        """At new points."""
        correlations = self.between(self.place(points), self.runs)
        explained, of_mean = self._explain(correlations, np.ones(points.size))
        prior = 1 + self._level_variance * points.levels.shape[1]
        unexplained = prior - np.einsum("ij,ij->j", explained, explained) + of_mean**2
        centres = self.mean + correlations @ self.weights
        return self._complete(centres, unexplained, self._find_noises(points, centres))

    def predict_held_out(self, groups: Ints) -> Forecast:
        """At each of its own places, from all those outside that one's group."""
        variances = 1 / self._projection.diagonal().clip(1e-300)
        misses = variances * self.weights
        for number in np.flatnonzero(np.bincount(groups) > 1).tolist():
            rows = np.flatnonzero(groups == number)
            covariance = np.linalg.inv(self._projection[np.ix_(rows, rows)])
            misses[rows], variances[rows] = covariance @ self.weights[rows], covariance.diagonal()
        noises = np.sqrt(self.variance * self.nuggets)
        return self._complete(self.latent.values - misses, variances - self._diagonal, noises)

    def find_slopes(self, points: Points) -> Floats:
        """How much each estimate changes with its centre."""
        _, centres, doubts, noises = self.predict(points)
        return self.link.find_slopes(centres, self._blur(doubts, noises))

    def find_covariances(self, first: Points, second: Points) -> Floats:
        """Of the latent values at two sets of points."""
        placed = self.place(first), self.place(second)
        (explained, of_mean), (others, of_other_mean) = (
            self._explain(self.between(x, self.runs), np.ones(len(x))) for x in placed
        )
        covariances = self.between(*placed)
        covariances -= np.vstack([explained, -of_mean]).T @ np.vstack([others, of_other_mean])
        return np.multiply(covariances, self.variance, out=covariances)

    def find_covariance_of_sums(
        self, sets: Sequence[Points], weights: Sequence[Floats], is_joint: bool
    ) -> Floats:
        """Of the latent values' weighted sums over each set. It is diagonal unless `is_joint`."""
        cuts = np.cumsum([points.size for points in sets])[:-1]
        coordinates = self.place(Points.join(sets))
        placed = np.split(coordinates, cuts)
        with_runs = [*map(np.matmul, weights, np.split(self.between(coordinates, self.runs), cuts))]
        explained, of_mean = self._explain(np.array(with_runs), np.array([*map(np.sum, weights)]))
        covariance = np.outer(of_mean, of_mean) - explained.T @ explained
        for i, j in combinations_with_replacement(range(len(sets)), 2):
            if i == j or is_joint:
                pulse()
                covariance[i, j] += weights[i] @ self.between(placed[i], placed[j]) @ weights[j]
            covariance[i, j] = covariance[j, i] = covariance[i, j] * (i == j or is_joint)
        return np.asarray(self.variance * covariance)

    @cached_property
    def _projection(self) -> Floats:
        precision = invert(self.given.root)
        project(precision)
        return precision

    def _find_noises(self, points: Points, centres: Floats) -> Floats:
        if self._pattern is None:
            return np.full(points.size, (self.variance * self.nuggets[0]) ** 0.5)
        columns = self._pattern.make_columns(points, self.link.transform.inverse(centres))
        return np.sqrt(self.variance * self.settings.parameters.find_nuggets(columns))

    def _complete(self, centres: Floats, unexplained: Floats, noises: Floats) -> Forecast:
        doubts = np.sqrt(self.variance * unexplained.clip(0))
        estimates = self.link.average(centres, self._blur(doubts, noises))
        return Forecast(estimates, centres, doubts, noises)

    def _blur(self, doubts: Floats, noises: Floats) -> Floats:
        """What an estimate averages over. Doubt counts at a bound, where it makes a chance."""
        return np.hypot(doubts, noises) if self.link.bounds.is_reached else noises

    def _explain(self, correlations: Floats, totals: Floats) -> tuple[Floats, Floats]:
        """Roots of the variance that the runs explain, and of what the unknown mean gives back."""
        explained = self.given.whiten(correlations.T)
        return explained, (totals - self._ones @ explained) / self._size_of_ones
