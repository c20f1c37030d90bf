"""A round of moves that keep every constraint: the Python side of the kernel that draws them."""

import numpy as np

from pydcd.common.jit import Stream
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.core.scales import Range
from pydcd.regions.equalities import Solution
from pydcd.search.kernels.value_moves import (
    BOUND_VALUES_SWAP,
    GLIDE,
    JUMP,
    KINDS,
    SEVERAL,
    SHIFT,
    UNCHECKED,
    VALUE_SWAP_IN_CLASS,
    VALUE_SWAP_NEARBY,
    DrawRules,
    Round,
    draw,
)
from pydcd.search.ranks.move_rules import group_equal_rows, swap_reach
from pydcd.search.values.problem import FIXED, FREE, IN_STRATA, LAYERS, PROBABILITY, Points, Problem

_SOLUTIONS = 12  # ways to solve each set of equalities, so that any quantity can give way
_SMALL = 60  # runs; with more, moves that cross the whole design are dear and seldom accepted
_MIX_ENTRIES = 4_000


class Proposer:
    """Draws moves, gives new probabilities their values, and marks what leaves the region."""

    def __init__(
        self, problem: Problem, rng: Rng, most_moves: int, contenders: int, is_priced: bool
    ) -> None:
        self._problem = problem
        self._rng = rng
        self._regions = problem.regions
        region_numbers = problem.regions.find_region_numbers(problem.levels)
        self._systems = self._find_equality_systems(region_numbers)
        self.rules = _make_rules(problem, region_numbers, contenders, is_priced)
        self._curved = np.flatnonzero(~self.rules.is_plain).tolist()
        columns = len(problem.limits.freedom)
        rows = 2 * most_moves if self.checked_share else 0
        self._ranks = np.zeros((problem.movable, columns), dtype=np.int64)
        self._round = Round(
            runs=np.zeros((most_moves, 2), dtype=np.int64),
            columns=np.zeros(most_moves, dtype=np.int64),
            rows=np.zeros(most_moves, dtype=np.int64),
            shifts=np.zeros(most_moves),
            places=np.zeros(most_moves),
            row_runs=np.zeros(rows, dtype=np.int64),
            cells=np.zeros((rows, columns, LAYERS)),
            is_changed=np.zeros((rows, columns), dtype=bool),
            costs=np.zeros(rows),
        )

    @property
    def checked_share(self) -> float:
        """The share of the moves that must be checked."""
        return float(self.rules.is_checked[self.rules.kinds, self.rules.columns].mean())

    def propose(self, cells: Floats, size: int, crowding: Floats, stream: Stream) -> Round:
        """About this many moves from the present cells, more often of the crowded runs."""
        order = cells[: self._problem.movable, :, PROBABILITY].argsort(axis=0)
        drawn = self._round
        moves, rows = draw(self.rules, cells, order, self._ranks, crowding, drawn, stream, size)
        proposed = Round(
            drawn.runs[:moves],
            drawn.columns[:moves],
            drawn.rows[:moves],
            drawn.shifts[:moves],
            drawn.places[:moves],
            drawn.row_runs[:rows],
            drawn.cells[:rows],
            drawn.is_changed[:rows],
            drawn.costs[:rows],
        )
        if rows:
            points = Points.view(proposed.cells)
            self.fill_in_values(points)
            if self._systems:
                self._solve_equalities(proposed, Points.view(cells))
            levels = self._problem.levels.take(proposed.row_runs, axis=0)
            proposed.costs[~self._regions.holds(levels, points.values)] = np.inf
        return proposed

    def fill_in_values(self, points: Points) -> None:
        """Give values to the probabilities that the kernels have moved, and marked as infinite."""
        for k in self._curved:
            scale = self._regions.scales[k]
            rows = np.flatnonzero(points.values[:, k] == np.inf)
            if len(rows):
                points.values[rows, k] = scale.quantiles(points.probabilities[rows, k])
                if scale.is_stepped:
                    points.unit[rows, k] = scale.unit(points.values[rows, k])

    def _solve_equalities(self, proposed: Round, now: Points) -> None:
        points = Points.view(proposed.cells)
        for is_bound, solutions in self._systems:
            # A slice spares the copies, which are dear in a long mixture.
            rows = slice(None) if is_bound.all() else np.flatnonzero(is_bound[proposed.row_runs])
            solution = solutions[self._rng.integers(len(solutions))]
            probabilities = points.probabilities[rows]
            values = points.values[rows]
            solution.complete(probabilities, values, self._regions.scales, self._rng)
            for k in solution.solved.tolist():
                scale = self._regions.scales[k]
                unit = scale.unit(values[:, k]) if scale.is_stepped else probabilities[:, k]
                points.probabilities[rows, k] = probabilities[:, k]
                points.values[rows, k] = values[:, k]
                points.unit[rows, k] = unit
                before = now.probabilities[proposed.row_runs[rows], k]
                proposed.is_changed[rows, k] = np.abs(probabilities[:, k] - before) > 0
        proposed.columns[proposed.rows != UNCHECKED] = SEVERAL

    def _find_equality_systems(self, region_numbers: Ints) -> list[tuple[Bools, list[Solution]]]:
        """Each different set of equalities: the runs that it binds, and ways to solve it."""
        by_region = [region.equalities for region in self._regions.distinct]
        systems = []
        for equalities in filter(None, dict.fromkeys(by_region)):
            is_bound = np.array([found == equalities for found in by_region])[region_numbers]
            scales = self._regions.scales
            solutions = [Solution.draw(equalities, scales, self._rng) for _ in range(_SOLUTIONS)]
            systems.append((is_bound, solutions))
        return systems


def _make_rules(
    problem: Problem, region_numbers: Ints, contenders: int, is_priced: bool
) -> DrawRules:
    regions = problem.regions
    by_class, class_start, class_size = group_equal_rows(problem.levels[: problem.movable])
    is_checked = np.tile(regions.is_bound | is_priced, (KINDS, 1))
    is_checked[SHIFT] |= [scale.is_stepped for scale in regions.scales]
    is_checked[[GLIDE, JUMP, BOUND_VALUES_SWAP]] = True
    kinds, columns = _mix_moves(problem, class_size.max() > 1, is_priced).T.copy()
    is_plain = [type(scale) is Range for scale in regions.scales]
    bounds = [
        s.support if plain else (0.0, 0.0)
        for s, plain in zip(regions.scales, is_plain, strict=True)
    ]
    lows, highs = np.array(bounds).T.copy()
    return DrawRules(
        kinds=kinds,
        columns=columns,
        is_checked=is_checked,
        is_free=problem.limits.freedom == FREE,
        is_bound=regions.is_bound,
        strata=(~np.isnan(problem.start.values[: problem.kept])).sum(axis=0).clip(1),
        steps=1 / np.array([scale.count for scale in regions.scales], dtype=float),
        is_plain=np.array(is_plain),
        lows=lows,
        widths=highs - lows,
        samples=np.ascontiguousarray(regions.sampled_probabilities),
        regions=region_numbers,
        by_class=by_class,
        class_start=class_start,
        class_size=class_size,
        reach=min(2 * swap_reach(problem.coupling, problem.movable), problem.movable),
        contenders=contenders,
    )


def _mix_moves(problem: Problem, has_classes: bool, is_priced: bool) -> Ints:
    """Pairs of a kind of move and a column, each as often as it is wanted; swaps first."""
    freedom = problem.limits.freedom
    has_any = ~np.isnan(problem.start.values[: problem.movable]).all(axis=0)
    is_free = (freedom == FREE) & has_any
    can_shift = (freedom >= IN_STRATA) & has_any
    can_swap = (freedom != FIXED) & (problem.movable > 1 or not can_shift.any())
    far = min(1, _SMALL / problem.kept) ** 2
    weights = np.zeros((KINDS, len(freedom)))
    weights[SHIFT] = can_shift * np.where(is_free, 3, 1)
    weights[GLIDE] = is_free * 0.3
    weights[JUMP] = is_free * 0.1 * far
    weights[VALUE_SWAP_NEARBY] = can_swap * 4
    # With few moves for each value, those that go far at no cost in lag gain most.
    # But values that a constraint binds start unevenly spread, which only near moves can mend.
    goes_far = problem.is_large & ~problem.regions.is_bound
    weights[VALUE_SWAP_IN_CLASS] = can_swap * np.where(goes_far, 7, 1.5) * has_classes
    weights[BOUND_VALUES_SWAP] = (can_swap & problem.regions.is_bound) * 0.1 * far
    # An emulator's variance draws runs far from their start, and an equality undoes most swaps.
    if is_priced or problem.regions.has_equalities:
        weights[[SHIFT, GLIDE, JUMP]] *= np.array([[2], [4], [5]])
    weights[:, problem.is_large & problem.regions.is_bound] *= 2  # and they need the most
    counts = np.ceil(_MIX_ENTRIES * weights / weights.sum()).astype(np.int64)
    pairs = np.indices(counts.shape).reshape(2, -1).T
    mix = np.random.default_rng(0).permutation(np.repeat(pairs, counts.ravel(), axis=0))
    return mix[np.argsort(mix[:, 0] < VALUE_SWAP_NEARBY, kind="stable")]
