"""The tree of a condition, with `not` pushed down to its leaves.

Without `not`, a tree is true or unknown exactly where it is true with its unknown leaves taken
as true. So three-valued logic needs no third value.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.expressions.arithmetic import Numbers
from pydcd.core.expressions.comparison import Comparison


@dataclass(frozen=True)
class AtLevels:
    """A factor is at one of some levels."""

    factor: int
    chosen: bytes  # a boolean for each level


@dataclass(frozen=True)
class SameLabel:
    """Two factors have the same label, or have not."""

    first: int
    second: int
    partners: tuple[int, ...]  # for each level of the first, that of the second, or -1
    same: bool


@dataclass(frozen=True)
class Junction:
    """Two or more terms, joined by "and" or by "or"."""

    word: str
    terms: tuple["Tree", ...]


Tree: TypeAlias = bool | Comparison | AtLevels | SameLabel | Junction


def join(word: str, terms: Iterable[Tree]) -> Tree:
    """Join terms, flattened, without repeats and without those that are settled."""
    decisive = word == "or"
    kept: dict[Tree, None] = {}
    for term in terms:
        if term is decisive:
            return decisive
        if not isinstance(term, bool):
            kept.update(dict.fromkeys(split_terms(word, term)))
    if len(kept) > 1:
        return Junction(word, tuple(kept))
    return next(iter(kept), not decisive)


def split_terms(word: str, tree: Tree) -> tuple[Tree, ...]:
    """The terms that this word joins at the top of a tree."""
    return tree.terms if isinstance(tree, Junction) and tree.word == word else (tree,)


def walk_leaves(tree: Tree) -> Iterator[Tree]:
    """The tests in a tree, without the junctions that join them."""
    if isinstance(tree, Junction):
        for term in tree.terms:
            yield from walk_leaves(term)
    else:
        yield tree


def find_factors(tree: Tree) -> frozenset[int]:
    """The positions of the factors that a tree names."""
    named: set[int] = set()
    for leaf in walk_leaves(tree):
        if isinstance(leaf, Comparison):
            named.update(leaf.factors)
        elif isinstance(leaf, AtLevels):
            named.add(leaf.factor)
        elif isinstance(leaf, SameLabel):
            named.update((leaf.first, leaf.second))
    return frozenset(named)


def find_comparisons(tree: Tree) -> list[Comparison]:
    """The numeric comparisons in a tree."""
    return [leaf for leaf in walk_leaves(tree) if isinstance(leaf, Comparison)]


def find_quantities(tree: Tree) -> frozenset[int]:
    """The positions of the quantities that a tree names."""
    return frozenset(position for leaf in find_comparisons(tree) for position in leaf.quantities)


def negate(tree: Tree) -> Tree:
    """The opposite of a tree."""
    if isinstance(tree, Comparison):
        return tree.negate()
    if isinstance(tree, Junction):
        return Junction("or" if tree.word == "and" else "and", tuple(map(negate, tree.terms)))
    if isinstance(tree, AtLevels):
        return AtLevels(tree.factor, (~np.frombuffer(tree.chosen, dtype=bool)).tobytes())
    if isinstance(tree, SameLabel):
        return SameLabel(tree.first, tree.second, tree.partners, same=not tree.same)
    return not tree


def at(tree: Tree, levels: Sequence[int], blank: frozenset[int]) -> Tree:
    """What is left of a tree at one level combination."""
    if isinstance(tree, Comparison):
        return tree.at(levels, blank)
    if isinstance(tree, Junction):
        return join(tree.word, (at(term, levels, blank) for term in tree.terms))
    if isinstance(tree, AtLevels):
        return bool(tree.chosen[levels[tree.factor]])
    if isinstance(tree, SameLabel):
        return bool(tree.partners[levels[tree.first]] == levels[tree.second]) == tree.same
    return tree


def holds(tree: Tree, levels: Ints, values: Floats, tolerance: float) -> Numbers:
    """Whether each row meets a tree."""
    if isinstance(tree, Comparison):
        return tree.holds(levels, values, tolerance)
    if isinstance(tree, Junction):
        results = (holds(term, levels, values, tolerance) for term in tree.terms)
        return reduce(np.logical_and if tree.word == "and" else np.logical_or, results)
    if isinstance(tree, AtLevels):
        return np.frombuffer(tree.chosen, dtype=bool)[levels[:, tree.factor]]
    if isinstance(tree, SameLabel):
        partners = np.array(tree.partners)[levels[:, tree.first]]
        return (partners == levels[:, tree.second]) == tree.same
    return np.full(len(values), tree)


def may_hold(tree: Tree, levels: Ints, values: Floats) -> Numbers:
    """As `holds`, where a factor may be blank too, with the level -1."""
    if isinstance(tree, Junction):
        results = (may_hold(term, levels, values) for term in tree.terms)
        return reduce(np.logical_and if tree.word == "and" else np.logical_or, results)
    is_blank = (levels[:, list(find_factors(tree))] < 0).any(axis=1)
    return holds(tree, levels, values, 0.0) | is_blank


def violation(tree: Tree, values: Floats) -> Numbers:
    """How far each row is from meeting a tree that names no factor."""
    if isinstance(tree, Comparison):
        return tree.violation(values)
    if isinstance(tree, Junction):
        results = (violation(term, values) for term in tree.terms)
        return reduce(np.maximum if tree.word == "and" else np.minimum, results)
    return np.full(len(values), 0.0 if tree else np.inf)


def margin(tree: Tree, levels: Ints, values: Floats) -> Numbers:
    """Positive in the rows that meet a tree, negative in others, and smooth where it can be."""
    if isinstance(tree, Comparison):
        return tree.margin(levels, values)
    if isinstance(tree, Junction):
        margins = (margin(term, levels, values) for term in tree.terms)
        return reduce(np.minimum if tree.word == "and" else np.maximum, margins)
    return np.where(holds(tree, levels, values, 0.0), 1.0, -1.0)


def settle(tree: Tree) -> Tree:
    """Decide the comparisons of constants.

    This must follow all negation, since an undefined comparison is false under `not` too.
    """
    if isinstance(tree, Junction):
        return join(tree.word, map(settle, tree.terms))
    return tree.settle() if isinstance(tree, Comparison) else tree
