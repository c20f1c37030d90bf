"""One design under optimisation: the Python side of the kernels."""

import math
from collections.abc import Callable

import numpy as np

from pydcd.core.coupling import Coupling
from pydcd.core.types import Ints, Rng
from pydcd.spacefilling.kernels.loop import STALE_FALL, recompute, sweep
from pydcd.spacefilling.state import (
    CORRELATION,
    DISCREPANCY,
    MAXIMIN,
    MAXPRO,
    Columns,
    Move,
    make_rules,
    make_terms,
)

_WORK_PER_CALL = 2e7  # pair terms: some hundredths of a second, so that Ctrl-C is prompt


class Walker:
    """A D2 with its running criterion. Every move keeps the coupling.

    `checkpoint` is called often with the moves made since its last call, and may raise to stop.
    """

    def __init__(
        self,
        d1: Ints,
        coupling: Coupling,
        d2: Ints,
        criterion: str,
        rng: Rng,
        checkpoint: Callable[[float], None] = lambda moves: None,
    ) -> None:
        self.runs, self.columns = d2.shape
        self._coupling, self._checkpoint = coupling, checkpoint
        self._rules = make_rules(d1, coupling)
        self._terms = make_terms(d1, coupling, self.columns, criterion)
        self._d2 = Columns(*np.zeros((2, self.columns, self.runs), dtype=np.int64))
        runs, targets = np.zeros((2, self.runs + 2), dtype=np.int64)
        self._move = Move(runs, targets, np.zeros(self.runs, dtype=bool))
        self._stream = rng.integers(2**63, size=1, dtype=np.uint64)
        self._work_per_move = self.runs * (1 if self._terms.stored else self.columns)
        self.moves = 0.0
        self.place(d2)

    @property
    def d2(self) -> Ints:
        """A copy of the present D2."""
        return self._d2.position.copy().T

    @property
    def value(self) -> float:
        """The criterion as `measure` defines it; for correlation, the root mean square."""
        runs, columns, kind = self.runs, self.columns, self._terms.criterion
        if kind == MAXPRO:
            log_mean = math.log(self._total / math.comb(runs, 2))
            log_mean += columns * math.log(self._terms.scale[0] * runs**2)
            log_mean -= 2 * sum(math.log1p(1 / s) for s in self._coupling.levels if s < runs)
            return math.exp(log_mean / (columns + len(self._coupling.levels)))
        if kind == MAXIMIN:
            return float(runs * self._total ** (1 / 15))
        if kind == DISCREPANCY:
            return float(2 * self._total / runs**2)
        spread: float = runs * (runs**2 - 1) / 12
        return math.sqrt(max(self._total, 0) / max(math.comb(columns, 2), 1)) / spread

    def place(self, d2: Ints) -> None:
        """Start from another D2."""
        self._d2.position[:] = d2.T
        np.put_along_axis(self._d2.occupant, self._d2.position, np.arange(self.runs), axis=1)
        self._terms.x[:] = self._terms.moved_x[:] = d2.T - (self.runs - 1) / 2
        self.refresh()

    def refresh(self) -> None:
        """Recompute the criterion from scratch."""
        self._total = self._peak = self._exact_total()
        while self._terms.criterion == MAXPRO and not 1e-100 < self._total < 1e100:
            excess = math.log(min(max(self._total, 1e-200), 1e200))
            self._terms.scale[0] *= math.exp(excess / self.columns)
            self._total = self._peak = self._exact_total()

    def walk(
        self, moves: float, heat: float, contenders: int = 1, column: int | None = None
    ) -> None:
        """Make about this many moves, accepting relative rises of about `heat`.

        Each move starts from the most crowded of `contenders` random runs.
        """
        columns = np.arange(self.columns) if column is None else np.array([column])
        while moves > 0 and self._total > 0:
            budget, floor = (
                min(moves, _WORK_PER_CALL / self._work_per_move),
                STALE_FALL * self._peak,
            )
            self._total, spent = sweep(
                self._rules, self._d2, self._move, self._terms, self._stream, columns,
                self._total, floor, float(heat), contenders, float(budget),
            )  # fmt: skip
            self._peak = max(self._peak, self._total)
            if self._total <= STALE_FALL * self._peak:
                self.refresh()
            moves, self.moves = moves - spent, self.moves + spent
            self._checkpoint(spent)

    def _exact_total(self) -> float:
        terms = self._terms
        if terms.criterion == CORRELATION:
            terms.pairs[:] = terms.x @ terms.x.T
            return float((np.triu(terms.pairs, 1) ** 2).sum())
        total = 0.0
        step = max(1, int(_WORK_PER_CALL / (self.runs * self.columns)))
        for start in range(0, self.runs, step):
            total += recompute(terms, start, min(start + step, self.runs))
            self._checkpoint(0)
        if terms.criterion == DISCREPANCY:
            total += self.runs**2 / 2 * (13 / 12) ** self.columns
        return total


def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, by optimising two runs."""
    runs = np.arange(2)[:, None]
    Walker(runs, Coupling.sliced([2]), runs, "maxpro", np.random.default_rng(0)).walk(1, 0)
