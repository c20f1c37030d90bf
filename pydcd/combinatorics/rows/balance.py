"""Keeping apart the pairs of factors that a coupling leaves loose."""

import math
from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np

from pydcd.combinatorics.algebra.difference import difference_matrix
from pydcd.combinatorics.algebra.fields import add
from pydcd.combinatorics.existence import decide
from pydcd.combinatorics.solver.free_rows import solve_sequence
from pydcd.common.progress import pulse
from pydcd.common.rows import count_distinct, row_classes, tally
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.coupling import Coupling, FactorSet

SEARCHED_RUNS = 4096  # above this, formulas balance well enough and a search is slow
_SOLVED_RUNS = 64  # above this, the solver rarely reaches strength 2 within its budget
_SEARCH_STEPS = 12_000  # about a second; more reach strength 2 at a few more sizes
_HASH_SIZE = 1_000_003  # memory, against taking two different rows for a repeat


def association(rows: Ints, coupling: Coupling) -> dict[FactorSet, float]:
    """Cramer's V for each unbalanced loose pair: 1 when one factor determines the other."""
    partners: dict[int, list[int]] = defaultdict(list)
    for first, second in coupling.loose_pairs:
        partners[first].append(second)
    found: dict[FactorSet, float] = {}
    levels, runs = np.array(coupling.levels), len(rows)
    for first, others in partners.items():
        cells = levels[first] * levels[others]
        starts = np.cumsum(cells) - cells
        codes, counts = tally(rows[:, others] * levels[first] + rows[:, [first]] + starts)
        squares = np.add.reduceat(counts**2, np.searchsorted(codes, starts))
        for second, size, total in zip(others, cells.tolist(), squares.tolist(), strict=True):
            if excess := size * total - runs**2:
                least = min(coupling.levels[first], coupling.levels[second])
                found[first, second] = math.sqrt(excess / runs**2 / (least - 1))
    return found


def imbalance(rows: Ints, coupling: Coupling) -> float:
    """Zero exactly at strength 2."""
    return round(sum(v**2 for v in association(rows, coupling).values()), 12)


@lru_cache(maxsize=64)
def balance_step(coupling: Coupling) -> int:
    """Strength 2 needs a run size that is a multiple of this."""
    return math.lcm(coupling.block, *map(coupling.window, coupling.loose_pairs))


def may_balance(coupling: Coupling, runs: int) -> bool:
    """False if counting rules strength 2 out: s-level windows allow runs / s such factors."""
    crowded = any(count * s > runs for s, count in Counter(coupling.levels).items() if count > 1)
    degrees = sum(s - 1 for s in coupling.levels)
    return runs % balance_step(coupling) == 0 and not crowded and degrees < runs


@lru_cache(maxsize=64)
def balanced_sequence(coupling: Coupling, runs: int) -> Ints:
    """A sequence as near to strength 2 as algebra, local search and then the solver can get."""
    rng = np.random.default_rng(0)
    hopeful = may_balance(coupling, runs)
    rows = stack_by_differences(coupling, runs)
    if imbalance(rows, coupling) > 0:
        rows = _Relabelling(rows, coupling).anneal(_SEARCH_STEPS // (1 if hopeful else 4), rng)
    if hopeful and runs <= _SOLVED_RUNS and imbalance(rows, coupling) > 0:
        solved = solve_sequence(coupling, 0.15, runs=runs, balanced=coupling.loose_pairs).rows
        rows = rows if solved is None else solved
    return with_more_combinations(rows, coupling)


def with_more_combinations(rows: Ints, coupling: Coupling) -> Ints:
    """The sequence relabelled, stretch by stretch, to cover more combinations at no imbalance."""
    if count_distinct(rows) == min(len(rows), coupling.full_factorial):
        return rows
    rng = np.random.default_rng(1)
    return _Relabelling(rows, coupling).anneal(_SEARCH_STEPS // 6, rng, unbalance=False)


def stack_by_differences(coupling: Coupling, runs: int) -> Ints:
    """Stacked blocks, in which a difference matrix parts factors that share a column."""
    block = decide(coupling).sequence
    rows = np.tile(block, (runs // len(block), 1))
    alike = row_classes(block.T)
    for kind in np.unique(alike):
        factors = np.flatnonzero(alike == kind).tolist()
        levels = coupling.levels[factors[0]]
        stretch = _stretch(coupling, factors[0])
        if len(factors) == 1 or any(_stretch(coupling, j) != stretch for j in factors):
            continue
        shifts = difference_matrix(runs // stretch, len(factors), levels)
        if shifts is not None:
            rows[:, factors] = add(rows[:, factors], np.repeat(shifts, stretch, axis=0), levels)
    return rows


def _stretch(coupling: Coupling, factor: int) -> int:
    """The shortest aligned stretch within which a factor can be relabelled on its own."""
    return math.lcm(*(coupling.window(members) for members in coupling.sets if factor in members))


class _Relabelling:
    """Local search. The best relabelling of one factor in one stretch is an assignment problem."""

    def __init__(self, rows: Ints, coupling: Coupling) -> None:
        from scipy.optimize import linear_sum_assignment

        self.assign = linear_sum_assignment
        self.rows = rows.copy()
        self.levels = np.array(coupling.levels)
        self.stretches = [_stretch(coupling, j) for j in range(len(self.levels))]
        self.mean_levels = float(self.levels.mean())
        self.offsets = np.cumsum(self.levels) - self.levels
        self.weights = np.repeat(self.levels, self.levels)
        self.marks = np.zeros((len(rows), int(self.levels.sum())))
        np.put_along_axis(self.marks, rows + self.offsets, 1, axis=1)
        self.pair_counts = self.marks.T @ self.marks
        self.salts = np.random.default_rng(0).integers(_HASH_SIZE, size=len(self.levels))
        self.hashes = rows @ self.salts % _HASH_SIZE
        self.row_counts = np.bincount(self.hashes, minlength=_HASH_SIZE)
        self.excess = float(self.weights @ self.pair_counts**2 @ self.weights) / 2 - self._floor()
        self.repeats = float(self.row_counts[self.hashes].sum()) / 2

    def anneal(self, steps: int, rng: Rng, unbalance: bool = True) -> Ints:
        """The best rows seen, by balance and then, unless it may `unbalance`, by coverage."""
        best = self.rows.copy()
        score = self.excess, self.repeats
        cycle = max(steps // 4, min(steps, 20 * sum(len(best) // n for n in self.stretches)))
        changed: set[int] = set()
        for step in range(steps):
            pulse()
            heat = 1 - step % cycle / cycle
            factor = int(rng.integers(len(self.levels)))
            self._step(factor, heat, unbalance, rng)
            changed.add(factor)
            if (self.excess, self.repeats) < score:
                best[:, [*changed]] = self.rows[:, [*changed]]
                score = self.excess, self.repeats
                changed.clear()
            if unbalance and self.excess < 0.5:
                break
        return best

    def _floor(self) -> float:
        """The weighted sum of squared counts if all were as equal as the run size allows."""
        runs, cells = len(self.rows), np.outer(self.levels, self.levels)
        low, extra = np.divmod(runs, cells)
        least = cells * (cells * low**2 + extra * (2 * low + 1))
        np.fill_diagonal(least, self.levels * runs**2)
        return float(least.sum()) / 2

    def _step(self, factor: int, heat: float, unbalance: bool, rng: Rng) -> None:
        """Relabel the factor in one random stretch, in the best way but for some noise."""
        levels = int(self.levels[factor])
        length = self.stretches[factor]
        start = int(rng.integers(len(self.rows) // length)) * length
        runs = slice(start, start + length)
        own = slice(self.offsets[factor], self.offsets[factor] + levels)

        # How often each of its levels meets each level of the other factors.
        inside = self.marks[runs, own].T @ self.marks[runs]
        inside[:, own] = 0
        outside = self.pair_counts[own] - inside

        pair_cost: Floats = 2 * levels * (inside * self.weights) @ outside.T  # [old, new]
        noise = rng.gumbel(size=(levels, levels)) * (heat + 0.01)
        if unbalance:
            old, new = self.assign(pair_cost + noise * levels * self.mean_levels)
        else:  # balance outweighs all else, and repeats break its ties
            old, new = self._with_fewest_repeats(factor, runs, pair_cost * 1e6, noise / 4)
        if (new == old).all():
            return

        self.excess += float(pair_cost[old, new].sum() - pair_cost.trace())
        column = new[self.rows[runs, factor]]
        self.rows[runs, factor] = column
        self.marks[runs, own] = np.eye(levels)[column]
        outside[new] += inside
        self.pair_counts[own] = outside
        self.pair_counts[:, own] = outside.T

    def _with_fewest_repeats(
        self, factor: int, runs: slice, pair_cost: Floats, noise: Floats
    ) -> tuple[Ints, Ints]:
        """The old and new labels when repeated rows cost too. Updates the counts of rows."""
        column = self.rows[runs, factor]
        levels = int(self.levels[factor])
        np.subtract.at(self.row_counts, self.hashes[runs], 1)
        shifts = np.arange(levels) - column[:, None]
        hashes = (self.hashes[runs, None] + shifts * self.salts[factor]) % _HASH_SIZE  # [run, new]
        repeat_cost = np.eye(levels)[column].T @ self.row_counts[hashes]
        old, new = self.assign(pair_cost + repeat_cost + noise)
        self.repeats += float(repeat_cost[old, new].sum() - repeat_cost.trace())
        self.hashes[runs] = hashes[np.arange(len(column)), new[column]]
        np.add.at(self.row_counts, self.hashes[runs], 1)
        return old, new
