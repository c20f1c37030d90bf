"""A region in which runs tend to fail, as a statement that a new run must meet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.scales import Scale
from pydcd.core.scales.cube import to_unit_cube
from pydcd.failures.shapes import Shapes

_POINTS_AT_ONCE = 2_000


@dataclass(frozen=True, eq=False)
class Pattern:
    """Shapes that all fit the failures. A point's *risk* is the share of them that contain it."""

    shapes: Shapes
    limits: Floats  # the depth up to which each shape reaches
    scales: Sequence[Scale]
    most_risk: float

    @cached_property
    def factors(self) -> frozenset[int]:
        """The factors that it depends on."""
        return frozenset(self.shapes.factors.tolist()) - {-1}

    @cached_property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""
        is_used = (self.shapes.weights > 0) & np.isfinite(self.limits)[:, None]
        return frozenset(self.shapes.quantities[is_used].tolist())

    def risks(self, exists: Bools, values: Floats) -> Floats:
        """The share of shapes that hold each point, of those that exist there: [shape, point]."""
        used = np.unique(self.shapes.quantities[self.shapes.weights > 0]).tolist()
        points = to_unit_cube(self.scales, values, used)
        exists = np.broadcast_to(exists, (len(self.limits), len(values)))
        found = np.zeros(len(values))
        for start in range(0, len(values), _POINTS_AT_ONCE):
            rows = slice(start, start + _POINTS_AT_ONCE)
            is_inside = self.shapes.depths(points[rows]) < self.limits[:, None]
            found[rows] = (is_inside & exists[:, rows]).mean(axis=0)
        return found

    def risks_of_runs(self, levels: Ints, values: Floats) -> Floats:
        """The risk of each run, among the shapes that exist at its levels."""
        return self.risks(self.shapes.exist_at(levels), values)

    def holds(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run's risk is low enough."""
        return self.risks_of_runs(levels, values) <= self.most_risk

    def at(self, levels: Sequence[int], blank: frozenset[int]) -> "PatternAtLevels | bool":
        """What is left at one level combination."""
        needs_blank = np.isin(self.shapes.quantities, list(blank)) & (self.shapes.weights > 0)
        exists = self.shapes.exist_at(np.array([levels], dtype=np.int64))[:, 0]
        exists &= ~needs_blank.any(axis=1)
        if exists.mean() <= self.most_risk:
            return True
        if (exists & np.isinf(self.limits)).mean() > self.most_risk:
            return False
        return PatternAtLevels(self, tuple(exists.tolist()))

    def with_runs_allowed(self, levels: Ints, values: Floats) -> "Pattern":
        """The pattern with less margin, if that is needed to allow half of these runs."""
        usual = float(np.quantile(self.risks_of_runs(levels, values), 0.5, method="higher"))
        return replace(self, most_risk=max(self.most_risk, usual))


@dataclass(frozen=True)
class PatternAtLevels:
    """A pattern with no factor left. Level combinations that have the same shapes share one."""

    pattern: Pattern
    exists: tuple[bool, ...]

    @property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""
        return self.pattern.quantities

    def parts(self) -> tuple["PatternAtLevels"]:
        """It cannot be taken apart."""
        return (self,)

    def violation(self, values: Floats) -> Floats:
        """By how much each point's risk is too high."""
        risks = self.pattern.risks(np.array(self.exists)[:, None], values)
        return np.maximum(risks - self.pattern.most_risk, 0)
