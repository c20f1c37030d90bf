"""One search among values, and the restarts of several."""

import math
from dataclasses import dataclass

import numpy as np

from pydcd.common.types import Floats, Rng
from pydcd.search.budget import cooling
from pydcd.search.kernels.value_penalties import CENTRING, LAG
from pydcd.search.restarts import Checkpoint, Outcome, Restarts, Search
from pydcd.search.values.annealer import ValueAnnealer, work_per_move
from pydcd.search.values.problem import Points, Problem

_STAGES = 40
_POLISHING_STAGES = 2
_FEW_MOVES_PER_CELL = 70
_SMALL_BATCH = 120  # runs
# The first and last temperature, over those for ranks.
_HEAT_SHARES = (1.2, 1.6)
_HURRIED_HEAT_SHARES = (1.0, 0.7)
_MOVES_PER_CELL = 1_200
_FEWEST_MOVES = 600_000  # unless there are so few cells that 5,000 moves each are fewer
_UNSCORED_SHARE = 0.15  # of the moves, if only the lag and the spacing are to be met
_UNBOUND_FACTOR = 1.7  # more moves, where none has to be checked and so all are cheap
_MOST_WORK = 8e10  # about twenty seconds
_MOST_BOUND_WORK = 1.2e11  # values that a constraint binds start from chance, and need longer
_MOST_SET_VISITS = 1.2e8  # a value visits every coupled set for each value that it passes
# The first and last weights, in last temperatures. What is let go while hot is dear to mend later.
_LAG_WEIGHTS = (200.0, 30_000.0)
_SPACING_WEIGHTS = (0.3, 10.0)
_CENTRING_WEIGHTS = (100.0, 1_000.0)
_LARGE_BOUND_FACTOR = 5.0  # on the first, where few moves must bring chance values into order
_STRICT_WEIGHT = 1e8


@dataclass(frozen=True)
class ValueSearch(Search[Points]):
    """A search among values. Its outcome is the design of the last stage, unless it is strict."""

    problem: Problem
    criterion: str | None

    def begin(self) -> Outcome[Points]:
        return Outcome(self.problem.start)

    def improve(self, outcome: Outcome[Points], checkpoint: Checkpoint) -> None:
        problem = self.problem
        rng = np.random.default_rng(self.seed)
        per_cell = self.moves / problem.cells
        shares, contenders = _choose_temper(problem, per_cell)
        annealer = ValueAnnealer(problem, self.criterion, rng, checkpoint, contenders)

        def note() -> None:
            # Unless the lag is held from the start, a lower value need not be a better design.
            if not problem.limits.is_strict or outcome.is_beaten_by(
                annealer.repeats, annealer.value
            ):
                outcome.keep(annealer.points, annealer.value, annealer.repeats)
            outcome.extend_trace(annealer.moves)

        note()
        first, last = annealer.heats
        heats = np.geomspace(shares[0] * first, shares[1] * last, _STAGES)
        heats[-_POLISHING_STAGES:] = 0
        for heat, weights in zip(heats.tolist(), last * _weights(problem), strict=True):
            annealer.walk(self.moves / _STAGES, heat, weights)
            note()


def value_search(
    problem: Problem, criterion: str | None, effort: float, rng: Rng
) -> Restarts[Points]:
    """Searches that share a budget of moves, so that results do not depend on the clock."""
    wanted = max(_MOVES_PER_CELL * problem.cells, min(5_000 * problem.cells, _FEWEST_MOVES))
    if problem.regions.is_bound.any():
        moves = min(wanted, _MOST_BOUND_WORK / work_per_move(problem, criterion is not None))
    else:  # such values start within their lag, and need no more moves where those are cheap
        moves = min(_UNBOUND_FACTOR * wanted, _MOST_WORK / work_per_move(problem, is_scored=True))
    if problem.coupling.sets:
        moves = min(moves, _MOST_SET_VISITS / len(problem.coupling.sets))
    # The lag needs some moves, however little is spent on the criterion.
    if criterion is None:
        moves *= _UNSCORED_SHARE * max(effort, 1)
    else:
        moves *= max(effort, _UNSCORED_SHARE / 3)
    count = 1 if criterion is None else math.ceil(math.sqrt(effort))
    return Restarts(ValueSearch(problem, criterion).split(moves, count, rng))


def _choose_temper(problem: Problem, moves_per_cell: float) -> tuple[Floats, int]:
    """The two ends' shares of the heat, and of how many runs a move takes the most crowded."""
    warmth = cooling(problem.movable, moves_per_cell)
    if problem.is_large and moves_per_cell < _FEW_MOVES_PER_CELL:
        return warmth * np.array(_HURRIED_HEAT_SHARES), 4
    # A few free values settle best from a cooler start, unless an equality hampers them.
    if problem.regions.is_bound.any() and not problem.regions.has_equalities:
        warmth *= min(max(problem.movable / _SMALL_BATCH, 0.5), 1)
    return warmth * np.array(_HEAT_SHARES), 2


def _weights(problem: Problem) -> Floats:
    """For each stage, the weights of the lag, the spacing and the centring."""
    ends = np.array([_LAG_WEIGHTS, _SPACING_WEIGHTS, _CENTRING_WEIGHTS])
    if problem.is_large and problem.regions.is_bound.any():
        ends[[LAG, CENTRING], 0] *= _LARGE_BOUND_FACTOR
    weights = np.geomspace(ends[:, 0], ends[:, 1], _STAGES)
    if problem.movable < problem.kept:  # making up for the old runs' means would cost too much
        weights[:, CENTRING] = 0
    if problem.limits.is_strict:
        weights[:, LAG] = _STRICT_WEIGHT
    return weights
