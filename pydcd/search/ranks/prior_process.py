"""A Gaussian process with given length scales, which judges a design before it has results."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

from pydcd.common.types import Floats, Ints


@dataclass(frozen=True)
class Process:
    """The inputs are the quantities and then the factors."""

    level_counts: Sequence[int]
    lengths: Floats
    nugget: float

    def scaled(self, levels: Ints, unit: Floats) -> Floats:
        """Runs as points whose distances are in length scales. Any two levels are 1 apart."""
        quantities = unit.shape[1]
        columns = [np.nan_to_num(unit, nan=0.5) / self.lengths[:quantities]]
        for count, column, length in zip(
            self.level_counts, levels.T, self.lengths[quantities:], strict=True
        ):
            columns.append((column[:, None] == np.arange(count)) / (np.sqrt(2) * length))
        return np.hstack(columns)

    def between(self, first: Floats, second: Floats) -> Floats:
        """The correlations of two sets of scaled points."""
        return np.asarray(np.exp(-cdist(first, second, "sqeuclidean")))

    def root(self, runs: Floats) -> Floats:
        """The lower Cholesky factor of the scaled runs' covariance."""
        return np.asarray(
            cholesky(self.between(runs, runs) + self.nugget * np.eye(len(runs)), lower=True)
        )

    def whitened(self, root: Floats, runs: Floats, points: Floats) -> Floats:
        """A column for each point, whose squared length is the variance that the runs explain."""
        return np.asarray(
            solve_triangular(root, self.between(points, runs).T, lower=True, check_finite=False)
        )
