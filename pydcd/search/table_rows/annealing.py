"""Annealing the choice of rows.

The energy distance of some runs from a table is twice their mean distance to its rows, less their
mean distance to each other and a constant. So each run is pulled by the table, and pushed by the
other runs. The criterion adds this up over the whole design and its slices.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pydcd.common.types import Floats, Ints, Rng
from pydcd.search.kernels.row_sweep import RowState, find_mean_distances, sweep_rows
from pydcd.search.restarts import Checkpoint, Outcome, Restarts, Search
from pydcd.search.table_rows.coordinates import Coordinates
from pydcd.search.table_rows.problem import RowProblem

_MOVES_PER_RUN = 6_000
_FEWEST_MOVES = 300_000
_MOST_WORK = 2e10  # moves times runs times columns: some twenty seconds
_STAGES = 50
_WORK_PER_CALL = 5e7  # so that Ctrl-C is seen soon
_HEATS = (0.08, 0.003)
_NEIGHBOURS = 24
_FAR = 1e6  # in standard deviations: between families


def row_search(problem: RowProblem, effort: float, rng: Rng) -> Restarts[Ints]:
    """One search, whose outcome is each new run's row of the pool."""
    wanted = max(_MOVES_PER_RUN * len(problem.start), _FEWEST_MOVES)
    moves = effort * min(wanted, _MOST_WORK / _find_work(problem))
    return Restarts(_RowSearch(problem).split(moves, 1, rng))


@dataclass(frozen=True)
class _RowSearch(Search[Ints]):
    problem: RowProblem

    def begin(self) -> Outcome[Ints]:
        return Outcome(self.problem.start)

    def improve(self, outcome: Outcome[Ints], checkpoint: Checkpoint) -> None:
        state = _prepare(self.problem, self.seed)
        stages = max(_STAGES, int(self.moves * _find_work(self.problem) / _WORK_PER_CALL))
        moves = max(int(self.moves / stages), 1)
        heats = np.geomspace(*_HEATS, stages)
        heats[-stages // 10 :] = 0  # the last moves only go downhill
        for heat in heats.tolist():
            sweep_rows(state, moves, heat)
            outcome.design = state.chosen.copy()
            checkpoint(self.moves / stages)


def _find_work(problem: RowProblem) -> int:
    return len(problem.groups) * (len(problem.pool.T) + 2)


def _prepare(problem: RowProblem, seed: int) -> RowState:
    coordinates = Coordinates(np.vstack(problem.references))

    def locate(values: Floats) -> Floats:
        """[row, distance, column]."""
        both = coordinates.find_places(values), coordinates.find_ranks(values)
        return np.stack(both, axis=1, dtype=np.float32)

    pool = locate(problem.pool)
    new = len(problem.start)
    weights = problem.weigh_pairs()
    references = [_by_column(locate(values)) for values in problem.references]
    pulls = _find_pulls(pool, references, weights, problem.groups)
    pulls[~problem.is_allowed] = np.inf
    weights[range(new), :, range(new)] = 0
    owners = np.full(len(pool), -1)
    owners[problem.start] = range(new)
    return RowState(
        pool=pool,
        neighbours=_find_neighbours(pool[:, 0], problem.families),
        runs=_by_column(np.vstack([pool[problem.start], locate(problem.old)])),
        chosen=problem.start.copy(),
        owners=owners,
        weights=weights,
        pulls=pulls,
        distances=np.zeros((2, 2, len(problem.groups)), dtype=np.float32),
        stream=np.array([seed], dtype=np.uint64),
    )


def _by_column(points: Floats) -> Floats:
    """[distance, column, point], along which the kernels' loops run fastest."""
    return np.ascontiguousarray(points.transpose(1, 2, 0))


def _find_pulls(pool: Floats, references: list[Floats], weights: Floats, groups: Ints) -> Floats:
    """[new run, row]: its weighted mean distance to what each other run should represent."""
    by_group = np.zeros((len(references), len(pool), 2))
    for means, reference in zip(by_group, references, strict=True):
        distances = np.zeros_like(reference[:, 0])
        for first in range(0, len(pool), 512):
            rows = slice(first, first + 512)
            find_mean_distances(pool[rows], reference, distances, means[rows])
    marks = np.eye(len(references))[groups]
    return np.asarray(sum(weights[:, kind] @ marks @ by_group[:, :, kind] for kind in (0, 1)))


def _find_neighbours(places: Floats, families: Ints) -> Ints:
    points = np.column_stack([places, _FAR * families])
    count = min(_NEIGHBOURS + 1, len(points))
    nearest = KDTree(points).query(points, k=list(range(1, count + 1)), eps=2)[1]
    return np.ascontiguousarray(nearest, dtype=np.int64)
