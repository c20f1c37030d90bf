"""Runs whose values are being annealed: the Python side of the kernel."""

import numpy as np

from pydcd.common.rows import row_classes, run_classes
from pydcd.common.types import Floats, Rng
from pydcd.search.criteria import load_criterion
from pydcd.search.kernels.terms import STALE_FALL, compute_total
from pydcd.search.kernels.value_moves import Round
from pydcd.search.kernels.value_penalties import CENTRING, make_ranking
from pydcd.search.kernels.value_sweep import ValueState, accept
from pydcd.search.restarts import Checkpoint
from pydcd.search.values.problem import Points, Problem
from pydcd.search.values.proposals import Proposer

# In a round: more moves spread its overhead, and more of them are out of date.
_MOVES_PER_CELL = 4
_SMALLEST_ROUND = 4_000
_CHECKED_PER_RUN = 6
_FEWEST_CHECKED = 400
_WORK_PER_ROUND = 1e8  # some hundredths of a second, so that Ctrl-C is prompt
_LEAST_GAP = 1e-9  # keeps the criterion finite where two values meet by chance
# Old runs that crowd one part would drive new ones to the far edges, were their pairs not lighter.
_NEW_PAIRS = 16.0


class ValueAnnealer:
    """Points with their running criterion. Every move keeps the constraints."""

    criterion_weight = 1.0
    is_priced = False  # whether Python adds a cost to each move, so that all are laid out in rows

    def __init__(
        self,
        problem: Problem,
        criterion: str | None,
        rng: Rng,
        checkpoint: Checkpoint,
        contenders: int,
    ) -> None:
        self._problem = problem
        self._checkpoint = checkpoint
        self._stream = rng.integers(2**63, size=1, dtype=np.uint64)
        points = problem.start
        runs = len(problem.levels)
        self._terms = load_criterion(criterion or "maxpro").empty(
            problem.levels, problem.coupling, points.unit.T
        )
        centre, stretch = self._terms.find_scaling(points.unit.T)
        self._terms.x[:] = np.nan_to_num((points.unit - centre) * stretch, nan=self._terms.blank).T
        self._terms.moved_x[:] = self._terms.x
        self._terms.is_fixed[problem.movable :] = True
        if problem.limits.held:
            self._terms = self._terms.favouring_pairs_within(self._terms.is_fixed, _NEW_PAIRS)
        gaps = _find_tie_gaps(problem)
        self._terms.gaps[:] = gaps * runs
        can_repeat = _can_repeat(problem, gaps)
        classes = row_classes(problem.levels)
        columns = len(gaps)
        groups = problem.regions.groups.copy()
        has_moved = np.zeros((runs, columns), dtype=bool)
        is_full = np.asarray(~np.isnan(points.values).any(axis=0))
        cells = np.ascontiguousarray(np.stack(points, axis=2))
        self._state = ValueState(
            cells,
            cells.copy(),
            classes,
            can_repeat,
            is_full,
            groups,
            has_moved,
            centre,
            stretch,
            np.arange(columns),
        )
        size = max(_MOVES_PER_CELL * problem.cells, _SMALLEST_ROUND)
        size = min(size, int(_WORK_PER_ROUND / work_per_move(problem, criterion is not None))) + 1
        contenders = contenders if self._terms.has_crowded_runs else 1
        self._proposer = Proposer(problem, rng, size, contenders, self.is_priced)
        checked = max(_CHECKED_PER_RUN * problem.movable, _FEWEST_CHECKED)
        self._round_size = int(min(size, checked / max(self._proposer.checked_share, 1e-9)))
        self._ranking = make_ranking(problem, points.probabilities)
        self._is_scored = criterion is not None and runs > 1
        self._total = self._peak = 1.0
        self.moves = 0.0
        self._refresh()

    @property
    def points(self) -> Points:
        """A copy of the present points."""
        points = Points.view(self._state.cells).take(slice(None))
        self._proposer.fill_in_values(points)
        return points

    @property
    def value(self) -> float:
        """The criterion, over the pairs of which a run may move."""
        return self._terms.value(self._total) if self._is_scored else 0.0

    @property
    def repeats(self) -> int:
        """The runs that are the same as another in everything."""
        if not self._state.can_repeat:
            return 0
        classes = run_classes(self._problem.levels, self.points.values)
        return len(classes) - len(np.unique(classes))

    @property
    def heats(self) -> tuple[float, float]:
        """The criterion's first and last temperature."""
        return self._terms.heat

    def walk(self, moves: float, heat: float, weights: Floats) -> None:
        """Make about this many moves, with these weights for the lag, spacing and centring."""
        self._ranking.weights[:] = weights
        self._ranking.weights[CENTRING] *= self._problem.movable / self._ranking.shares.shape[1]
        while moves > 0:
            count = min(self._round_size, int(moves) + 1)
            self._accept(self._propose(count), heat)
            moves -= count
            self.moves += count
            self._checkpoint(count)

    def _propose(self, size: int) -> Round:
        return self._proposer.propose(self._state.cells, size, self._terms.sums, self._stream)

    def _accept(self, proposed: Round, heat: float) -> None:
        is_scored = self._is_scored and self._total > 0
        weight = self.criterion_weight * self._problem.movable * is_scored
        self._state.has_moved[:] = False
        self._total = accept(
            self._state,
            self._proposer.rules,
            self._ranking,
            self._terms,
            proposed,
            self._stream,
            self._total,
            heat,
            weight,
        )
        self._peak = max(self._peak, self._total)
        between_refreshes = self._terms.moves_per_refresh * self._problem.movable
        is_due = self.moves - self._refreshed_at > between_refreshes
        if is_due or self._total < STALE_FALL * self._peak:
            self._refresh()

    def _refresh(self) -> None:
        self._refreshed_at = self.moves
        if self._is_scored:
            self._total = self._peak = compute_total(self._terms, self._checkpoint)


def work_per_move(problem: Problem, is_scored: bool) -> float:
    """Roughly, in the time that one pair of runs takes in one column."""
    runs, columns = problem.start.values.shape
    inputs = columns + len(problem.coupling.levels)
    compares_runs = is_scored or _can_repeat(problem, _find_tie_gaps(problem))
    comparing = 1.5 * runs * (inputs + 2) if compares_runs else 0
    return float(600 + 30 * columns + comparing + 250 * len(problem.coupling.sets))


def _can_repeat(problem: Problem, gaps: Floats) -> bool:
    return bool(((gaps > _LEAST_GAP) | np.isnan(problem.start.values).any(axis=0)).all())


def _find_tie_gaps(problem: Problem) -> Floats:
    """What MaxPro adds to each column's distances: one over its number of values, if they tie."""
    gaps = np.full(len(problem.regions.scales), _LEAST_GAP)
    regions = np.unique(problem.regions.find_region_numbers(problem.levels[: problem.movable]))
    samples = list(filter(None, (problem.regions.samples[number] for number in regions)))
    for k, scale in enumerate(problem.regions.scales):
        columns = [sample.values[:, k] for sample in samples]
        # An equality can leave a continuous quantity just as few values.
        if any(2 * len(np.unique(x)) < len(x) and not np.isnan(x[0]) for x in columns):
            distinct = len(np.unique(np.concatenate(columns)))
            gaps[k] = 1 / min(distinct, len(problem.levels))
        elif scale.is_discrete:
            gaps[k] = 1 / scale.count
    return gaps
