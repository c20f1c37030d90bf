"""A D1 with a supply of valid columns for D2."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pydcd.core.coupling import Coupling
from pydcd.core.rows import group, invert, row_classes
from pydcd.core.types import Ints, Rng
from pydcd.layout.patterns import Pattern, match_rows
from pydcd.solver.fixed_rows import solve_order

LOCKED = 0.9
_SEPARATED = 0.3
_VARIANTS_PER_PART = 24
_SEPARATED_RUNS = 5_000
_SOLVED_RUNS = 256


@dataclass(frozen=True)
class Part:
    """Runs of D1 that form relabelled copies of a pattern: a line of run numbers per copy."""

    pattern: Pattern
    copies: Ints


class Pool:
    """Draws columns of D2 for one D1 and coupling, over all the partitions that are known."""

    def __init__(self, d1: Ints, coupling: Coupling, parts: Sequence[Part]) -> None:
        self.d1, self.coupling, self._parts = d1, coupling, parts
        self._classes = row_classes(d1)
        self._twins = group(self._classes)
        self.combinations = int(self._classes.max()) + 1

    @classmethod
    def of_orders(cls, d1: Ints, coupling: Coupling, orders: Sequence[Ints]) -> "Pool":
        """The pool that starts from these valid orders of all the runs."""
        pattern = Pattern(d1[orders[0]], coupling, [d1[order] for order in orders[1:]])
        return cls(d1, coupling, [Part(pattern, orders[0][None, :])])

    def draw(self, rng: Rng) -> Ints:
        """One random column."""
        blocks = []
        for part in self._parts:
            count = len(part.copies)
            variants = np.array(
                [part.pattern.draw(rng) for _ in range(min(count, _VARIANTS_PER_PART))]
            )
            ordered = np.take_along_axis(
                part.copies, np.resize(variants, part.copies.shape), axis=1
            )
            blocks.append(ordered.reshape(-1, self.coupling.block))
        order = np.concatenate(blocks) if len(blocks) > 1 else blocks[0]
        column = invert(order[rng.permutation(len(order))].ravel())
        if self.combinations < len(column):
            column[self._twins] = column[group(self._classes, rng)]
        return column

    def draw_columns(self, count: int, rng: Rng) -> Ints:
        """A random D2 whose columns use different partitions as far as the pool has them."""
        d2 = np.empty((len(self.d1), count), dtype=np.int64, order="F")
        tries = 1 if len(d2) > _SEPARATED_RUNS else 32 if count <= 16 else 4
        for k in range(count):
            least = np.inf
            for _ in range(tries if k else 1):
                column = self.draw(rng)
                recent = d2[:, max(k - 8, 0) : k].T if tries > 1 else ()
                overlaps = [locking(column, other, self.coupling) for other in recent]
                if (overlap := sum(max(x, 0) ** 2 for x in overlaps)) < least:
                    d2[:, k], least = column, overlap
                if max(overlaps, default=0) < _SEPARATED:
                    break
        return d2

    @cached_property
    def locking(self) -> float:
        """The mean `locking` of two random columns."""
        rng = np.random.default_rng(0)
        columns = [self.draw(rng) for _ in range(12 if len(self.d1) <= _SEPARATED_RUNS else 3)]
        overlaps = [
            locking(a, b, self.coupling) for k, a in enumerate(columns) for b in columns[:k]
        ]
        return float(np.mean(overlaps))

    def with_solver(self, wanted: int = 8) -> "Pool":
        """This pool, with more partitions from the solver if it has few and D1 is small."""
        if len(self.d1) > _SOLVED_RUNS or self.locking < _SEPARATED:
            return self
        rng = np.random.default_rng(0)
        columns = [self.draw(rng) for _ in range(wanted)]
        found = []
        for _ in range(wanted):
            if (rows := solve_order(self.d1, self.coupling, 0.05, rng).rows) is None:
                break
            found.append(match_rows(self.d1, rows))
            if len(found) == wanted // 2 and all(
                share_partition(columns[0], invert(order), self.coupling) for order in found
            ):
                return self  # there seems to be one partition only
        if not found:
            return self
        solved = Pool.of_orders(self.d1, self.coupling, found)
        mixed = Pool.of_orders(self.d1, self.coupling, [*map(invert, columns), *found])
        return min(self, solved, mixed, key=lambda pool: pool.locking)


def locking(first: Ints, second: Ints, coupling: Coupling) -> float:
    """How far two columns group the runs alike: 1 for one partition, about 0 for unrelated ones.

    It is the adjusted Rand index of their blocks or, within a single block, their windows.
    """
    runs = len(first)
    size = group_size(coupling, runs)
    if size is None:
        return 0.0
    shared = np.unique(first // size * runs + second // size, return_counts=True)[1]
    together = (int(shared @ shared) - runs) / (runs * (size - 1))
    chance = (size - 1) / (runs - 1)
    return (together - chance) / (1 - chance)


def share_partition(first: Ints, second: Ints, coupling: Coupling) -> bool:
    """Whether two columns cut the runs into the same groups."""
    return locking(first, second, coupling) > 0.999


def group_size(coupling: Coupling, runs: int) -> int | None:
    """The length of the coarsest stretches into which every column must cut the runs."""
    return max((size for size in coupling.windows if size < runs), default=None)
