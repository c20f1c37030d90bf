"""How much a move would change an emulator's variance, summed over the region."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.model.algebra import Given, invert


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
        self._old = Given(guide.process.between(guide.old, guide.old), guide.process.nugget)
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
        given = Given(process.between(new, new) - of_new.T @ of_new, process.nugget + 1e-12)
        new_to_points = process.between(new, guide.points) - of_new.T @ self._of_points
        new_to_moved = process.between(new, moved) - of_new.T @ of_moved
        precision = invert(given.root).diagonal()[runs]
        whitened = given.whiten(new_to_points)
        for_points, for_moved = given.weigh(whitened), given.weigh(given.whiten(new_to_moved))
        left = max(self._left_by_old - (whitened**2).sum(axis=0) @ guide.weights, 1e-14)
        # Taking a run out gives back a covariance of rank one.
        own = for_moved[runs, np.arange(len(runs))]
        covariance = process.between(moved, guide.points) - of_moved.T @ self._of_points
        covariance += (own / precision)[:, None] * for_points[runs] - new_to_moved.T @ for_points
        variance = 1 - (of_moved**2).sum(axis=0) - (new_to_moved * for_moved).sum(axis=0)
        variance = np.maximum(variance + own**2 / precision, 0) + process.nugget
        lost = (for_points**2 @ guide.weights)[runs] / precision
        return float(left), (lost - covariance**2 @ guide.weights / variance) / left

    def _whiten(self, points: Floats) -> Floats:
        return self._old.whiten(self._guide.process.between(points, self._guide.old).T)
