"""Where the ranks of D2 lie, and what the search may not move."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.parts import Parts
from pydcd.core.quantities import probabilities
from pydcd.core.scales import Range
from pydcd.spacefilling.measures import tie_gaps


@dataclass(frozen=True)
class Space:
    """The unit value at each position of each column, and the points that stay where they are."""

    points: Floats  # [column, position]; failed runs come after the design's positions
    failed_d1: Ints
    fixed: int = 0  # the first runs, which have been run

    @classmethod
    def of_centres(cls, d1: Ints, columns: int) -> "Space":
        """Continuous quantities at the centres of their strata."""
        return cls(np.tile(probabilities(len(d1)), (columns, 1)), d1[:0])

    @classmethod
    def of(cls, parts: Parts) -> "Space":
        """A design's, with its old runs first. Jitter is left out, so that it cannot change D2."""
        space = cls.of_centres(parts.d1, len(parts.quantities))
        for k, quantity in enumerate(parts.quantities):
            if parts.history is not None or not isinstance(quantity.scale, Range):
                space.points[k] = replace(parts, jitter=None).ranked_points(k)
        if parts.history is None:
            return space
        failed = [
            parts.unit_of(k, values) for k, values in enumerate(parts.history.failed_values.T)
        ]
        points = np.hstack([space.points, failed])
        return cls(points, parts.history.failed_d1, int((~parts.is_new).sum()))

    @cached_property
    def can_repeat(self) -> bool:
        """Whether two runs could be the same in every quantity."""
        return bool(tie_gaps(self.points).all())

    def least_repeats(self, combinations: int) -> int:
        """The fewest pairs of equal points that there can be, with this many distinct rows."""
        possible = combinations * math.prod(len(np.unique(column)) for column in self.points)
        each, extra = divmod(self.points.shape[1], possible)
        return int(possible * math.comb(each, 2) + extra * each)
