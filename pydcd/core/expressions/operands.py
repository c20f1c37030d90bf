"""Operands: what names and labels stand for, and which may be compared or computed with."""

import difflib
import sys
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeGuard

from pydcd.common.errors import InputError
from pydcd.common.types import Label
from pydcd.common.wording import brief, listing
from pydcd.core.expressions import logic
from pydcd.core.expressions.arithmetic import Expression, NumericFactor, Quantity
from pydcd.core.expressions.comparison import Comparison
from pydcd.core.expressions.logic import AtLevels, SameLabel, Tree
from pydcd.core.expressions.slack import find_precision
from pydcd.core.factors import Factor
from pydcd.core.scales import Scale

_MAX_LIST_STEPS = 50_000  # the left of `in` is computed once for each item


@dataclass(frozen=True)
class Vocabulary:
    """The inputs of a design. A condition knows factors and quantities by their positions here."""

    factors: Sequence[Factor]
    quantities: Sequence[str]
    discrete: frozenset[int] = frozenset()  # quantities that take only whole or listed values
    constants: Mapping[str, Label] = field(default_factory=dict)
    scales: Sequence[Scale] = ()  # of the quantities, if they have any
    kind: str = "an input"  # what its names are, for messages


@dataclass(frozen=True)
class Literal:
    """A number or a label, as it was typed or as a constant has it."""

    value: Label


@dataclass(frozen=True)
class NamedFactor:
    """A factor, before its use shows whether it stands for a label, a number or a truth."""

    position: int
    factor: Factor


Operand: TypeAlias = Literal | NamedFactor | Expression | Tree


def look_up(name: str, vocabulary: Vocabulary) -> Operand:
    """The input that has this name, however its accents are composed."""
    factors = [factor.name for factor in vocabulary.factors]
    names = [*factors, *vocabulary.quantities, *vocabulary.constants]
    if name not in names:
        composed = {unicodedata.normalize("NFC", known): known for known in names}
        name = composed.get(unicodedata.normalize("NFC", name), name)
    if name in factors:
        position = factors.index(name)
        return NamedFactor(position, vocabulary.factors[position])
    if name in vocabulary.quantities:
        position = vocabulary.quantities.index(name)
        if not vocabulary.scales:
            return (Quantity(position),)
        return (Quantity(position, find_precision(vocabulary.scales[position])),)
    if name in vocabulary.constants:
        return Literal(vocabulary.constants[name])
    if any(factor.find(name) is not None for factor in vocabulary.factors):
        raise InputError(f"{brief(name)} is a label, not an input. Put it in quotes.")
    raise InputError(f"{brief(name)} is not {vocabulary.kind}. {suggest_choices(name, names)}")


def suggest_choices(wrong: str, known: Sequence[Label]) -> str:
    """Advice on an unknown word: a close one, if there is one, and the list of known ones."""
    shown = {str(word).casefold(): brief(word) for word in known}
    close = difflib.get_close_matches(wrong.casefold(), shown, n=1)
    guess = f"Did you mean {shown[close[0]]}? " if close else ""
    return f"{guess}Choose from {listing(map(brief, known), 20)}."


def is_numeric(label: Label) -> TypeGuard[float]:
    """True for a label that arithmetic can use."""
    return not isinstance(label, str | bool) and abs(label) <= sys.float_info.max


def as_number(operand: Operand) -> Expression:
    """The operand as a numeric expression. Labels and conditions are refused."""
    if isinstance(operand, tuple):
        return operand
    if isinstance(operand, Literal):
        if is_numeric(operand.value):
            return (float(operand.value),)
        raise InputError(
            f"{brief(operand.value)} is a label, where a number is needed. Compare labels with "
            "factors, by ==, != or in; an odd name goes in backticks."
        )
    if isinstance(operand, NamedFactor):
        labels = operand.factor.labels
        if all(map(is_numeric, labels)):
            return (NumericFactor(operand.position, tuple(map(float, labels))),)
        raise InputError(
            f"the labels of {brief(operand.factor.name)} are not all numbers. "
            "Compare it with a label, by ==, != or in."
        )
    raise InputError(
        "a condition stands where a number is needed. Join conditions by 'and' or 'or'."
    )


def as_condition(operand: Operand) -> Tree:
    """The operand as something true or false. Numbers and labels are refused."""
    if isinstance(operand, NamedFactor):
        labels = operand.factor.labels
        if all(isinstance(label, bool) for label in labels):
            return AtLevels(operand.position, bytes(map(bool, labels)))
        raise InputError(
            f"the factor {brief(operand.factor.name)} is not a condition. "
            f"Compare it with a label, as in == {brief(labels[0])}."
        )
    if isinstance(operand, Literal) and isinstance(operand.value, bool):
        return operand.value
    if isinstance(operand, Literal | tuple):
        kind = "label" if _is_word(operand) else "number"
        raise InputError(
            f"a {kind} stands where a condition is needed. Compare it with something, "
            "as in a + b <= 1 or z == 'A'."
        )
    return operand


def compare(left: Operand, sign: str, right: Operand) -> Tree:
    """One link of a chain of comparisons."""
    if sign in ("==", "!="):
        equal = _compare_equal(left, right)
        return equal if sign == "==" else logic.negate(equal)
    if sign in (">", ">="):
        return Comparison(as_number(right), sign.replace(">", "<"), as_number(left))
    return Comparison(as_number(left), sign, as_number(right))


def compare_with_list(left: Operand, items: Sequence[Operand]) -> Tree:
    """The condition that an operand equals one of these."""
    labels = [item.value for item in items if isinstance(item, Literal)]
    if isinstance(left, NamedFactor) and len(labels) == len(items):
        return _at_labels(left, labels)
    if isinstance(left, tuple) and len(left) * len(items) > _MAX_LIST_STEPS:
        raise InputError("both the formula before 'in' and the list are very long. Shorten one.")
    return logic.join("or", [_compare_equal(left, item) for item in items])


def _compare_equal(left: Operand, right: Operand) -> Tree:
    if isinstance(left, NamedFactor) and isinstance(right, NamedFactor):
        found = map(right.factor.find, left.factor.labels)
        partners = tuple(-1 if level is None else level for level in found)
        return SameLabel(left.position, right.position, partners, same=True)
    if isinstance(left, NamedFactor) and isinstance(right, Literal):
        return _at_labels(left, [right.value])
    if isinstance(left, Literal) and isinstance(right, NamedFactor):
        return _at_labels(right, [left.value])
    if isinstance(left, Literal) and isinstance(right, Literal):
        if _is_word(left) or _is_word(right):
            return str(left.value) == str(right.value)
    return Comparison(as_number(left), "==", as_number(right))


def _is_word(operand: Operand) -> bool:
    return isinstance(operand, Literal) and not is_numeric(operand.value)


def _at_labels(named: NamedFactor, labels: Sequence[Label]) -> AtLevels:
    factor = named.factor
    chosen = bytearray(len(factor.labels))
    for label in labels:
        level = factor.find(label)
        if level is None:
            way_out = suggest_choices(str(label), factor.labels)
            raise InputError(f"{brief(label)} is not a level of {brief(factor.name)}. {way_out}")
        chosen[level] = True
    return AtLevels(named.position, bytes(chosen))
