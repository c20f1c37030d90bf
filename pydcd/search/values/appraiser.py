"""How much a move would change an emulator's variance, summed over the region."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from pydcd.common.types import Floats, Ints


class Covariance(Protocol):
    """That of a Gaussian process of unit variance."""

    @property
    def nugget(self) -> float:
        """The variance of the noise."""

    def place(self, levels: Ints, unit: Floats) -> Floats:
        """Runs as coordinates."""

    def between(self, first: Floats, second: Floats) -> Floats:
        """The correlations of two sets of placed runs."""


@dataclass(frozen=True)
class Guide:
    """One result's process, the old runs that inform it, and weighted points of the region."""

    process: Covariance
    old: Floats  # placed, as are the points
    points: Floats
    weights: Floats


class Appraiser:
    """The variance that is left by the old runs and a batch of new ones."""

    def __init__(self, guide: Guide) -> None:
        self._guide = guide
        among_old = guide.process.between(guide.old, guide.old)
        self._root = cholesky(among_old + guide.process.nugget * np.eye(len(guide.old)), lower=True)
        self._of_points = self._whiten(guide.points)
        self._left_by_old = float((1 - (self._of_points**2).sum(axis=0)) @ guide.weights)

    def changes(
        self, now: tuple[Ints, Floats], tried: tuple[Ints, Floats], runs: Ints
    ) -> tuple[float, Floats]:
        """The present variance, and its relative change if each of `runs` alone went to `tried`."""
        guide = self._guide
        process = guide.process
        new = process.place(*now)
        moved = process.place(*tried)
        # Everything from here on is given the old runs.
        of_new = self._whiten(new)
        of_moved = self._whiten(moved)
        among_new = (
            process.between(new, new) - of_new.T @ of_new + process.nugget * np.eye(len(new))
        )
        new_to_points = process.between(new, guide.points) - of_new.T @ self._of_points
        new_to_moved = process.between(new, moved) - of_new.T @ of_moved
        root = np.linalg.cholesky(among_new + 1e-12 * np.eye(len(new)))
        precision = np.diag(cho_solve((root, True), np.eye(len(new))))[runs]
        for_points = cho_solve((root, True), new_to_points)
        for_moved = cho_solve((root, True), new_to_moved)
        explained = (solve_triangular(root, new_to_points, lower=True) ** 2).sum(axis=0)
        left = max(self._left_by_old - explained @ guide.weights, 1e-14)
        # Taking a run out gives back a covariance of rank one.
        own = for_moved[runs, np.arange(len(runs))]
        covariance = process.between(moved, guide.points) - of_moved.T @ self._of_points
        covariance += (own / precision)[:, None] * for_points[runs] - new_to_moved.T @ for_points
        variance = 1 - (of_moved**2).sum(axis=0) - (new_to_moved * for_moved).sum(axis=0)
        variance = np.maximum(variance + own**2 / precision, 0) + process.nugget
        lost = (for_points**2 @ guide.weights)[runs] / precision
        return float(left), (lost - covariance**2 @ guide.weights / variance) / left

    def _whiten(self, points: Floats) -> Floats:
        """A column for each point, whose squared length is the variance that old runs explain."""
        correlations = self._guide.process.between(points, self._guide.old)
        return np.asarray(
            solve_triangular(self._root, correlations.T, lower=True, check_finite=False)
        )
