"""A coupling: the sets of qualitative factors on whose levels the quantities are sliced.

A column is coupled to a set exactly when, with the runs sorted by that column, each aligned
*window* holds every level combination of the set once. Rows in such an order are a *sequence*.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from pydcd.common.arguments import is_number, whole_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_COUPLED_SETS
from pydcd.common.types import Ints
from pydcd.common.wording import brief, option
from pydcd.core.factors import Factor, find_factor, find_repeats, is_listlike

FactorSet = tuple[int, ...]


@dataclass(frozen=True)
class Coupling:
    """Level counts and the coupled sets, by position, smallest sets first."""

    levels: tuple[int, ...]
    sets: tuple[FactorSet, ...]

    @classmethod
    def from_sets(cls, levels: Sequence[int], sets: Iterable[Iterable[int]]) -> "Coupling":
        """The coupling of exactly these sets."""
        distinct = {tuple(sorted(members)) for members in sets}
        return cls(tuple(levels), tuple(sorted(distinct, key=lambda found: (len(found), found))))

    @classmethod
    def of_order(cls, levels: Sequence[int], order: int) -> "Coupling":
        """Every set of up to `order` factors."""
        sizes = range(1, min(order, len(levels)) + 1)
        if sum(math.comb(len(levels), size) for size in sizes) > MAX_COUPLED_SETS:
            raise InputError(
                f"coupling: order {order} has over {MAX_COUPLED_SETS:,} sets. Lower the order."
            )
        return cls.from_sets(
            levels, (s for k in sizes for s in combinations(range(len(levels)), k))
        )

    @classmethod
    def sliced(cls, levels: Sequence[int]) -> "Coupling":
        """The one set of all factors."""
        return cls.from_sets(levels, [range(len(levels))] if levels else [])

    def adding(self, sets: Iterable[Iterable[int]]) -> "Coupling":
        """This coupling with more sets."""
        return Coupling.from_sets(self.levels, [*self.sets, *sets])

    def extended(self, levels: Sequence[int]) -> "Coupling":
        """The same kind of coupling, for more levels and perhaps further factors."""
        if len(levels) == len(self.levels):
            return Coupling(tuple(levels), self.sets)
        if len(self.levels) < 2:  # where all kinds are alike, so the default is taken
            return Coupling.of_order(levels, 2)
        if self.order is not None:
            return Coupling.of_order(levels, self.order)
        if len(self.sets) == 1:
            return Coupling.sliced(levels)
        return Coupling.of_order(levels, 1).adding(self.sets)

    def restricted(self, factors: Sequence[int]) -> "Coupling":
        """The sets that lie within `factors`, renumbered in that order. Sliced stays sliced."""
        place = {factor: position for position, factor in enumerate(factors)}
        levels = [self.levels[factor] for factor in factors]
        if len(self.sets) == 1:
            return Coupling.sliced(levels)
        inside = (members for members in self.sets if all(f in place for f in members))
        return Coupling.from_sets(levels, ([place[f] for f in members] for members in inside))

    def window(self, members: Iterable[int]) -> int:
        """The number of level combinations of a set, which is its window's length."""
        return math.prod(self.levels[factor] for factor in members)

    def codes(self, rows: Ints, members: Iterable[int]) -> Ints:
        """Each row's level combination of a set, as one number."""
        codes = np.zeros(len(rows), dtype=np.int64)
        for factor in members:
            codes = codes * self.levels[factor] + rows[:, factor]
        return codes

    def is_balanced(self, rows: Ints, members: FactorSet) -> bool:
        """Whether each level combination of a set occurs equally often."""
        window = self.window(members)
        if len(rows) % window:
            return False
        return bool((np.bincount(self.codes(rows, members)) == len(rows) // window).all())

    @cached_property
    def windows(self) -> tuple[int, ...]:
        """The distinct window lengths, ascending."""
        return tuple(sorted({self.window(members) for members in self.sets}))

    @cached_property
    def block(self) -> int:
        """The smallest run size. Every run size is a multiple of it."""
        return math.lcm(*self.windows)

    @cached_property
    def full_factorial(self) -> int:
        """The number of level combinations of all factors."""
        return math.prod(self.levels)

    @cached_property
    def pairs(self) -> tuple[FactorSet, ...]:
        """Every pair of factors, coupled or not."""
        return tuple(combinations(range(len(self.levels)), 2))

    @cached_property
    def loose_pairs(self) -> tuple[FactorSet, ...]:
        """The pairs in no coupled set, whose balance the coupling does not guarantee."""
        covered = {pair for members in self.sets for pair in combinations(members, 2)}
        return tuple(pair for pair in self.pairs if pair not in covered)

    @cached_property
    def order(self) -> int | None:
        """The order, if the sets are all those up to some size."""
        largest = len(self.sets[-1]) if self.sets else 0
        complete = sum(math.comb(len(self.levels), size) for size in range(1, largest + 1))
        return largest if len(self.sets) == complete else None

    def named_sets(self, names: Sequence[str]) -> list[tuple[str, ...]]:
        """The coupled sets by factor name."""
        return [tuple(names[factor] for factor in members) for members in self.sets]

    def argument(self, names: Sequence[str]) -> int | str | list[tuple[str, ...]]:
        """The value of the `coupling` argument that asks for this coupling."""
        if self.order is not None:
            return self.order or 2  # without factors, any order means no sets
        if len(self.sets) == 1:
            return "sliced"
        return [members for members in self.named_sets(names) if len(members) > 1]

    def describe(self, names: Sequence[str]) -> str:
        """Name the kind of exact design, and say which sets are coupled."""
        if not self.sets:
            return "a Latin hypercube"
        argument = self.argument(names)
        kinds = {"sliced": "sliced", 1: "marginally coupled", 2: "doubly coupled"}
        kind = (
            "partly coupled"
            if isinstance(argument, list)
            else kinds.get(argument, f"{argument}-way coupled")
        )
        return f"{kind}: {self.describe_sets(names)}"

    def describe_sets(self, names: Sequence[str]) -> str:
        """Say which sets are coupled."""
        argument = self.argument(names)
        if isinstance(argument, list):
            return "each factor and " + ", ".join(f"({', '.join(members)})" for members in argument)
        return {
            "sliced": "the combination of all factors",
            1: "each factor",
            2: "each factor and each pair",
        }.get(argument, f"every set of up to {argument} factors")


def unbalanced_set(rows: Ints, size: int) -> FactorSet | None:
    """The first `size` columns whose level combinations are not equally frequent."""
    counts = Coupling(tuple((rows.max(axis=0) + 1).tolist()), ())
    sets = combinations(range(rows.shape[1]), size)
    return next((members for members in sets if not counts.is_balanced(rows, members)), None)


def wants_best(coupling: object) -> bool:
    """Whether the argument asks for as many pairs as can be found."""
    return isinstance(coupling, str) and coupling == "best"


def parse_coupling(coupling: Any, factors: Sequence[Factor]) -> Coupling:
    """Resolve the `coupling` argument. "best" gives all pairs, of which a search may keep fewer."""
    levels = [factor.levels for factor in factors]
    if wants_best(coupling):
        return Coupling.of_order(levels, 2)
    if isinstance(coupling, str) and coupling == "sliced":
        return Coupling.sliced(levels)
    if is_number(coupling):
        order = whole_number(coupling, "coupling")
        if order > max(len(levels), 2):
            raise InputError(
                f"coupling: order {order} is above the number of factors. "
                f"Use {option('coupling', len(levels))} or lower."
            )
        return Coupling.of_order(levels, order)
    if not is_listlike(coupling):
        raise InputError(
            f"coupling: {brief(coupling)} is not a coupling. Give an order such as 2, "
            '"sliced", "best", or a list of sets of factor names.'
        )
    return Coupling.of_order(levels, 1).adding(_parse_set(members, factors) for members in coupling)


def _parse_set(members: Any, factors: Sequence[Factor]) -> list[int]:
    if not (is_listlike(members) or isinstance(members, set | frozenset)) or not len(members):
        pair = tuple(factor.name for factor in factors[:2])
        raise InputError(
            f"coupling: {brief(members)} is not a set of factor names. Nest the names, as in "
            f"{option('coupling', [pair])}."
        )
    positions = [find_factor(name, factors, "coupling") for name in members]
    repeats = find_repeats(members)
    if repeats:
        raise InputError(f"coupling: a set repeats {repeats[0]!r}. Name each factor once in a set.")
    return positions
