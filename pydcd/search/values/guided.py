"""Moving a batch to where it lowers an emulator's variance most."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydcd.common.types import Rng
from pydcd.search.kernels.value_moves import Round
from pydcd.search.restarts import Checkpoint, Outcome, Restarts
from pydcd.search.values.annealer import ValueAnnealer
from pydcd.search.values.annealing import ValueSearch
from pydcd.search.values.appraiser import Appraiser, Guide
from pydcd.search.values.problem import UNIT, Points, Problem

_STAGES = 20
_MOVES_PER_CELL = 100
_FEWEST_MOVES = 8_000
_MOST_WORK = 2e11  # moves times old runs times points: about half a minute
_POINT_WORK = 600  # what a correlation costs, in old runs
_HEATS = (0.01, 0.0005)
_WEIGHTS = ((0.3, 0.1, 0.0), (300.0, 1.0, 0.0))  # first and last: the lag, spacing and centring


@dataclass(frozen=True)
class _GuidedSearch(ValueSearch):
    """A search whose outcome is the design of the last stage, with the variance as its value."""

    guides: Sequence[Guide]

    def improve(self, outcome: Outcome[Points], checkpoint: Checkpoint) -> None:
        annealer = _GuidedAnnealer(self, checkpoint)
        first, last = np.array(_WEIGHTS)
        for stage, heat in enumerate(np.geomspace(*_HEATS, _STAGES).tolist()):
            share = stage / (_STAGES - 1)
            annealer.walk(self.moves / _STAGES, heat, first ** (1 - share) * last**share)
            outcome.keep(annealer.points, annealer.variance, outcome.repeats)
            outcome.extend_trace(annealer.moves)


class _GuidedAnnealer(ValueAnnealer):
    """Each move is priced as if it were the only one of its round."""

    criterion_weight = 0.02  # keeps runs apart in the inputs that do not seem to matter
    is_priced = True

    def __init__(self, search: _GuidedSearch, checkpoint: Checkpoint) -> None:
        rng = np.random.default_rng(search.seed)
        super().__init__(search.problem, search.criterion, rng, checkpoint, contenders=1)
        self._state.groups[:] = 0  # a price holds only while its run stays put
        self._appraisers = [Appraiser(guide) for guide in search.guides]
        self.variance = np.inf

    def _propose(self, size: int) -> Round:
        movable = self._problem.movable
        levels = self._problem.levels
        proposed = super()._propose(size)
        last_rows = proposed.rows + (proposed.runs[:, 0] != proposed.runs[:, 1])
        moves = np.column_stack([proposed.rows, last_rows])
        rows = np.unique(moves[np.isfinite(proposed.costs[moves]).all(axis=1)])
        runs = proposed.row_runs[rows]
        now = levels[:movable], self._state.cells[:movable, :, UNIT]
        tried = levels[runs], proposed.cells[rows, :, UNIT]
        by_result = [appraiser.changes(now, tried, runs) for appraiser in self._appraisers]
        variances, changes = zip(*by_result, strict=True)
        self.variance = float(np.exp(np.mean(np.log(variances))))
        proposed.costs[rows] = movable * np.mean(changes, axis=0)
        best_first = np.argsort(proposed.costs[moves].mean(axis=1), kind="stable")
        return proposed._replace(
            runs=proposed.runs[best_first],
            columns=proposed.columns[best_first],
            rows=proposed.rows[best_first],
        )


def guided_search(
    problem: Problem, guides: Sequence[Guide], effort: float, rng: Rng
) -> Restarts[Points]:
    """One search from a batch that already fills the space."""
    work = sum((len(g.old) + problem.movable + _POINT_WORK) * len(g.points) for g in guides)
    wanted = max(_MOVES_PER_CELL * problem.cells, _FEWEST_MOVES)
    moves = effort * min(wanted, _MOST_WORK / work)
    return Restarts(_GuidedSearch(problem, "maxpro", guides).split(moves, 1, rng))
