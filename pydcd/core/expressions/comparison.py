"""The comparison of two numeric expressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.expressions import arithmetic
from pydcd.core.expressions.arithmetic import Expression, Numbers, NumericFactor, Quantity
from pydcd.core.expressions.slack import WeightedSum, evaluate_with_slack

_NO_LEVELS: Ints = np.empty((0, 0), dtype=np.int64)
_NO_VALUES: Floats = np.empty((0, 0))
_SAVED_TOLERANCE = 1e-9  # of the terms' size: how far saved designs may miss an equality
_TINY = 1e-100  # stays positive when it is squared or scaled
_OPPOSITES = {"<": "<=", "<=": "<", "==": "!=", "!=": "=="}


@dataclass(frozen=True)
class Comparison:
    """True where one of its quantities is blank, and otherwise false where a side is undefined."""

    left: Expression
    sign: str  # < <= == or !=
    right: Expression

    @cached_property
    def factors(self) -> frozenset[int]:
        """The positions of the factors that it names."""
        steps = self.left + self.right
        return frozenset(step.position for step in steps if isinstance(step, NumericFactor))

    @cached_property
    def quantities(self) -> frozenset[int]:
        """The positions of the quantities that it names."""
        steps = self.left + self.right
        return frozenset(step.position for step in steps if isinstance(step, Quantity))

    def negate(self) -> "Comparison":
        """The opposite comparison, which is also false where a side is undefined."""
        return Comparison(self.right, _OPPOSITES[self.sign], self.left)

    def settle(self) -> "Comparison | bool":
        """Its truth if it names no input, or else itself."""
        if self.factors or self.quantities:
            return self
        with np.errstate(all="ignore"):
            return bool(self.holds(_NO_LEVELS, _NO_VALUES, 0.0))

    def at(self, levels: Sequence[int], blank: frozenset[int]) -> "Comparison | bool":
        """What is left of it at one level combination."""
        if self.quantities & blank:
            return True
        if not self.factors:
            return self
        left = arithmetic.substitute(self.left, levels)
        right = arithmetic.substitute(self.right, levels)
        return Comparison(left, self.sign, right).settle()

    def holds(self, levels: Ints, values: Floats, tolerance: float) -> Numbers:
        """Whether each row meets it."""
        # Labels carry no rounding error, so comparisons of factors alone get no tolerance.
        met, _, _ = self._compare(levels, values, tolerance if self.quantities else 0.0)
        return met

    def violation(self, values: Floats) -> Numbers:
        """How far each row is from meeting it."""
        met, left, right = self._compare(_NO_LEVELS, values, 0.0)
        miss = np.maximum(left - right, _TINY)
        return np.where(met, 0.0, np.fmin(miss, np.inf))  # fmin turns NaN into inf

    def margin(self, levels: Ints, values: Floats) -> Numbers:
        """By how much each row meets an inequality. An equality or a blank gives 1 or -1."""
        met, left, right = self._compare(levels, values, 0.0)
        size = np.abs(right - left) if self.sign in ("<", "<=") else np.nan
        return np.where(met, 1, -1) * np.where(np.isfinite(size), np.maximum(size, _TINY), 1)

    @property
    def _difference(self) -> Expression:
        return (*self.left, *self.right, "-")

    @cached_property
    def _weighted_sum(self) -> WeightedSum | None:
        return WeightedSum.find(self._difference)

    def _compare(
        self, levels: Ints, values: Floats, tolerance: float
    ) -> tuple[Numbers, Numbers, Numbers]:
        left, right = self._evaluate_sides(levels, values, tolerance)
        met = left <= right if self.sign in ("<=", "==") else left < right
        if self.sign == "==" and self._weighted_sum is not None and not np.isnan(left).any():
            return met, left, right  # a blank would show in the sum
        for position in self.quantities:
            met |= np.isnan(values[:, position])
        return met, left, right

    def _evaluate_sides(
        self, levels: Ints, values: Floats, tolerance: float
    ) -> tuple[Numbers, Numbers]:
        """Two numbers, of which the first must be the lower."""
        if self.sign in ("==", "!="):
            return self._compare_gap(levels, values, is_lenient=tolerance > 0)
        left = arithmetic.evaluate(self.left, levels, values)
        right = arithmetic.evaluate(self.right, levels, values)
        return left, right + tolerance * self._find_size(levels, values) if tolerance else right

    def _compare_gap(
        self, levels: Ints, values: Floats, is_lenient: bool
    ) -> tuple[Numbers, Numbers]:
        """The gap between the sides and its allowance, with the one that must be lower first."""
        if self._weighted_sum is None:
            difference, slack = evaluate_with_slack(self._difference, levels, values)
        else:
            difference, slack = self._weighted_sum.evaluate_with_slack(values)
        gap = abs(difference)
        allowance = _finite_or_zero(slack)
        if is_lenient:
            kinder = np.maximum if self.sign == "==" else np.minimum
            allowance = kinder(allowance, _SAVED_TOLERANCE * self._find_size(levels, values))
        return (gap, allowance) if self.sign == "==" else (allowance, gap)

    def _find_size(self, levels: Ints, values: Floats) -> Numbers:
        _, size = arithmetic.evaluate_with_size(self._difference, levels, values)
        return _finite_or_zero(size)


def _finite_or_zero(allowance: Numbers) -> Numbers:
    """An infinite term must not excuse all."""
    return np.where(np.isfinite(allowance), allowance, 0.0)
