"""The grids on which a Latin hypercube is stratified."""

import math
from itertools import combinations

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.types import Ints
from pydcd.common.wording import listing
from pydcd.core.study import Study

Grid = tuple[int, ...]
_JUDGED_CELLS = 2_000_000  # runs times pairs of columns: the first columns stand for the rest
_MOST_JUDGED_COLUMNS = 100
_BEYOND_CHANCE = 1e-6


def find_finest_grids(ranks: Ints, dimension: int) -> list[Grid]:
    """The finest grids with equally many runs in every cell, for every choice of columns."""
    runs, columns = ranks.shape
    if columns < dimension:
        return []
    divisors = [size for size in range(2, runs // 2 + 1) if runs % size == 0]
    reached: set[Grid] = {(1,) * dimension}
    failed: set[Grid] = set()
    frontier = list(reached)
    # A grid is reached only if every coarser one is, so refine from the trivial grid.
    while frontier:
        coarse = frontier.pop()
        for axis in range(dimension):
            for size in (size for size in divisors if size % coarse[axis] == 0):
                grid = (*coarse[:axis], size, *coarse[axis + 1 :])
                if grid in reached or runs % math.prod(grid):
                    continue
                if any(_refines(grid, other) for other in failed):
                    continue
                if math.prod(grid) == size or _is_stratified(ranks, grid):
                    reached.add(grid)
                    frontier.append(grid)
                else:
                    failed.add(grid)
    proper = [grid for grid in reached if min(grid) > 1]
    return sorted(g for g in proper if not any(o != g and _refines(o, g) for o in proper))


def warn_if_grids_lost(before: Study, after: Study) -> None:
    """Say when a search has given up two-dimensional grids that were there on purpose."""
    if before.record.options.get("criterion"):  # a search finds grids only by chance
        return
    columns = min(math.isqrt(2 * _JUDGED_CELLS // len(before)), _MOST_JUDGED_COLUMNS)
    old_ranks = before.runs.ranks[:, :columns]
    new_ranks = after.runs.ranks[:, :columns]
    is_constructed = before.record.entries.get("method") == "construction3"
    lost = [
        "x".join(map(str, grid))
        for grid in find_finest_grids(old_ranks, 2)
        if (is_constructed or _is_beyond_chance(old_ranks, grid))
        and not _is_stratified(new_ranks, grid)
    ]
    if lost:
        warn(
            "The design had equally many runs in each cell of two-dimensional grids "
            f"({listing(lost)}), and the optimised one has not. If that stratification matters "
            "more than the criterion, keep the design that you started from."
        )


def _is_beyond_chance(ranks: Ints, grid: Grid) -> bool:
    """Whether a random hypercube would hardly ever have this grid in every pair of columns."""
    runs, columns = ranks.shape

    def log_orders_within(groups: int) -> float:
        return groups * math.lgamma(runs // groups + 1)

    # The hypergeometric probability of an even table.
    margins = sum(map(log_orders_within, grid))
    log_chance = margins - log_orders_within(1) - log_orders_within(math.prod(grid))
    return math.comb(columns, 2) * log_chance < math.log(_BEYOND_CHANCE)


def _refines(fine: Grid, coarse: Grid) -> bool:
    return all(a % b == 0 for a, b in zip(fine, coarse, strict=True))


def _is_stratified(ranks: Ints, grid: Grid) -> bool:
    runs = len(ranks)
    for chosen in combinations(range(ranks.shape[1]), len(grid)):
        cells = np.zeros(runs, dtype=np.int64)
        for column, size in zip(chosen, grid, strict=True):
            cells = cells * size + ranks[:, column] // (runs // size)
        if np.bincount(cells).max() != runs // math.prod(grid):
            return False
    return True
