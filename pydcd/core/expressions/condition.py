"""A parsed constraint, and the questions that it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.expressions import arithmetic, logic
from pydcd.core.expressions.comparison import Comparison


@dataclass(frozen=True)
class Condition:
    """A statement about a run. Conditions with equal trees are equal, however they were typed."""

    tree: logic.Tree

    @cached_property
    def factors(self) -> frozenset[int]:
        """The positions of the factors that it names."""
        return logic.find_factors(self.tree)

    @cached_property
    def quantities(self) -> frozenset[int]:
        """The positions of the quantities that it names."""
        return logic.find_quantities(self.tree)

    @cached_property
    def opposite(self) -> "Condition":
        """Its negation. Where a blank leaves it unknown, both hold."""
        return Condition(logic.negate(self.tree))

    def holds(self, levels: Ints, values: Floats, tolerance: float = 0.0) -> Bools:
        """Whether each row meets it. It does not bind where a blank (NaN) leaves it unknown.

        An inequality of quantities may miss by `tolerance` times the size of its terms. With
        any `tolerance`, an equality may miss as far as a saved design can.
        """
        values = np.asarray(values, dtype=np.float64)
        with np.errstate(all="ignore"):
            met: Bools = logic.holds(self.tree, levels, values, tolerance)
        return met

    def margin(self, levels: Ints, values: Floats) -> Floats:
        """By how much each row meets it or, if negative, misses it."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(logic.margin(self.tree, levels, values), len(values))

    def decide(self, levels: Ints, values: Floats) -> tuple[Bools, Bools]:
        """Which rows surely meet it, and for which a blank (level -1 or NaN) leaves that open."""
        with np.errstate(all="ignore"):
            may_hold = logic.may_hold(self.tree, levels, values)
            may_fail = logic.may_hold(self.opposite.tree, levels, values)
        return may_hold & ~may_fail, may_hold == may_fail

    def at(self, levels: Sequence[int], blank: frozenset[int] = frozenset()) -> "Condition | bool":
        """What is left at one level combination, where the quantities `blank` do not apply."""
        tree = logic.at(self.tree, levels, blank)
        return tree if isinstance(tree, bool) else Condition(tree)

    def parts(self) -> tuple["Condition", ...]:
        """The terms of its top-level conjunction."""
        return tuple(map(Condition, logic.split_terms("and", self.tree)))

    def equation(self) -> tuple[dict[int, float], float] | None:
        """The coefficient by quantity and the right-hand side, if it is one linear equality.

        Coefficients of zero are left out. If none remains, or one is undefined, there is none.
        """
        return self._equation

    @cached_property
    def _equation(self) -> tuple[dict[int, float], float] | None:
        tree = self.tree
        if not isinstance(tree, Comparison) or tree.sign != "==" or self.factors:
            return None
        positions = sorted(self.quantities)
        with np.errstate(all="ignore"):
            form = arithmetic.linear_form((*tree.left, *tree.right, "-"), positions)
        if not np.isfinite(form).all() or not form[:-1].any():
            return None
        pairs = zip(positions, form[:-1].tolist(), strict=True)
        coefficients = {position: number for position, number in pairs if number}
        return coefficients, 0.0 - float(form[-1])

    def violation(self, values: Floats) -> Floats:
        """0 in the rows that meet it, and elsewhere how far off they are; inf if undefined."""
        if self.factors:
            raise ValueError("A condition on factors has no violation. Call `at` first.")
        values = np.asarray(values, dtype=np.float64)
        with np.errstate(all="ignore"):
            misses: Floats = logic.violation(self.tree, values)
        return misses
