"""A Gaussian process with given length scales, which judges a design before it has results."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pydcd.common.types import Floats, Ints


@dataclass(frozen=True)
class Process:
    """The inputs are the quantities and then the factors."""

    level_counts: Sequence[int]
    lengths: Floats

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
