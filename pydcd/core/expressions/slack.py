"""How far apart two sides may be and still count as equal.

Each number gets a *slack*, which is carried through the arithmetic as an error bound is.
"""

from typing import NamedTuple

import numpy as np

from pydcd.common.limits import LARGEST_EXACT_INTEGER
from pydcd.common.types import Floats, Ints
from pydcd.core.expressions.arithmetic import (
    PRECISION,
    Expression,
    Leaf,
    Numbers,
    NumericFactor,
    Quantity,
    apply_operation,
    fold,
    is_linear,
    linear_form,
    read_leaf,
)
from pydcd.core.scales import Scale

_WRITTEN = 1e-14  # relative: R and spreadsheets keep 15 digits
_ROUNDING = 1e-15  # relative, of one operation
_COARSE = 1e-11  # a precision beside which rounding does not count
_KEEPS_WHOLE = ("+", "-", "*", "negative", "abs")


class WeightedSum(NamedTuple):
    """A linear expression whose slack is its quantities' alone, which makes a long one quick."""

    positions: list[int]
    weights: Floats
    constant: float
    precisions: Floats

    @classmethod
    def find(cls, expression: Expression) -> "WeightedSum | None":
        """The expression in this form, if it has one."""
        named = {x.position: x.precision for x in expression if isinstance(x, Quantity)}
        has_factors = any(isinstance(x, NumericFactor) for x in expression)
        if has_factors or min(named.values(), default=0) < _COARSE or not is_linear(expression):
            return None
        form = linear_form(expression, list(named))
        if not np.isfinite(form).all():
            return None
        return cls(list(named), form[:-1], form[-1], np.array(list(named.values())))

    def evaluate_with_slack(self, values: Floats) -> tuple[Floats, Floats]:
        """The value in each row, and its slack."""
        terms = values[:, self.positions]
        slack = np.abs(terms) @ np.abs(self.weights * self.precisions)
        return terms @ self.weights + self.constant, slack


def find_precision(scale: Scale) -> float:
    """A quantity's slack over its value. It follows the scale's width, and not its offset."""
    if scale.is_whole:
        return 0.0
    ends = scale.tabulated.quantiles(np.array([0.001, 0.999]))
    relative_width = np.ptp(ends) / max(np.abs(ends).max(), np.finfo(float).tiny)
    return float(np.clip(PRECISION * relative_width, _WRITTEN, PRECISION))


def evaluate_with_slack(
    expression: Expression, levels: Ints, values: Floats
) -> tuple[Numbers, Numbers]:
    """The value in each row, and its slack, which is zero for arithmetic on whole numbers."""

    def read(leaf: Leaf) -> tuple[Numbers, Numbers]:
        value = read_leaf(leaf, levels, values)
        size = abs(value)
        if isinstance(leaf, Quantity):
            return value, leaf.precision * size
        is_rounded = (value % 1 != 0) | (size > LARGEST_EXACT_INTEGER)
        return value, is_rounded * _WRITTEN * size

    return fold(expression, read, _apply_with_slack)


def _apply_with_slack(name: str, *operands: tuple[Numbers, Numbers]) -> tuple[Numbers, Numbers]:
    values, slacks = zip(*operands, strict=True)
    value = apply_operation(name, *values)
    slack = _carry_slack(name, values, slacks, value)
    is_rounded = slack > 0 if name in _KEEPS_WHOLE else True
    return value, slack + is_rounded * _ROUNDING * abs(value)


def _carry_slack(
    name: str, values: tuple[Numbers, ...], slacks: tuple[Numbers, ...], result: Numbers
) -> Numbers:
    """How far the result moves when each operand moves by its slack."""
    if name in ("+", "-"):
        return slacks[0] + slacks[1]
    if name == "*":
        return slacks[0] * abs(values[1]) + slacks[1] * abs(values[0])
    carried = 0.0
    for k, slack in enumerate(slacks):
        moved = (*values[:k], values[k] + slack, *values[k + 1 :])
        carried = carried + abs(apply_operation(name, *moved) - result)
    return carried
