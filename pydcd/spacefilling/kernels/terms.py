"""A criterion as a sum over pairs of runs, and how a move changes it.

A criterion subclasses `Terms`. A method named like an `overridable` function here replaces that
function in compiled code; the other methods run in Python.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pydcd.common.jit import ZERO, inner, overridable
from pydcd.common.types import Floats, Ints
from pydcd.spacefilling.budget import STORED_RUNS
from pydcd.spacefilling.measures import tie_gaps
from pydcd.spacefilling.space import Space
from pydcd.spacefilling.state import Move


class _Arrays(NamedTuple):
    stored: bool
    grid: Floats  # [column, position]: its value, centred on zero and in steps of about one
    gaps: Floats  # [column]: for a discrete one, its mean step; else zero
    is_fixed: NDArray[np.bool_]  # [run]: old or failed, so that two such are no concern
    x: Floats  # [column, run]: its value on the grid
    moved_x: Floats  # the same with the proposal applied
    share: Floats  # [run]: a half for moved runs, whose pairs are met twice, and otherwise one
    pairs: Floats  # a number for each pair: [run, run] if stored, else two rows of scratch
    sums: Floats  # [run]: the sum of its pairs' terms
    new_sums: Floats
    levels: Floats  # [factor, run]
    level_counts: Floats  # [factor]
    scale: Floats  # one number with which a criterion can keep its terms within floating point


class Terms(_Arrays):
    """The running state of a criterion."""

    heat: tuple[float, float]  # first and last, as the relative rise accepted times the run size
    has_crowded_runs = True  # whether a run with a large sum is the one most worth moving

    @classmethod
    def empty(cls, d1: Ints, levels: Sequence[int], space: Space) -> Self:
        """Terms for a design of this shape, with its failed runs after the others."""
        (columns, runs), numbers = space.points.shape, np.arange(space.points.shape[1])
        is_fixed = (numbers < space.fixed) | (numbers >= len(d1))
        grid, d1 = cls.grid_of(space.points, len(d1)), np.vstack([d1, space.failed_d1])
        return cls(
            stored=runs <= STORED_RUNS,
            grid=grid,
            gaps=tie_gaps(space.points) * runs,
            is_fixed=is_fixed,
            x=np.zeros((columns, runs)),
            moved_x=np.zeros((columns, runs)),
            share=np.ones(runs),
            pairs=np.zeros(cls.pairs_shape(runs, columns)),
            sums=np.zeros(runs),
            new_sums=np.zeros(runs),
            levels=np.array(d1.T, dtype=float, order="C"),
            level_counts=np.array(levels, dtype=float),
            # Distances between uniform points have a geometric mean of e^-1.5.
            scale=np.array([np.exp(3.0) / runs**2]),
        )

    @staticmethod
    def grid_of(points: Floats, runs: int) -> Floats:
        """The `grid` for these unit values, of which those past `runs` are failed runs'."""
        grid = (points - 0.5) * points.shape[1]
        halves = np.round(2 * grid) / 2  # the strata's centres, on which arithmetic is exact
        return np.where(np.abs(grid - halves) < 1e-11, halves, grid)

    @staticmethod
    def pairs_shape(runs: int, columns: int) -> tuple[int, int]:
        """The shape of `pairs`."""
        return runs if runs <= STORED_RUNS else 2, runs

    @staticmethod
    def of_points(points: Floats, d1: Ints, levels: Sequence[int]) -> float:
        """The criterion from its definition, or any number that rises with it."""
        raise NotImplementedError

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
def moved(terms: Terms, pair: float, column: int, old: float, new: float, j: int) -> float:
    """The number for the pair of run j and a run that goes from `old` to `new`."""
    raise NotImplementedError


@overridable
def swap_change(terms: Terms, column: int, a: int, b: int) -> float:
    """What swapping two runs would add to the total. The hottest loop: make it one pass."""
    raise NotImplementedError


@overridable
def largest_fall(terms: Terms, sums: float) -> float:
    """The most that moving runs with these sums can take off the total."""
    return sums


@inner
def row_of(terms: Terms, run: int, scratch: int) -> int:
    """The row of `pairs` that holds a run's pairs."""
    if terms.stored:
        return run
    fill_row(terms, run, scratch)
    return scratch


@overridable
def move_change(terms: Terms, move: Move, column: int, count: int, limit: float) -> float:
    """What a staged move would add, or infinity as soon as that is sure to pass `limit`."""
    change, recoverable = 0.0, 0.0
    for i in range(count):
        recoverable += terms.sums[move.runs[i]]
    for i in range(count):
        run = move.runs[i]
        pairs = terms.pairs[row_of(terms, run, ZERO)]
        old, new = terms.x[column, run], terms.moved_x[column, run]
        for j in range(len(pairs)):
            after = term(terms, moved(terms, pairs[j], column, old, new, j))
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
        pairs = terms.pairs[row_of(terms, run, ZERO)]
        old, new = terms.x[column, run], terms.moved_x[column, run]
        for j in range(len(pairs)):
            pair = moved(terms, pairs[j], column, old, new, j)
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
