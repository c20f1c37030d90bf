"""A criterion as a sum over pairs of runs, and how a move changes it.

A criterion subclasses `Terms`. A method named like an `overridable` function here replaces that
function in compiled code; the other methods run in Python.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pydcd.common.jit import ZERO, entry, inner, overridable, shared
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.search.budget import STORED_RUNS
from pydcd.search.measures import BLANK_DISTANCE, tie_gaps
from pydcd.search.ranks.move_rules import Move
from pydcd.search.restarts import Checkpoint

# A running total that has fallen this far has lost digits, and must be recomputed.
STALE_FALL = 1e-5
WORK_PER_CALL = 2e7  # pair terms: some hundredths of a second, so that Ctrl-C is prompt


class _Arrays(NamedTuple):
    stored: bool
    has_blanks: bool
    grid: Floats  # [column, position]: its value, centred on zero and in steps of about one
    gaps: Floats  # [column]: for a discrete one, its mean step; else zero
    is_fixed: NDArray[np.bool_]  # [run]: old or failed, so that two such are no concern
    x: Floats  # [column, run]: its value on the grid
    moved_x: Floats  # the same with the proposal applied
    share: Floats  # [run]: a half for moved runs, whose pairs are met twice, and otherwise one
    pairs: Floats  # a number for each pair: [run, run] if stored, else two rows; and two more
    sums: Floats  # [run]: the sum of its pairs' terms
    new_sums: Floats
    levels: Floats  # [factor, run]
    level_counts: Floats  # [factor]
    scale: Floats  # one number with which a criterion can keep its terms within floating point
    # For a criterion that weighs pairs by their levels; else empty.
    classes: Ints  # [run]: equal for equal levels
    members: Floats  # [slice, class]: one where the class is in the slice
    shrinking: Floats  # [class, run]


class Terms(_Arrays):
    """The running state of a criterion."""

    heat: tuple[float, float]  # first and last, as the relative rise accepted times the run size
    has_crowded_runs = True  # whether a run with a large sum is the one most worth moving
    blank = math.nan  # what `x` holds where a quantity does not apply
    moves_per_refresh = math.inf  # for each run; `value` is exact only after a refresh if finite

    @classmethod
    def empty(cls, d1: Ints, coupling: Coupling, points: Floats) -> Self:
        """Terms for a design whose columns hold these unit values."""
        columns, runs = points.shape
        rows, width = cls.pairs_shape(runs, columns)
        return cls(
            stored=runs <= STORED_RUNS,
            has_blanks=bool(np.isnan(points).any()),
            grid=np.ascontiguousarray(cls.make_grid(points)),
            gaps=tie_gaps(points) * runs,
            is_fixed=np.zeros(runs, dtype=bool),
            x=np.zeros((columns, runs)),
            moved_x=np.zeros((columns, runs)),
            share=np.ones(runs),
            pairs=np.zeros((rows + 2, width)),
            sums=np.zeros(runs),
            new_sums=np.zeros(runs),
            levels=np.array(d1.T, dtype=float, order="C"),
            level_counts=np.array(coupling.levels, dtype=float),
            # Distances between uniform points have a geometric mean of e^-1.5.
            scale=np.array([np.exp(3.0) / runs**2]),
            classes=np.zeros(0, dtype=np.int64),
            members=np.zeros((0, 0)),
            shrinking=np.zeros((0, 0)),
        )

    @classmethod
    def make_grid(cls, points: Floats) -> Floats:
        """The `grid` for these unit values."""
        centre, stretch = cls.find_scaling(points)
        grid = (points - centre[:, None]) * stretch[:, None]
        halves = np.round(2 * grid) / 2  # the strata's centres, on which arithmetic is exact
        return np.where(np.abs(grid - halves) < 1e-11, halves, grid)

    @staticmethod
    def find_scaling(points: Floats) -> tuple[Floats, Floats]:
        """Each column's unit value at the grid's zero, and the grid's steps in one unit."""
        columns, runs = points.shape
        return np.full(columns, 0.5), np.full(columns, float(runs))

    @staticmethod
    def pairs_shape(runs: int, columns: int) -> tuple[int, int]:
        """The shape of `pairs`, less the two last rows that moved runs are scored in."""
        return runs if runs <= STORED_RUNS else 2, runs

    @staticmethod
    def of_points(points: Floats, d1: Ints, coupling: Coupling) -> float:
        """The criterion from its definition, or any number that rises with it."""
        raise NotImplementedError

    def favouring_pairs_within(self, is_member: NDArray[np.bool_], weight: float) -> Self:
        """Terms in which a member and a non-member count less, where that pair acts from afar."""
        return self

    def total(self, sum_of_terms: Callable[[], float]) -> float:
        """The positive total to lower, from scratch. `sum_of_terms` refills `pairs` and `sums`."""
        return sum_of_terms()

    def value(self, total: float) -> float:
        """The criterion that a total stands for."""
        raise NotImplementedError


@overridable
def fill_row(terms: Terms, run: int, row: int) -> None:
    """Compute one run's pairs from scratch."""


@overridable
def term(terms: Terms, pair: float) -> float:
    """What a pair with this number adds to the total."""
    return pair


@overridable
def dropped(terms: Terms, pair: float) -> float:
    """The number to keep for a pair of fixed runs: if possible, one that adds nothing."""
    return pair


@overridable
def own_term(terms: Terms, x: Floats, run: int) -> float:
    """What a run adds to the total by itself."""
    return 0.0


@overridable
def moved(terms: Terms, pair: float, column: int, run: int, j: int) -> float:
    """The number for the pair of `run` and run j, once this column is as in `moved_x`."""
    raise NotImplementedError


@overridable
def swap_change(terms: Terms, column: int, a: int, b: int) -> float:
    """What swapping two runs would add to the total. The hottest loop: make it one pass."""
    raise NotImplementedError


@overridable
def partial_swap_change(terms: Terms, column: int, a: int, b: int, others: Ints) -> float:
    """What a swap would add through the pairs with these runs alone, if that tells anything."""
    return 0.0


@overridable
def largest_fall(terms: Terms, sums: float) -> float:
    """The most that moving runs with these sums can take off the total."""
    return sums


@shared
def refill(terms: Terms, run: int, row: int) -> None:
    """The one compiled copy of `fill_row`."""
    fill_row(terms, run, row)


@inner
def fetch_row(terms: Terms, run: int, scratch: int) -> int:
    """The row of `pairs` that holds a run's pairs, filled first if pairs are not stored."""
    if terms.stored:
        return run
    refill(terms, run, scratch)
    return scratch


@overridable
def move_change(terms: Terms, move: Move, column: int, count: int, limit: float) -> float:
    """What a staged move would add, or infinity as soon as that is sure to pass `limit`."""
    change, recoverable = 0.0, 0.0
    for i in range(count):
        recoverable += terms.sums[move.runs[i]]
    for i in range(count):
        run = move.runs[i]
        pairs = terms.pairs[fetch_row(terms, run, ZERO)]
        for j in range(len(pairs)):
            after = term(terms, moved(terms, pairs[j], column, run, j))
            change += terms.share[j] * (after - term(terms, pairs[j]))
        recoverable -= terms.sums[run]
        change += own_term(terms, terms.moved_x, run) - own_term(terms, terms.x, run)
        if change - largest_fall(terms, recoverable) > limit:
            return math.inf
    return change


@overridable
def commit(terms: Terms, move: Move, column: int, count: int) -> None:
    """Bring the pairs and sums up to date with a staged move."""
    for i in range(count):
        run, total = move.runs[i], 0.0
        pairs = terms.pairs[fetch_row(terms, run, ZERO)]
        for j in range(len(pairs)):
            pair = moved(terms, pairs[j], column, run, j)
            after = term(terms, pair)
            terms.sums[j] += after - term(terms, pairs[j])
            pairs[j] = pair
            total += after
        terms.new_sums[i] = total
    for i in range(count):
        run = move.runs[i]
        terms.sums[run] = terms.new_sums[i]
        if terms.stored:
            for j in range(len(terms.sums)):
                terms.pairs[j, run] = terms.pairs[run, j]


@inner
def distance(terms: Terms, a: float, b: float) -> float:
    """The distance in one column, which is the usual one where either value is blank."""
    found = abs(a - b)
    return found if found == found else BLANK_DISTANCE * terms.x.shape[1]


@overridable
def relocation_change(terms: Terms, a: int, b: int, column: int) -> float:
    """What moving runs a and b, which may be one, to their points in `moved_x` would add.

    `column` is the only one that changes, if it has no blank, and else negative.
    """
    change = 0.0
    changes_own_pair = b != a and column < 0  # two runs that move in one column swap
    if changes_own_pair:
        change += term(terms, terms.pairs[fetch_row(terms, a, ZERO), b])
    for i in range(1 + (b != a)):
        run = b if i else a
        row = len(terms.pairs) - 1 - i
        pairs = terms.pairs[row]
        if terms.stored and column >= 0:
            before = terms.pairs[run]
            for j in range(len(pairs)):
                pairs[j] = moved(terms, before[j], column, run, j)
        else:
            _exchange(terms, a, b)
            refill(terms, run, row)
            _exchange(terms, a, b)
        total = 0.0
        for j in range(len(pairs)):
            total += term(terms, pairs[j])
        terms.new_sums[i] = total
        change += total - terms.sums[run]
        change += own_term(terms, terms.moved_x, run) - own_term(terms, terms.x, run)
    if changes_own_pair:  # which is in both sums
        change -= term(terms, terms.pairs[len(terms.pairs) - 1, b])
    return change


@overridable
def commit_relocation(terms: Terms, a: int, b: int) -> None:
    """Bring the pairs and sums up to date with the relocation that was last scored."""
    for i in range(1 + (b != a)):
        old = terms.pairs[fetch_row(terms, b if i else a, ZERO)]
        new = terms.pairs[len(terms.pairs) - 1 - i]
        for j in range(len(new)):
            terms.sums[j] += term(terms, new[j]) - term(terms, old[j])
    for i in range(1 + (b != a)):
        run = b if i else a
        new = terms.pairs[len(terms.pairs) - 1 - i]
        terms.sums[run] = terms.new_sums[i]
        for j in range(len(new) if terms.stored else 0):
            terms.pairs[run, j] = new[j]
        for j in range(len(new) if terms.stored else 0):
            if not terms.is_fixed[j]:  # whose row is never read
                terms.pairs[j, run] = new[j]


@inner
def _exchange(terms: Terms, a: int, b: int) -> None:
    for i in range(1 + (b != a)):
        run = b if i else a
        for column in range(terms.x.shape[0]):
            held = terms.x[column, run]
            terms.x[column, run] = terms.moved_x[column, run]
            terms.moved_x[column, run] = held


@entry
def recompute(terms: Terms, start: int, stop: int) -> float:
    """Compute these runs' pairs from scratch, and return their part of the total."""
    total = 0.0
    for run in range(start, stop):
        row = run if terms.stored else 0
        refill(terms, run, row)
        pairs, row_sum = terms.pairs[row], 0.0
        for j in range(len(pairs) if terms.is_fixed[run] else 0):
            pairs[j] = dropped(terms, pairs[j]) if terms.is_fixed[j] else pairs[j]
        for j in range(len(pairs)):
            row_sum += term(terms, pairs[j])
        terms.sums[run] = row_sum
        total += 0.5 * row_sum + own_term(terms, terms.x, run)
    return total


def compute_total(terms: Terms, checkpoint: Checkpoint) -> float:
    """The criterion's total from scratch, in pieces between which Ctrl-C is seen."""
    columns, runs = terms.x.shape
    step = max(1, int(WORK_PER_CALL / (runs * columns)))

    def sum_of_terms() -> float:
        total = 0.0
        for start in range(0, runs, step):
            total += recompute(terms, start, min(start + step, runs))
            checkpoint(0)
        return total

    return terms.total(sum_of_terms)
