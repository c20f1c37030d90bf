"""One design under optimisation: the Python side of the kernels."""

import math

import numpy as np

from pydcd.common.types import Ints, Rng
from pydcd.core.coupling import Coupling
from pydcd.core.slices import Slices
from pydcd.search.criteria import load_criterion
from pydcd.search.kernels.lag_bounds import list_positions, make_lag_bounds
from pydcd.search.kernels.rank_sweep import sweep
from pydcd.search.kernels.repeats import count_repeats, make_repeats
from pydcd.search.kernels.terms import STALE_FALL, WORK_PER_CALL, compute_total
from pydcd.search.ranks.move_rules import Columns, Move, make_move_rules
from pydcd.search.ranks.space import Space
from pydcd.search.restarts import Checkpoint

_CENTRING = 100.0  # in final heats: the error in the slices' mean responses, against the criterion
_ROOM = 3  # free dimensions a column, below which centring fades
_LEAST_CENTRING = 0.1  # to this share of itself


class RankAnnealer:
    """A D2 with its running criterion. Every move keeps it exact, or its lag within `max_lag`."""

    def __init__(
        self,
        d1: Ints,
        coupling: Coupling,
        d2: Ints,
        criterion: str,
        rng: Rng,
        checkpoint: Checkpoint = lambda moves: None,
        max_lag: float | None = None,
        space: Space | None = None,
    ) -> None:
        self.runs, self.columns = d2.shape
        self._checkpoint = checkpoint
        self._space = space = space or Space.from_centres(self.runs, self.columns)
        self._repeats = make_repeats(d1, space)
        self._rules = make_move_rules(d1, coupling, max_lag is None)
        self._terms = load_criterion(criterion).empty(d1, coupling, space.points)
        centring = _centring(coupling, self.runs, self.columns) * self._terms.heat[1]
        self._bounds = make_lag_bounds(Slices(d1, coupling), self.columns, max_lag, centring)
        self._d2 = Columns(*np.zeros((2, self.columns, self.runs), dtype=np.int64))
        runs, targets = np.zeros((2, self.runs + 2), dtype=np.int64)
        self._move = Move(runs, targets, *np.zeros((2, self.runs), dtype=bool))
        self._stream = rng.integers(2**63, size=1, dtype=np.uint64)
        self._work_per_move = self.runs * (1 if self._terms.stored else self.columns)
        self.moves = 0.0
        self.start_from(d2)

    @property
    def d2(self) -> Ints:
        """A copy of the present D2."""
        return self._d2.position.copy().T

    @property
    def value(self) -> float:
        """The criterion as `measure` defines it; for correlation, the root mean square."""
        return self._terms.value(self._total)

    @property
    def repeats(self) -> int:
        """The pairs of equal runs, beyond those that the number of possible runs forces."""
        return int(self._repeats.excess[0])

    def start_from(self, d2: Ints) -> None:
        """Start from another D2."""
        self._d2.position[:] = d2.T
        np.put_along_axis(self._d2.occupant, self._d2.position, np.arange(self.runs), axis=1)
        self._terms.x[:] = np.take_along_axis(self._terms.grid, d2.T, axis=1)
        self._terms.moved_x[:] = self._terms.x
        count_repeats(self._repeats, self._space, d2.T)
        list_positions(self._bounds, self._d2)
        self._refresh()

    def _refresh(self) -> None:
        """Recompute the criterion from scratch."""
        self._total = self._peak = compute_total(self._terms, self._checkpoint)

    def walk(
        self, moves: float, heat: float, contenders: int = 1, column: int | None = None
    ) -> None:
        """Make about this many moves, accepting relative rises of about `heat`.

        Each move starts from the most crowded of `contenders` random runs.
        """
        columns = np.arange(self.columns) if column is None else np.array([column])
        while moves > 0 and self._total > 0:
            between_refreshes = self._terms.moves_per_refresh * self.runs
            budget = min(moves, WORK_PER_CALL / self._work_per_move, between_refreshes)
            self._total, spent = sweep(
                self._rules,
                self._bounds,
                self._repeats,
                self._d2,
                self._move,
                self._terms,
                self._stream,
                columns,
                self._total,
                STALE_FALL * self._peak,
                float(heat),
                contenders,
                float(budget),
            )
            self._peak = max(self._peak, self._total)
            if self._total <= STALE_FALL * self._peak or between_refreshes < math.inf:
                self._refresh()
            moves -= spent
            self.moves += spent
            self._checkpoint(spent)


def _centring(coupling: Coupling, runs: int, columns: int) -> float:
    """Centred columns share the dimensions that the slices leave, and correlate if few are."""
    taken = sum(math.prod(coupling.levels[j] - 1 for j in members) for members in coupling.sets)
    return _CENTRING * min(max((runs - taken) / (_ROOM * columns), _LEAST_CENTRING), 1)
