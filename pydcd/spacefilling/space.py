"""Where the ranks of D2 lie, and what the search may not move."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.scales import centres
from pydcd.core.study import Study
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
        return cls(np.tile(centres(len(d1)), (columns, 1)), d1[:0])

    @classmethod
    def of(cls, kept: Study, failed: Study) -> "Space":
        """A study's, with the runs that may not move first."""
        points = np.empty((len(kept.inputs.quantities), len(kept) + len(failed)))
        for k, scale in enumerate(kept.inputs.scales):
            points[k, kept.runs.ranks[:, k]] = kept.unit(k)
            points[k, len(kept) :] = scale.unit(failed.values(k)) if len(failed) else 0
        return cls(points, failed.runs.levels, int((~kept.is_movable).sum()))

    @cached_property
    def can_repeat(self) -> bool:
        """Whether two runs could be the same in every quantity."""
        return bool(tie_gaps(self.points).all())

    def least_repeats(self, combinations: int) -> int:
        """The fewest pairs of equal points that there can be, with this many distinct rows."""
        possible = combinations * math.prod(len(np.unique(column)) for column in self.points)
        each, extra = divmod(self.points.shape[1], possible)
        return int(possible * math.comb(each, 2) + extra * each)
