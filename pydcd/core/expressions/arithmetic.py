"""Numeric expressions, as steps in postfix order, so that no length of sum needs recursion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from pydcd.common.types import Floats, Ints

_Result = TypeVar("_Result")
Numbers: TypeAlias = Any  # a float, or an array with one for each row
PRECISION = 1e-9  # of an equality, relative to the widths of its quantities


@dataclass(frozen=True)
class Quantity:
    """The value of a quantity."""

    position: int
    precision: float = PRECISION  # the share of its value by which an equality may miss


@dataclass(frozen=True)
class NumericFactor:
    """The label of a factor whose labels are all numbers."""

    position: int
    numbers: tuple[float, ...]


Leaf: TypeAlias = float | Quantity | NumericFactor
Step: TypeAlias = Leaf | str  # a text names an operation on the latest results
Expression: TypeAlias = tuple[Step, ...]


def _power(base: Numbers, exponent: Numbers) -> Numbers:
    # The operator takes short cuts for squares and roots, with other last bits than np.power's.
    return (base if isinstance(base, np.ndarray) else np.float64(base)) ** exponent


FUNCTIONS = ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")
EXTREMES = ("min", "max")
_UNARY = {name: getattr(np, name) for name in (*FUNCTIONS, "negative")}
_OPERATIONS: dict[str, Callable[..., Numbers]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": _power,
    "min": np.minimum,
    "max": np.maximum,
    **_UNARY,
}


def evaluate(expression: Expression, levels: Ints, values: Floats) -> Numbers:
    """The value in each row."""
    return fold(expression, lambda leaf: read_leaf(leaf, levels, values), apply_operation)


def evaluate_with_size(
    expression: Expression, levels: Ints, values: Floats
) -> tuple[Numbers, Numbers]:
    """The value, and the sum of the absolute values of its terms once products are expanded."""

    def read(leaf: Leaf) -> tuple[Numbers, Numbers]:
        value = read_leaf(leaf, levels, values)
        return value, abs(value)

    return fold(expression, read, _apply_with_size)


def substitute(expression: Expression, levels: Sequence[int]) -> Expression:
    """The expression with a number in place of each factor."""
    return tuple(
        step.numbers[levels[step.position]] if isinstance(step, NumericFactor) else step
        for step in expression
    )


def is_linear(expression: Expression) -> bool:
    """True if quantities are only added, and scaled by what holds no quantity."""
    return fold(expression, lambda leaf: int(isinstance(leaf, Quantity)), _degree) <= 1


def linear_form(expression: Expression, positions: Sequence[int]) -> Floats:
    """The coefficients of these quantities in a linear expression, and last its constant."""
    slots = np.array([*positions, -1])

    def read(leaf: Leaf) -> Numbers:
        return 1.0 * (slots == leaf.position) if isinstance(leaf, Quantity) else leaf

    def as_form(term: Numbers) -> Floats:
        return term if isinstance(term, np.ndarray) else np.where(slots < 0, term, 0.0)

    def apply(name: str, *operands: Numbers) -> Numbers:
        if name in ("+", "-") and any(isinstance(term, np.ndarray) for term in operands):
            return apply_operation(name, *map(as_form, operands))
        return apply_operation(name, *operands)

    return as_form(fold(expression, read, apply))


def fold(
    expression: Expression, read: Callable[[Leaf], _Result], apply: Callable[..., _Result]
) -> _Result:
    """Work through the steps, with these ways to read a leaf and to apply an operation."""
    stack: list[_Result] = []
    for step in expression:
        if not isinstance(step, str):
            stack.append(read(step))
        elif step in _UNARY:
            stack[-1] = apply(step, stack[-1])
        else:
            right = stack.pop()
            stack[-1] = apply(step, stack[-1], right)
    return stack[0]


def read_leaf(leaf: Leaf, levels: Ints, values: Floats) -> Numbers:
    """A leaf's value in each row."""
    if isinstance(leaf, Quantity):
        return values[:, leaf.position]
    if isinstance(leaf, NumericFactor):
        return np.array(leaf.numbers)[levels[:, leaf.position]]
    return leaf


def apply_operation(name: str, *operands: Numbers) -> Numbers:
    """One operation's result."""
    return _OPERATIONS[name](*operands)


def _apply_with_size(name: str, *operands: tuple[Numbers, Numbers]) -> tuple[Numbers, Numbers]:
    values, sizes = zip(*operands, strict=True)
    value = apply_operation(name, *values)
    if name in ("+", "-"):
        return value, sizes[0] + sizes[1]
    if name == "*":
        return value, sizes[0] * sizes[1]
    if name == "/":
        return value, np.divide(sizes[0], abs(values[1]))
    return value, sizes[0] if name == "negative" else abs(value)


def _degree(name: str, *degrees: int) -> int:
    """0 for a constant, 1 for a linear term, and more for any other."""
    if name in ("+", "-", "negative"):
        return max(degrees)
    if name == "*" or (name == "/" and degrees[1] == 0):
        return sum(degrees)
    return 2 if any(degrees) else 0
