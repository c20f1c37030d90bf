"""A choice of rows as arrays, and how much each pair of runs counts in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydcd.common.types import Bools, Floats, Ints

# Two distances are used. The first sees the rows whole, and the second one column's ranks at a
# time, as the lag does. These are their weights in the whole design, and in all slices together.
_IN_WHOLE = (1.0, 0.3)
_IN_SLICES = (0.1, 0.6)


@dataclass(frozen=True)
class RowProblem:
    """The new runs come first, and then the old ones."""

    pool: Floats  # [row, column]
    families: Ints  # [row]: a run can only move among the rows of one family
    is_allowed: Bools  # [new run, row]
    start: Ints  # [new run]
    old: Floats  # [old run, column]
    references: Sequence[Floats]  # for each group, a sample of the rows that it should represent
    groups: Ints  # [run]
    slices: Sequence[Ints]  # for each coupled set, each run's slice
    is_failed: Bools  # [run]: it keeps others away, but belongs to no slice
    free: Floats  # [run, free quantity], as probabilities

    def weigh_pairs(self) -> Floats:
        """[new run, distance, run]: more for each slice that the two runs share.

        Runs with like free values count as a slice too, so that rows do not follow those values.
        """
        new = len(self.start)
        shared = np.zeros((new, len(self.groups)), dtype=np.float32)
        for numbers in self.slices:
            shared += numbers[:new, None] == numbers
        for column in self.free.T:
            shared += (1 - np.abs(column[:new, None] - column)) * min(2 / self.free.shape[1], 1)
        shared[:, self.is_failed] = 0
        shared /= np.sqrt(max(len(self.slices) + min(self.free.shape[1], 2), 1))
        # Each distance is divided by its usual size.
        columns = self.pool.shape[1]
        sizes = np.sqrt(2 * columns), columns / 3
        terms = zip(_IN_WHOLE, _IN_SLICES, sizes, strict=True)
        weights = [(whole + sliced * shared) / size for whole, sliced, size in terms]
        return np.stack(weights, axis=1, dtype=np.float32)
